package isa

// Register is one of r0 to r10.
type Register uint8

// The registers. R10 is the read-only frame pointer.
const (
	R0 Register = iota
	R1
	R2
	R3
	R4
	R5
	R6
	R7
	R8
	R9
	R10
)

// Instruction is one eBPF instruction. The wide load takes two slots of
// bytecode but is a single Instruction.
type Instruction struct {
	Op       Opcode
	Dst, Src Register
	Offset   int16
	Imm      int32
	NextImm  int32 // the immediate in the second slot of a wide load
}

// SlotSize is the size in bytes of the unit that jumps and calls count in.
const SlotSize = 8

// Slots returns 2 for the wide load and 1 for every other instruction.
func (i Instruction) Slots() int {
	if i.Op == OpLoadWide {
		return 2
	}
	return 1
}

// Imm64 returns the two immediates of a wide load as one integer.
func (i Instruction) Imm64() uint64 {
	return uint64(uint32(i.NextImm))<<32 | uint64(uint32(i.Imm))
}

// Displacement returns how many slots a jump skips, counted from the
// instruction after it. The 32-bit ja holds that in its immediate.
func (i Instruction) Displacement() int {
	if i.Op.Class() == ClassJump32 && i.Op.JumpOp() == JumpAlways {
		return int(i.Imm)
	}
	return int(i.Offset)
}

// WideKind says what a wide load loads. It is held in the Src field.
type WideKind uint8

// The seven kinds of wide load.
const (
	WideInteger WideKind = iota
	WideMapByFD
	WideMapValueByFD
	WideVariable
	WideCode
	WideMapByIndex
	WideMapValueByIndex
)

// CallKind says what the immediate of a call names. It is held in the Src field.
type CallKind uint8

// The three kinds of call.
const (
	CallHelper CallKind = iota
	CallLocal
	CallBTF
)

// AtomicOp is the operation of an atomic instruction. It is held in the Imm field.
type AtomicOp int32

// The atomic operations. AtomicFetch can be added to the first four.
const (
	AtomicAdd             AtomicOp = 0x00
	AtomicOr              AtomicOp = 0x40
	AtomicAnd             AtomicOp = 0x50
	AtomicXor             AtomicOp = 0xa0
	AtomicFetch           AtomicOp = 0x01
	AtomicExchange        AtomicOp = 0xe1
	AtomicCompareExchange AtomicOp = 0xf1
	AtomicLoadAcquire     AtomicOp = 0x100 // Linux only: Dst = *(Src + Offset)
	AtomicStoreRelease    AtomicOp = 0x110 // Linux only: *(Dst + Offset) = Src
)
