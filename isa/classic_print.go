package isa

import (
	"fmt"
	"strings"
)

// A classicForm is how tcpdump -d shows an opcode. In the operand, D stands for
// K in decimal, H for K in hexadecimal and T for the target of a jump.
type classicForm struct{ mnemonic, operand string }

const scratchOperand = "M[D]"

var classicForms = func() map[ClassicOpcode]classicForm {
	t := map[ClassicOpcode]classicForm{
		0x00: {"ld", "#H"}, 0x80: {"ld", "#pktlen"}, 0x60: {"ld", scratchOperand},
		0x01: {"ldx", "#H"}, 0x81: {"ldx", "#pktlen"}, 0x61: {"ldx", scratchOperand},
		0x20: {"ld", "[D]"}, 0x28: {"ldh", "[D]"}, 0x30: {"ldb", "[D]"},
		0x40: {"ld", "[x + D]"}, 0x48: {"ldh", "[x + D]"}, 0x50: {"ldb", "[x + D]"},
		0xb1: {"ldxb", "4*([D]&0xf)"},
		0x02: {"st", scratchOperand}, 0x03: {"stx", scratchOperand},
		0x84: {"neg", ""}, 0x05: {"ja", "T"},
		ClassicReturnK: {"ret", "#D"}, ClassicReturnA: {"ret", ""},
		ClassicTAX: {"tax", ""}, ClassicTXA: {"txa", ""},
	}
	for op, f := range map[ClassicOpcode]classicForm{
		0x04: {"add", "#D"}, 0x14: {"sub", "#D"}, 0x24: {"mul", "#D"}, 0x34: {"div", "#D"}, 0x94: {"mod", "#D"},
		0x44: {"or", "#H"}, 0x54: {"and", "#H"}, 0xa4: {"xor", "#H"}, 0x64: {"lsh", "#D"}, 0x74: {"rsh", "#D"},
		0x15: {"jeq", "#H"}, 0x25: {"jgt", "#H"}, 0x35: {"jge", "#H"}, 0x45: {"jset", "#H"},
	} {
		t[op], t[op|sourceBit] = f, classicForm{f.mnemonic, "x"}
	}
	return t
}()

func (o ClassicOpcode) isConditional() bool {
	return o.Fields().Class() == ClassJump && o.Fields().JumpOp() != JumpAlways
}

// words returns the mnemonic and the operand of the instruction at an index.
func (i ClassicInstruction) words(index int) (mnemonic, operand string) {
	f, ok := classicForms[i.Op]
	if !ok {
		return "unimp", fmt.Sprintf("%#x", uint16(i.Op))
	}
	if name := i.ancillary(); name != "" {
		return f.mnemonic, "[" + name + "]"
	}
	at := strings.IndexAny(f.operand, "DHT")
	if at < 0 {
		return f.mnemonic, f.operand
	}
	number := fmt.Sprint(int32(i.K))
	switch f.operand[at] {
	case 'H':
		number = fmt.Sprintf("%#x", i.K)
	case 'T':
		target, _ := i.Targets(index)
		number = fmt.Sprint(target)
	}
	return f.mnemonic, f.operand[:at] + number + f.operand[at+1:]
}

func (i ClassicInstruction) text(index int) string {
	mnemonic, operand := i.words(index)
	return strings.TrimSpace(mnemonic + " " + operand)
}

// Line returns the line that tcpdump -d prints for the instruction at an index.
func (i ClassicInstruction) Line(index int) string {
	mnemonic, operand := i.words(index)
	if _, known := classicForms[i.Op]; known && i.Op.isConditional() {
		ifTrue, ifFalse := i.Targets(index)
		return fmt.Sprintf("(%03d) %-8s %-16s jt %d\tjf %d", index, mnemonic, operand, ifTrue, ifFalse)
	}
	return strings.TrimSpace(fmt.Sprintf("(%03d) %-8s %s", index, mnemonic, operand))
}

// ClassicListing returns a filter as tcpdump -d prints it.
func ClassicListing(filter []ClassicInstruction) string {
	var b strings.Builder
	for index, i := range filter {
		b.WriteString(i.Line(index))
		b.WriteByte('\n')
	}
	return b.String()
}
