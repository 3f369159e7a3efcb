package object

import (
	"bytes"
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"sort"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

const (
	kconfigSection = ".kconfig"
	commonSection  = ".bss.common"
)

// readData declares the sections that libbpf would load, and the kconfig
// variables. Any other section is declared when code refers to it.
func (r *elfReader) readData() error {
	for _, s := range r.file.Sections {
		isData := strings.HasPrefix(s.Name, ".data") || strings.HasPrefix(s.Name, ".rodata") || strings.HasPrefix(s.Name, ".bss")
		if isData && s.Size > 0 && r.code[s] == nil {
			if _, err := r.dataSection(s); err != nil {
				return err
			}
		}
	}
	for _, v := range r.types.Vars[kconfigSection] {
		size, err := btf.Sizeof(v.Type)
		if err != nil {
			return fmt.Errorf("kconfig variable %s: %w", shown(v.Name), err)
		}
		if err := r.addLooseVar(kconfigSection, v.Name, uint64(size), v.Type); err != nil {
			return err
		}
	}
	return nil
}

func (r *elfReader) reserve(size uint64) error {
	if size > maxDataSize-r.dataSize {
		return fmt.Errorf("the data sections are larger than the limit of %d MiB", maxDataSize>>20)
	}
	r.dataSize += size
	return nil
}

func (r *elfReader) dataSection(s *elffile.Section) (*ir.Section, error) {
	if section := r.sections[s]; section != nil {
		return section, nil
	}
	if s.Flags&elf.SHF_COMPRESSED != 0 {
		return nil, fmt.Errorf("section %s is compressed", shown(s.Name))
	}
	if err := r.reserve(s.Size); err != nil {
		return nil, err
	}
	section := &ir.Section{
		Name: r.dataNames.distinct(s.Name), Size: int(s.Size), Data: bytes.Clone(s.Data), Vars: r.varsOf(s),
		ReadOnly: s.Flags&elf.SHF_WRITE == 0 || strings.HasPrefix(s.Name, ".rodata"),
	}
	r.sections[s], r.Sections = section, append(r.Sections, section)
	if s.Name == jumpTableSection {
		return section, nil // its entries stay offsets
	}
	for _, rel := range s.Relocations {
		r.pointers = append(r.pointers, pointer{section: section, Relocation: rel})
	}
	return section, nil
}

// varsOf returns a section's variables, which do not overlap. The symbols give
// the offsets, since compilers leave those in BTF to the linker.
func (r *elfReader) varsOf(s *elffile.Section) []*ir.Var {
	symbols := sortedSymbols(s)
	var vars []*ir.Var
	for n, symbol := range symbols {
		typ := r.types.VarType(s.Name, symbol.Name)
		size := extent(symbols, n)
		typeSize, err := btf.Sizeof(typ)
		if err == nil && symbol.Size == 0 {
			size = uint64(typeSize)
		}
		if err != nil || uint64(typeSize) != size {
			typ = nil
		}
		if strings.HasPrefix(symbol.Name, ".L") || size == 0 || size > s.Size-symbol.Value {
			continue
		}
		if last := len(vars) - 1; last < 0 || uint64(vars[last].Offset+vars[last].Size) <= symbol.Value {
			vars = append(vars, &ir.Var{Name: unmangled(symbol.Name), Offset: int(symbol.Value), Size: int(size), Type: typ})
		}
	}
	return vars
}

// varAt returns the variable that holds an offset of a section, or nil.
func varAt(s *ir.Section, offset int64) *ir.Var {
	n := sort.Search(len(s.Vars), func(n int) bool { return int64(s.Vars[n].Offset+s.Vars[n].Size) > offset })
	if n == len(s.Vars) || int64(s.Vars[n].Offset) > offset {
		return nil
	}
	return s.Vars[n]
}

// sortedSymbols returns one symbol for each offset in a section that has any.
func sortedSymbols(s *elffile.Section) []*elffile.Symbol {
	symbols := slices.DeleteFunc(slices.Clone(s.Symbols), func(symbol *elffile.Symbol) bool { return symbol.Value >= s.Size })
	slices.SortStableFunc(symbols, func(a, b *elffile.Symbol) int {
		return cmp.Or(cmp.Compare(a.Value, b.Value), cmp.Compare(b.Size, a.Size))
	})
	return slices.CompactFunc(symbols, func(a, b *elffile.Symbol) bool { return a.Value == b.Value })
}

// extent returns the size of the n-th of the sorted symbols. One without a size
// reaches to the next, or to the end of its section.
func extent(symbols []*elffile.Symbol, n int) uint64 {
	symbol := symbols[n]
	switch {
	case symbol.Size != 0:
		return symbol.Size
	case n+1 < len(symbols):
		return symbols[n+1].Value - symbol.Value
	}
	return symbol.Section.Size - symbol.Value
}

// addLooseVar makes room for a variable in a section that only a loader creates.
func (r *elfReader) addLooseVar(sectionName, name string, size uint64, typ btf.Type) error {
	if err := r.reserve(min(size, maxDataSize) + 8); err != nil {
		return err
	}
	section := r.made[sectionName]
	if section == nil {
		section = &ir.Section{Name: r.dataNames.distinct(sectionName), ReadOnly: sectionName == kconfigSection}
		r.made[sectionName], r.Sections = section, append(r.Sections, section)
	}
	// A size is a multiple of the alignment, so this is at least what C needs.
	align := 1 << bits.TrailingZeros64(size|8)
	offset := (section.Size + align - 1) &^ (align - 1)
	section.Vars = append(section.Vars, &ir.Var{Name: name, Offset: offset, Size: int(size), Type: typ})
	section.Size = offset + int(size)
	r.loose[name] = &Ref{Section: section, Offset: int64(offset)}
	return nil
}

func (r *elfReader) resolveUndefined(symbol *elffile.Symbol, addend int64) (*Ref, error) {
	name := symbol.Name
	if name == "" {
		return nil, errors.New("a relocation against a symbol with neither name nor section")
	}
	if symbol.Common && r.loose[name] == nil {
		if err := r.addLooseVar(commonSection, name, symbol.Size, nil); err != nil {
			return nil, err
		}
	}
	if at := r.loose[name]; at != nil {
		return &Ref{Section: at.Section, Offset: at.Offset + addend}, nil
	}
	if r.types.Funcs[name] != nil || symbol.Type == elf.STT_FUNC {
		return &Ref{Extern: r.externFunc(name)}, nil
	}
	e := ir.Extern{Kind: ir.ExternVariable, Name: name, Type: r.types.VarType(".ksyms", name)}
	return &Ref{Extern: r.host.extern(e), Offset: addend}, nil
}

// A pointer is an address that is stored in a data section.
type pointer struct {
	elffile.Relocation
	section *ir.Section
	target  *Ref
}

func (p *pointer) wrap(cause error) error {
	return fmt.Errorf("section %s: the pointer at offset %d: %w", shown(p.section.Name), p.Offset, cause)
}

// resolvePointers finds what each pointer points to, which may declare further
// sections and so add to the list.
func (r *elfReader) resolvePointers() error {
	const relocAbs32, relocNoDyld32, relocGCCData32 = 3, 4, 11
	for n := 0; n < len(r.pointers); n++ {
		p := r.pointers[n]
		word, ok := elffile.Part(p.section.Data, p.Offset, 8)
		if !ok || p.Type == relocAbs32 || p.Type == relocNoDyld32 || p.Type == relocGCCData32 {
			return p.wrap(errors.New("it is not 8 bytes within the section"))
		}
		target, err := r.resolve(p.Symbol, p.Addend+int64(r.file.Order.Uint64(word)))
		if err != nil {
			return p.wrap(err)
		}
		r.pointers[n].target = target
	}
	return nil
}

// storePointers writes each pointer as a tagged address.
func (r *elfReader) storePointers() error {
	sections, maps, funcs := indices(r.Sections), indices(r.Maps), indices(r.Funcs)
	for _, p := range r.pointers {
		var addr uint64
		switch t := p.target; {
		case t.Section != nil:
			start, inArena := r.Arena.AddressOf(t.Section)
			if !inArena {
				start = address.Section(sections[t.Section])
			}
			addr = start + uint64(t.Offset)
		case t.Map != nil:
			addr = address.Map(maps[t.Map])
		case t.Func != nil:
			addr, t.Func.AddressTaken = address.Func(funcs[t.Func]), true
		default:
			return p.wrap(fmt.Errorf("the address of the extern %s is not known before the program runs", shown(t.Extern.Name)))
		}
		r.file.Order.PutUint64(p.section.Data[p.Offset:], addr)
	}
	return nil
}

func indices[T comparable](list []T) map[T]int {
	index := make(map[T]int, len(list))
	for n, element := range list {
		index[element] = n
	}
	return index
}
