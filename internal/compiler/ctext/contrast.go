package ctext

import (
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"
)

// Contrast is [Format] for a value that stands beside another. Of a long struct
// it gives only the members in which the two differ, as in {drops: 1, …}.
func Contrast(t btf.Type, data, other []byte, bigEndian bool) string {
	const longest = 60
	whole := Format(t, data, bigEndian)
	record, isStruct := btf.As[*btf.Struct](t)
	if len(whole) <= longest || !isStruct || len(data) != int(record.Size) || len(other) != len(data) {
		return whole
	}
	differing := slices.DeleteFunc(slices.Clone(record.Members), func(m btf.Member) bool { return isAlike(m, data, other, bigEndian) })
	if len(differing) == 0 || len(differing) == len(record.Members) {
		return whole
	}
	part := Format(&btf.Struct{Size: record.Size, Members: differing}, data, bigEndian)
	if inner, isWhole := strings.CutSuffix(part, "}"); isWhole {
		return inner + ", …}"
	}
	return part
}

// isAlike is false for a member that does not lie within the values.
func isAlike(m btf.Member, a, b []byte, bigEndian bool) bool {
	size, sized := sizeOf(m.Type)
	offset, width := uint64(m.Offset), uint64(m.BitfieldSize)
	switch room := 8 * uint64(len(a)); {
	case width > 0 && width <= 64 && offset+width <= room:
		return bits(a, int(offset), int(width), bigEndian) == bits(b, int(offset), int(width), bigEndian)
	case width == 0 && sized && offset+8*uint64(size) <= room:
		return slices.Equal(a[offset/8:][:size], b[offset/8:][:size])
	}
	return false
}
