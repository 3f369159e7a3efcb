package isa

import (
	"errors"
	"fmt"
	"math/bits"
)

// Validate reports why an instruction is not in the instruction set, or nil.
// A field that the instruction does not use must be zero, and r10 cannot be
// written. Where a jump or call lands is for the caller to check.
func (i Instruction) Validate() error {
	if i.form() == nil {
		return i.whyNoForm()
	}
	if r := max(i.Dst, i.Src); r > R10 {
		return fmt.Errorf("there is no register r%d", r)
	}
	if i.writesFramePointer() {
		return errors.New("r10 is read-only")
	}
	return nil
}

func (i Instruction) whyNoForm() error {
	const opJumpX = 0x0d
	switch {
	case i.Op == opJumpX:
		return errors.New("gotox is valid only with the jump tables of an ELF object")
	case i.IsCast():
		return errors.New("addr_space_cast converts only between the address spaces 0 and 1")
	case len(forms[i.Op]) == 0:
		return fmt.Errorf("unknown opcode %#02x", uint8(i.Op))
	}
	// Blame a field of the form that comes closest.
	wrong := ^fieldSet(0)
	for _, f := range forms[i.Op] {
		if m := f.mismatch(i); bits.OnesCount8(uint8(m)) < bits.OnesCount8(uint8(wrong)) {
			wrong = m
		}
	}
	field := bits.TrailingZeros8(uint8(wrong))
	name := [...]string{"dst", "src", "offset", "imm", "next_imm"}[field]
	value := [...]int32{int32(i.Dst), int32(i.Src), int32(i.Offset), i.Imm, i.NextImm}[field]
	return fmt.Errorf("opcode %#02x does not allow %d in its %s field", uint8(i.Op), value, name)
}

func (i Instruction) writesFramePointer() bool {
	switch i.Op.Class() {
	case ClassLoad, ClassLoadX, ClassALU, ClassALU64:
		return i.Dst == R10
	case ClassStoreX:
		op := AtomicOp(i.Imm) // zero in a plain store
		fetches := op&AtomicFetch != 0 && op != AtomicCompareExchange
		return fetches && i.Src == R10 || op == AtomicLoadAcquire && i.Dst == R10
	}
	return false
}

// IsJump reports whether the instruction may continue at its Displacement.
func (i Instruction) IsJump() bool {
	class, op := i.Op.Class(), i.Op.JumpOp()
	return (class == ClassJump || class == ClassJump32) && op != JumpCall && op != JumpExit
}

// IsCall reports whether the instruction calls what its immediate names. The
// kind is CallKind(i.Src). It is false for callx.
func (i Instruction) IsCall() bool { return i.Op == opCall }

// FallsThrough reports whether the next instruction may run after this one.
func (i Instruction) FallsThrough() bool {
	return i.Op != opExit && (!i.IsJump() || i.Op.JumpOp() != JumpAlways)
}
