package rt

import (
	"errors"
	"fmt"
)

// HostFunc supplies a helper that rt lacks, or a kfunc. Its result becomes r0;
// an error ends the run with a Fault that wraps it. Runs on several goroutines
// call it at the same time.
type HostFunc func(call HostCall) (uint64, error)

// Builtin is the result with which a HostFunc that overrides one of rt's own
// helpers leaves the call to rt.
const Builtin uint64 = 0x8000_0000_b017_71f0

func leaveToBuiltin(HostCall) (uint64, error) { return Builtin, nil }

// HostCall is one call of a HostFunc. Neither it nor the memory that it returns
// may be used after that call. Its methods fail with a FaultKind.
type HostCall struct {
	Args [5]uint64 // r1 to r5; a pointer is an address for the methods below
	run  *Run
}

// Context returns the context of the run: an *XDP, an *SKB or a *Bytes.
func (c HostCall) Context() Context { return c.run.context }

// Object returns the object whose program makes the call.
func (c HostCall) Object() *Object { return c.run.object }

// Readable returns the n bytes at addr, which must not be changed.
func (c HostCall) Readable(addr uint64, n uint32) ([]byte, error) {
	mem, _, err := c.run.span(addr, n, false)
	return mem, err
}

// Writable returns the n bytes at addr.
func (c HostCall) Writable(addr uint64, n uint32) ([]byte, error) {
	mem, _, err := c.run.span(addr, n, true)
	return mem, err
}

// Load returns the number of 1, 2, 4 or 8 bytes at addr, in the object's byte order.
func (c HostCall) Load(addr uint64, size int) (uint64, error) {
	if err := checkSize(size); err != nil {
		return 0, err
	}
	v, err := c.run.Load(addr, size)
	return v, bareKind(err)
}

// Store writes the low 1, 2, 4 or 8 bytes of v at addr, in the object's byte order.
func (c HostCall) Store(addr uint64, size int, v uint64) error {
	if err := checkSize(size); err != nil {
		return err
	}
	return bareKind(c.run.Store(addr, size, v))
}

// bareKind leaves out what an address was near, for hosts that compare errors with ==.
func bareKind(err error) error {
	if access, ok := errors.AsType[*accessError](err); ok {
		return access.cause
	}
	return err
}

func checkSize(size int) error {
	if size != 1 && size != 2 && size != 4 && size != 8 {
		return fmt.Errorf("a number of %d bytes, not 1, 2, 4 or 8: %w", size, OutOfBounds)
	}
	return nil
}

// Lend returns an address at which the program can read and write mem until its run ends.
func (c HostCall) Lend(mem []byte) uint64 { return c.run.Addr(mem) }

// Map returns the map that an argument names, or nil.
func (c HostCall) Map(handle uint64) RawMap { return c.run.Map(handle) }

// Scratch returns the address of fresh memory, for a buffer that only a host's
// function would use. It is for generated code.
func (r *Run) Scratch(size uint32) uint64 {
	const largest = 1 << 16
	return r.Addr(make([]byte, min(size, largest)))
}

// CallHelper calls the function that the host bound to a helper's id. It is for generated code.
func (r *Run) CallHelper(id, r1, r2, r3, r4, r5 uint64) (uint64, error) {
	ret, err := r.callHost(r.object.helpers[id], [5]uint64{r1, r2, r3, r4, r5})
	if err != nil {
		return 0, fmt.Errorf("%s: %w", r.object.describeHelper(id), err)
	}
	return ret, nil
}

// CallFunc calls the function that the host bound to the input's i-th extern.
// It is for generated code.
func (r *Run) CallFunc(i int, r1, r2, r3, r4, r5 uint64) (uint64, error) {
	extern := &r.object.externs[i]
	ret, err := r.callHost(extern.call, [5]uint64{r1, r2, r3, r4, r5})
	if err != nil {
		return 0, fmt.Errorf("%s: %w", extern.name, err)
	}
	return ret, nil
}

func (r *Run) callHost(fn HostFunc, args [5]uint64) (uint64, error) {
	if fn == nil {
		return 0, Unbound
	}
	r.unlock()
	return fn(HostCall{Args: args, run: r})
}
