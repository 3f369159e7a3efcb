package dwarffile

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/btffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

// The abbreviations of the hostile files, by their codes.
const (
	compileUnit = iota + 1
	function    // which covers the code
	block       // with a list of ranges at offset 0
	variable    // of the type at an offset
	pointer     // to the type at an offset
	manyFlags   // whose attributes take no bytes
)

func hostile(entries, ranges []byte) *elffile.File {
	abbreviations := slices.Concat([]byte{
		compileUnit, 0x11, 1, 0, 0,
		function, 0x2e, 1, 0x11, 0x01, 0x12, 0x0b, 0, 0,
		block, 0x0b, 1, 0x55, 0x0b, 0, 0,
		variable, 0x34, 0, 0x03, 0x08, 0x02, 0x18, 0x49, 0x13, 0, 0,
		pointer, 0x0f, 0, 0x49, 0x13, 0, 0,
		manyFlags, 0x34, 0,
	}, bytes.Repeat([]byte{0x3f, 0x19}, 20_000), []byte{0, 0, 0})
	unit := slices.Concat([]byte{4, 0, 0, 0, 0, 0, 8, compileUnit, function, 0, 0, 0, 0, 1, 0, 0, 0, 8}, entries, []byte{0, 0})
	return &elffile.File{Order: binary.LittleEndian, Sections: []*elffile.Section{
		{}, {Name: "code", Flags: elf.SHF_EXECINSTR, Data: make([]byte, 8)},
		{Name: ".debug_abbrev", Data: abbreviations},
		{Name: ".debug_info", Data: append(binary.LittleEndian.AppendUint32(nil, uint32(len(unit))), unit...)},
		{Name: ".debug_ranges", Data: ranges},
	}}
}

// pointers returns a variable whose type is the first of some pointers, of which the last points to itself if cyclic is set.
func pointers(n int, cyclic bool) []byte {
	const first, size = 31, 5
	entries := binary.LittleEndian.AppendUint32([]byte{variable, 'v', 0, 1, opReg0}, first)
	for i := 1; i <= n; i++ {
		target := first + size*i
		if cyclic && i == n {
			target -= size
		}
		entries = binary.LittleEndian.AppendUint32(append(entries, pointer), uint32(target))
	}
	return entries
}

func TestHostileShapesMeetALimit(t *testing.T) {
	if described, err := Read(hostile(pointers(3, false), nil), &btffile.Types{}); err != nil || len(described.Funcs[0].Locations) != 1 {
		t.Fatalf("a harmless file gives %v, %v", described, err)
	}
	for name, file := range map[string]*elffile.File{
		"deep blocks":           hostile(bytes.Repeat([]byte{block, 0}, 1000), nil),
		"one long list, shared": hostile(bytes.Repeat([]byte{block, 0, 0}, 20_000), bytes.Repeat([]byte{0xff}, 16*20_000)),
		"attributes for free":   hostile(bytes.Repeat([]byte{manyFlags}, 20_000), nil),
		"a long chain of types": hostile(pointers(100_000, false), nil),
		"a cycle of types":      hostile(pointers(2, true), nil),
	} {
		if _, err := Read(file, &btffile.Types{}); !errors.Is(err, errLimit) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
