package ir

import "github.com/cilium/ebpf/btf"

// Type is the type of a Value.
type Type uint8

// The types.
const (
	TypeNone   Type = iota // an effect without a result
	TypeInt                // 64 bits, which may be a tagged address
	TypeBool               // a condition
	TypeMemory             // a region or part of one: a Go slice
	TypeMap
)

func (t Type) String() string { return [...]string{"none", "int", "bool", "memory", "map"}[t] }

// Pos is the place in the input that something comes from.
type Pos struct {
	Insn int   // slot in the section
	Line *Line // nil when unknown

	Column  int          // in Line.Text, from 1; 0 when it is not certain that this very operation stands there
	Claim   *Claim       // of the memory that the instruction reaches; nil when unknown
	Inlined *InlinedCall // the innermost; nil in the real function's own code, and when unknown
}

// Value is an operation and its result. Op says which fields it uses.
type Value struct {
	ID        int // unique in its function, and below NumValues
	Op        Op
	Type      Type
	BigEndian bool // of a memory access
	Shared    bool // of a load or store: others may reach its memory, so it is never merged or moved past another
	Size      int  // in bytes
	Aux       int64
	Args      []*Value
	Callee    *Func
	Block     *Block // nil for a leaf
	Range     Range  // holds wherever the value is available; memory and maps count as 0 if nil, else 1
	Pos       Pos
	CType     btf.Type // of memory: the C object that it is claimed to be, or nil
	Name      string   // a suggestion for a variable that holds it
	Locals    []*Local // of the source, which hold exactly this value somewhere
}

// Const returns the value of an OpConst.
func (v *Value) Const() (uint64, bool) { return uint64(v.Aux), v.Op == OpConst }

// Is reports whether v is the constant c.
func (v *Value) Is(c uint64) bool { return v.Op == OpConst && uint64(v.Aux) == c }

// WithConst splits v into x and c if it is `x op c` with a constant c.
func (v *Value) WithConst(op Op) (x *Value, c uint64, ok bool) {
	if v.Op != op || v.Args[1].Op != OpConst {
		return nil, 0, false
	}
	return v.Args[0], uint64(v.Args[1].Aux), true
}

// Split returns v as base plus a constant. The base of a constant is nil.
func (v *Value) Split() (base *Value, offset int64) {
	if v.Op == OpConst {
		return nil, v.Aux
	}
	if x, c, ok := v.WithConst(OpAdd); ok {
		return x, int64(c)
	}
	return v, 0
}

// ReplaceWith makes v stand for w until its function is next tidied.
func (v *Value) ReplaceWith(w *Value) {
	if w.Name == "" && w.Block != nil {
		w.Name = v.Name
	}
	w.Hold(v.Locals...)
	v.Op, v.Args, v.Callee = OpReplaced, []*Value{w}, nil
}

// Resolved returns the value that v stands for.
func (v *Value) Resolved() *Value {
	end := v
	for end.Op == OpReplaced {
		end = end.Args[0]
	}
	for v != end {
		v, v.Args[0] = v.Args[0], end
	}
	return end
}
