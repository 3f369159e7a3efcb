package isa

// ClassicInstruction is one instruction of classic BPF, a struct sock_filter.
type ClassicInstruction struct {
	Op          ClassicOpcode
	True, False uint8 // how many instructions a conditional jump skips
	K           uint32
}

// ClassicOpcode is the code of a classic instruction. Its arithmetic and jump
// operations, sizes and source bit are those of eBPF.
type ClassicOpcode uint16

// The classes that classic BPF has in place of ClassJump32 and ClassALU64.
const (
	ClassReturn Class = 6
	ClassMisc   Class = 7
)

// The addressing modes that only classic BPF has.
const (
	ModeLen          Mode = 0x80
	ModeHeaderLength Mode = 0xa0 // 4*([k]&0xf)
)

// The opcodes of ClassReturn and ClassMisc.
const (
	ClassicReturnK ClassicOpcode = 0x06
	ClassicReturnA ClassicOpcode = 0x16
	ClassicTAX     ClassicOpcode = 0x07
	ClassicTXA     ClassicOpcode = 0x87
)

// ScratchWords is the number of words in a classic filter's scratch memory.
const ScratchWords = 16

// Fields returns the opcode in the form that has accessors for its bit fields.
func (o ClassicOpcode) Fields() Opcode { return Opcode(o) }
