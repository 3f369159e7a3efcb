// Package elffile reads the tables of a 64-bit relocatable ELF file in time and
// memory linear in its size. It stands in for debug/elf's File, which inflates
// compressed tables and copies each name, and so is not safe on hostile input.
package elffile

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
)

// maxName bounds the search for the end of a name. Longer names are cut.
const maxName = 1024

// File is a BPF object file.
type File struct {
	Order    binary.ByteOrder
	Sections []*Section // by index
}

// Section is a section with the symbols and relocations that lie in it.
type Section struct {
	Name        string
	Type        elf.SectionType
	Flags       elf.SectionFlag
	Size        uint64
	Data        []byte // part of the file; nil for SHT_NOBITS
	Symbols     []*Symbol
	Relocations []Relocation

	link, info uint32
}

// Symbol is an entry of the symbol table.
type Symbol struct {
	Name        string
	Type        elf.SymType
	Global      bool // or weak
	Hidden      bool
	Section     *Section // nil unless the symbol is defined in one
	Common      bool
	Value, Size uint64
}

// Relocation makes the bytes at Offset refer to a symbol.
type Relocation struct {
	Offset uint64
	Type   uint32
	Symbol *Symbol
	Addend int64 // if the table has addends; the bytes may hold one too
}

// Is reports whether data starts as an ELF file does.
func Is(data []byte) bool { return bytes.HasPrefix(data, []byte(elf.ELFMAG)) }

// Parse reads a BPF object. The result shares memory with data.
func Parse(data []byte) (*File, error) {
	if !Is(data) {
		return nil, errors.New("not an ELF file")
	}
	f := &File{Order: orderOf(data)}
	var header elf.Header64
	if _, err := binary.Decode(data, f.Order, &header); err != nil {
		return nil, errors.New("the ELF header is cut off")
	}
	// Before BPF had a machine number, clang wrote EM_NONE.
	if machine := elf.Machine(header.Machine); machine != elf.EM_BPF && machine != elf.EM_NONE {
		return nil, fmt.Errorf("an ELF file for %s, not for BPF, and it embeds no BPF object uncompressed; compile with -target bpf", strings.TrimPrefix(machine.String(), "EM_"))
	}
	if elf.Class(header.Ident[elf.EI_CLASS]) != elf.ELFCLASS64 || elf.Type(header.Type) != elf.ET_REL {
		return nil, errors.New("an ELF file, but not a 64-bit relocatable object, as compilers write for BPF")
	}
	if err := f.readSections(data, &header); err != nil {
		return nil, err
	}
	symbols, err := f.readSymbols()
	if err != nil {
		return nil, err
	}
	return f, f.readRelocations(symbols)
}

// Section returns the first section with a name, or nil.
func (f *File) Section(name string) *Section {
	for _, s := range f.Sections {
		if s.Name == name {
			return s
		}
	}
	return nil
}

// Part returns size bytes of data from offset on, if data has them.
func Part(data []byte, offset, size uint64) ([]byte, bool) {
	if n := uint64(len(data)); offset > n || size > n-offset {
		return nil, false
	}
	return data[offset : offset+size : offset+size], true
}

// Name returns the string at an offset of a string table.
func Name(table string, offset uint32) string {
	if uint64(offset) >= uint64(len(table)) {
		return ""
	}
	rest := table[offset:]
	name, _, _ := strings.Cut(rest[:min(len(rest), maxName)], "\x00")
	return name
}

// records decodes as many whole records as data holds.
func records[T elf.Section64 | elf.Sym64](data []byte, order binary.ByteOrder) []T {
	var record T
	list := make([]T, len(data)/binary.Size(record))
	_, _ = binary.Decode(data, order, list) // data is long enough
	return list
}

func (f *File) readSections(data []byte, header *elf.Header64) error {
	const headerSize = 64
	table, ok := Part(data, header.Shoff, uint64(header.Shnum)*headerSize)
	if !ok {
		return errors.New("the section table lies beyond the end of the file; is the file cut off?")
	}
	if header.Shentsize != headerSize || header.Shstrndx >= header.Shnum {
		return errors.New("the section table is missing or malformed")
	}
	headers := records[elf.Section64](table, f.Order)
	total := 0
	for index, h := range headers {
		s := &Section{Type: elf.SectionType(h.Type), Flags: elf.SectionFlag(h.Flags), Size: h.Size, link: h.Link, info: h.Info}
		if s.Type != elf.SHT_NOBITS && s.Type != elf.SHT_NULL {
			s.Data, ok = Part(data, h.Off, h.Size)
			if !ok {
				return fmt.Errorf("section %d lies beyond the end of the file; is the file cut off?", index)
			}
		}
		total += len(s.Data)
		if total > len(data) {
			return errors.New("the sections overlap")
		}
		f.Sections = append(f.Sections, s)
	}
	names := string(f.Sections[header.Shstrndx].Data)
	for index, h := range headers {
		f.Sections[index].Name = Name(names, h.Name)
	}
	return nil
}

func (f *File) at(index uint32) *Section {
	if index == 0 || index >= uint32(len(f.Sections)) {
		return nil
	}
	return f.Sections[index]
}

func (f *File) readSymbols() ([]Symbol, error) {
	for _, table := range f.Sections {
		if table.Type != elf.SHT_SYMTAB {
			continue
		}
		if f.at(table.link) == nil {
			return nil, errors.New("the symbol table has no string table")
		}
		names := string(f.at(table.link).Data)
		raw := records[elf.Sym64](table.Data, f.Order)
		symbols := make([]Symbol, len(raw))
		for n, r := range raw {
			s := &symbols[n]
			*s = Symbol{
				Name: Name(names, r.Name), Type: elf.ST_TYPE(r.Info), Value: r.Value, Size: r.Size,
				Global: elf.ST_BIND(r.Info) != elf.STB_LOCAL, Hidden: elf.ST_VISIBILITY(r.Other) == elf.STV_HIDDEN,
				Section: f.at(uint32(r.Shndx)), Common: elf.SectionIndex(r.Shndx) == elf.SHN_COMMON,
			}
			if s.Section != nil && s.Type != elf.STT_SECTION && s.Name != "" {
				s.Section.Symbols = append(s.Section.Symbols, s)
			}
		}
		return symbols, nil
	}
	return nil, nil
}

func (f *File) readRelocations(symbols []Symbol) error {
	for index, table := range f.Sections {
		size, hasAddends := 16, table.Type == elf.SHT_RELA //nolint:misspell // ELF's name
		if hasAddends {
			size = 24
		} else if table.Type != elf.SHT_REL {
			continue
		}
		target := f.at(table.info)
		if target == nil || len(table.Data)%size != 0 {
			return fmt.Errorf("section %d is a malformed table of relocations", index)
		}
		for b := table.Data; len(b) > 0; b = b[size:] {
			info := f.Order.Uint64(b[8:])
			if info == 0 {
				continue
			}
			if uint64(elf.R_SYM64(info)) >= uint64(len(symbols)) {
				return fmt.Errorf("section %d has a relocation against symbol %d, which does not exist", index, elf.R_SYM64(info))
			}
			r := Relocation{Offset: f.Order.Uint64(b), Type: elf.R_TYPE64(info), Symbol: &symbols[elf.R_SYM64(info)]}
			if hasAddends {
				r.Addend = int64(f.Order.Uint64(b[16:]))
			}
			target.Relocations = append(target.Relocations, r)
		}
	}
	return nil
}
