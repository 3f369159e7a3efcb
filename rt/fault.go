package rt

import (
	"errors"
	"fmt"
)

// FaultKind says why a run was ended. It is an error, so that
// errors.Is(err, rt.OutOfBounds) tells the kinds apart.
type FaultKind uint8

// The kinds of fault.
const (
	OutOfBounds FaultKind = iota + 1 // an access outside the region that its pointer belongs to
	BadPointer                       // a null, forged or dangling pointer
	ReadOnly                         // a write to read-only memory
	Misaligned                       // an atomic operation at an offset that is no multiple of its size
	Unbound                          // a helper, function, variable or map that the host did not supply
	TooDeep                          // more than 8 nested frames
	BudgetSpent                      // more loop iterations than the object's budget
	Unresolved                       // an instruction whose CO-RE relocation has no match in the target
	HostFailed                       // an error of a function that the host bound
	WriteOnly                        // a read of a value whose map has BPF_F_WRONLY_PROG
)

// Error describes the kind.
func (k FaultKind) Error() string {
	switch k {
	case OutOfBounds:
		return "access out of bounds"
	case BadPointer:
		return "null or forged pointer"
	case ReadOnly:
		return "write to read-only memory"
	case WriteOnly:
		return "read of write-only memory"
	case Misaligned:
		return "misaligned atomic operation"
	case Unbound:
		return "not bound by the host"
	case TooDeep:
		return "more than 8 nested frames"
	case BudgetSpent:
		return "loop budget spent"
	case Unresolved:
		return "unresolved CO-RE relocation"
	case HostFailed:
		return "host function failed"
	}
	return fmt.Sprintf("fault kind %d", uint8(k))
}

// Fault is the error that ends a run.
type Fault struct {
	Kind FaultKind
	Func string // the BPF function
	Insn int    // index of the instruction
	Line string // file and line of the source, or empty
	Err  error  // the cause: Kind itself, or an error that says more
}

// Error gives the place and the cause on one line.
func (f *Fault) Error() string {
	line := ""
	if f.Line != "" {
		line = " (" + f.Line + ")"
	}
	cause := f.Err
	if cause == nil {
		cause = f.Kind
	}
	return fmt.Sprintf("%s: instruction %d%s: %v", f.Func, f.Insn, line, cause)
}

// Unwrap returns the cause.
func (f *Fault) Unwrap() error { return f.Err }

// Is reports whether target is the fault's kind.
func (f *Fault) Is(target error) bool { return target == error(f.Kind) }

// At gives err its place in the program. A *Fault keeps the place that it has.
// It stays out of line to keep its callers small. It is for generated code.
//
//go:noinline
func At(err error, fn string, insn int, line string) error {
	if _, placed := err.(*Fault); placed { //nolint:errorlint // a wrapped fault is a host function's, from another run
		return err
	}
	kind, ok := errors.AsType[FaultKind](err)
	if !ok {
		kind = HostFailed
	}
	return &Fault{Kind: kind, Func: fn, Insn: insn, Line: line, Err: err}
}

// MaxInput is the most bytes that a program can be given. Offsets into so many
// fit an int on every host.
const MaxInput = 1 << 30

// ErrInputTooLong is the error for more than MaxInput bytes.
var ErrInputTooLong = errors.New("the input is longer than 1 GiB")
