package object

import (
	"debug/elf"
	"regexp"
	"strconv"

	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

var gccVersion = regexp.MustCompile(`GCC: \([^)]*\) (\d+)\.`)

// unfoldAddends undoes a fault of the GNU assembler up to binutils 2.40, which
// adds a symbol's value to the addend, so that a loader counts it twice.
//
// The object does not name its assembler. But an addend nearly always points
// into its symbol, and mostly does so in only one of the two readings. Failing
// that, gcc 12 is the last that was shipped with such an assembler.
func (r *elfReader) unfoldAddends() error {
	comment := r.file.Section(".comment")
	if comment == nil {
		return nil
	}
	version := gccVersion.FindSubmatch(comment.Data)
	if version == nil {
		return nil
	}
	type correction struct {
		addend *int64
		by     int64
	}
	var corrections []correction
	votes := 0
	for _, s := range r.file.Sections {
		for n, rel := range s.Relocations {
			addend, unit, ok := r.addendInPlace(s, rel)
			if !ok || rel.Symbol.Section == nil {
				continue
			}
			folded := int64(rel.Symbol.Value) * unit
			corrections = append(corrections, correction{&s.Relocations[n].Addend, -folded})
			if uint64(addend-folded) < rel.Symbol.Size {
				votes++
			}
			if uint64(addend) < rel.Symbol.Size {
				votes--
			}
		}
	}
	if major, _ := strconv.Atoi(string(version[1])); votes > 0 || votes == 0 && major <= 12 {
		for _, c := range corrections {
			*c.addend += c.by
		}
	}
	return nil
}

// addendInPlace returns, in bytes, the addend that lies where a relocation
// applies, and how many bytes it counts as one there.
func (r *elfReader) addendInPlace(s *elffile.Section, rel elffile.Relocation) (addend, unit int64, ok bool) {
	word, ok := elffile.Part(s.Data, rel.Offset, 8)
	switch {
	case !ok || s.Flags&elf.SHF_ALLOC == 0:
		return 0, 0, false
	case s.Flags&elf.SHF_EXECINSTR == 0:
		return int64(r.file.Order.Uint64(word)), 1, true
	}
	imm := int64(int32(r.file.Order.Uint32(word[4:])))
	if isa.Opcode(word[0]) == isa.OpLoadWide {
		return imm, 1, true
	}
	return (imm + 1) * isa.SlotSize, isa.SlotSize, true
}
