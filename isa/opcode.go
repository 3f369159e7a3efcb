package isa

// Opcode is the first byte of an instruction. Its class says how to read the other bits.
type Opcode uint8

// OpLoadWide is the opcode of lddw.
const OpLoadWide Opcode = 0x18

// Class is the low three bits of an opcode.
type Class uint8

// The instruction classes.
const (
	ClassLoad Class = iota
	ClassLoadX
	ClassStore
	ClassStoreX
	ClassALU
	ClassJump
	ClassJump32
	ClassALU64
)

// ALUOp is the operation of an arithmetic instruction.
type ALUOp uint8

// The arithmetic operations. An offset of 1 makes ALUDiv and ALUMod signed,
// and one of 8, 16 or 32 makes ALUMov extend the sign.
const (
	ALUAdd ALUOp = iota << 4
	ALUSub
	ALUMul
	ALUDiv
	ALUOr
	ALUAnd
	ALULsh
	ALURsh
	ALUNeg
	ALUMod
	ALUXor
	ALUMov
	ALUArsh
	ALUEnd
)

// JumpOp is the operation of a jump instruction.
type JumpOp uint8

// The jump operations. JumpCall from a register is callx, whose helper id is in Dst.
const (
	JumpAlways JumpOp = iota << 4
	JumpEq
	JumpGt
	JumpGe
	JumpSet
	JumpNe
	JumpSGt
	JumpSGe
	JumpCall
	JumpExit
	JumpLt
	JumpLe
	JumpSLt
	JumpSLe
	JumpMayGoto // Linux only
)

// Mode is the addressing mode of a load or store.
type Mode uint8

// The addressing modes.
const (
	ModeImm    Mode = 0x00
	ModeAbs    Mode = 0x20
	ModeInd    Mode = 0x40
	ModeMem    Mode = 0x60
	ModeMemSX  Mode = 0x80
	ModeAtomic Mode = 0xc0
)

// Class returns the instruction class.
func (o Opcode) Class() Class { return Class(o & 7) }

// ALUOp returns the operation of an opcode of ClassALU or ClassALU64.
func (o Opcode) ALUOp() ALUOp { return ALUOp(o & 0xf0) }

// JumpOp returns the operation of an opcode of ClassJump or ClassJump32.
func (o Opcode) JumpOp() JumpOp { return JumpOp(o & 0xf0) }

// FromRegister reports whether an arithmetic or jump operand is Src rather
// than Imm. For ALUEnd it selects big-endian.
func (o Opcode) FromRegister() bool { return o&8 != 0 }

// Mode returns the addressing mode of a load or store.
func (o Opcode) Mode() Mode { return Mode(o & 0xe0) }

// Size returns how many bytes a load or store moves.
func (o Opcode) Size() int { return [...]int{4, 2, 1, 8}[o>>3&3] }
