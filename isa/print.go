package isa

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// String returns the instruction as llvm-objdump prints it. Where that would
// lose information it says more: "call pc +0x5" is a local call, "call btf 0x5"
// a call by BTF id, and a fourth operand of ld_pseudo is the offset in a map's
// value. What is no instruction is shown as its little-endian bytes.
func (i Instruction) String() string {
	f := i.form()
	if f == nil {
		return fmt.Sprintf("<unknown % x>", Encode([]Instruction{i}, binary.LittleEndian))
	}
	var text []byte
	for _, letter := range []byte(f.syntax) {
		switch letter {
		case 'D':
			text = fmt.Append(text, uint8(i.Dst))
		case 'S':
			text = fmt.Append(text, uint8(i.Src))
		case 'Z':
			text = append(text, '0')
		case 'I':
			text = fmt.Appendf(text, "%#x", i.Imm)
		case 'U':
			text = fmt.Appendf(text, "%#x", uint32(i.Imm))
		case 'N':
			text = fmt.Appendf(text, "%#x", i.NextImm)
		case 'W':
			text = fmt.Appendf(text, "%#x", int64(i.Imm64()))
		case 'O':
			text = appendAddend(text, int32(i.Offset))
		case 'A':
			text = appendAddend(text, i.Imm)
		case 'J':
			text = fmt.Appendf(text, "%+#x", i.Offset)
		case 'L':
			text = fmt.Appendf(text, "%+#x", i.Imm)
		default:
			text = append(text, letter)
		}
	}
	return string(text)
}

func appendAddend(text []byte, n int32) []byte {
	if digits, negative := strings.CutPrefix(fmt.Sprintf("%#x", n), "-"); negative {
		return append(text, " - "+digits...)
	}
	return fmt.Appendf(text, " + %#x", n)
}
