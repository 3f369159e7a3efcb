package dwarffile

import (
	"bytes"
	"compress/zlib"
	"debug/elf"
	"errors"
	"io"
	"math"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/btffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

const maxSectionSize = 32 << 20

// Every section of an object starts at address 0. To tell them apart, one is
// given the address that has its index above these bits.
const offsetBits = 32

var sectionNames = []string{"abbrev", "addr", "info", "line_str", "loc", "loclists", "ranges", "rnglists", "str", "str_offsets"}

func (r *reader) loadSections() error {
	bases := map[*elffile.Section]uint64{}
	for index, s := range r.file.Sections {
		if s.Flags&elf.SHF_EXECINSTR != 0 {
			bases[s] = uint64(index) << offsetBits
		}
	}
	r.data = map[string][]byte{}
	for _, name := range sectionNames {
		s := r.file.Section(".debug_" + name)
		if s == nil {
			continue
		}
		data, err := r.content(s)
		if err != nil {
			return err
		}
		for _, rel := range s.Relocations {
			r.relocate(data, rel, bases)
		}
		r.data[name] = data
	}
	// debug/dwarf reads a unit's first entry before it knows where its offsets start, and takes their header for some.
	const headerSize = 8
	clear(r.data["str_offsets"][:min(len(r.data["str_offsets"]), headerSize)])
	btffile.CutLongStrings(r.data["str"])
	btffile.CutLongStrings(r.data["line_str"])
	return nil
}

// content returns a copy of a section's bytes, inflated if need be.
func (r *reader) content(s *elffile.Section) ([]byte, error) {
	const headerSize = 24 // of elf.Chdr64
	var source io.Reader = bytes.NewReader(s.Data)
	if s.Flags&elf.SHF_COMPRESSED != 0 {
		if len(s.Data) < headerSize || elf.CompressionType(r.order.Uint32(s.Data)) != elf.COMPRESS_ZLIB {
			return nil, errors.New("it is compressed, and not with zlib")
		}
		inflated, err := zlib.NewReader(bytes.NewReader(s.Data[headerSize:]))
		if err != nil {
			return nil, err
		}
		source = inflated
	}
	data, err := io.ReadAll(io.LimitReader(source, maxSectionSize+1))
	if len(data) > maxSectionSize {
		return nil, errLimit
	}
	return data, err
}

// relocate goes by the symbol and not by the relocation's type, whose numbers
// differ between assemblers: code has addresses, and debug sections have offsets.
func (r *reader) relocate(data []byte, rel elffile.Relocation, bases map[*elffile.Section]uint64) {
	target, value := rel.Symbol.Section, rel.Symbol.Value+uint64(rel.Addend)
	if base, isCode := bases[target]; isCode {
		if word, ok := elffile.Part(data, rel.Offset, 8); ok {
			r.order.PutUint64(word, r.order.Uint64(word)+base+value)
		}
	} else if target != nil && strings.HasPrefix(target.Name, ".debug_") {
		if word, ok := elffile.Part(data, rel.Offset, 4); ok {
			r.order.PutUint32(word, r.order.Uint32(word)+uint32(value))
		}
	}
}

// slots returns the instructions between two addresses, if there are any.
func (r *reader) slots(low, high uint64) (Range, bool) {
	index := low >> offsetBits
	if index == 0 || index >= uint64(len(r.file.Sections)) || high <= low || high>>offsetBits != index {
		return Range{}, false
	}
	s := r.file.Sections[index]
	from, to := low&math.MaxUint32, min(high&math.MaxUint32, uint64(len(s.Data)))
	slot := func(offset uint64) int { return int((offset + isa.SlotSize - 1) / isa.SlotSize) }
	return Range{s, slot(from), slot(to)}, slot(from) < slot(to)
}
