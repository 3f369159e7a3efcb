package object

import (
	"debug/elf"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/btffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"
)

func (r *elfReader) readCode() error {
	size := 0
	for _, s := range r.file.Sections {
		if s.Flags&elf.SHF_EXECINSTR == 0 || len(s.Data) == 0 {
			continue
		}
		size += len(s.Data)
		if size > maxSlots*isa.SlotSize {
			return notation.ErrTooLong
		}
		r.code[s] = decodeSection(s.Name, s.Data, r.file.Order)
		r.hideTableJumps(r.code[s].code)
		r.markFunctions(s)
	}
	return nil
}

// markFunctions starts a function wherever a symbol or a BTF record says so.
// Old compilers give symbols neither type nor size.
func (r *elfReader) markFunctions(s *elffile.Section) {
	code := r.code[s]
	for _, symbol := range s.Symbols {
		if symbol.Type != elf.STT_FUNC && !symbol.Global || symbol.Value%isa.SlotSize != 0 {
			continue
		}
		f, err := code.funcAt(int64(symbol.Value / isa.SlotSize))
		if err != nil {
			continue // marks the end of the section, or nothing that can run
		}
		if global := symbol.Global && !symbol.Hidden; f.Name == "" || global && !f.global {
			f.Name, f.global = symbol.Name, global
		}
		f.slots = max(f.slots, int(min(symbol.Size/isa.SlotSize, maxSlots)))
	}
	leading := true // no function has started yet
	for _, i := range code.code {
		_, described := r.ext.Funcs[extPlace(s.Name, i.Index)]
		if code.starts[i.Index] != nil {
			leading = false
		}
		if described || leading && !isFiller(i.Instruction) {
			_, _ = code.funcAt(int64(i.Index)) // the index is that of an instruction
			leading = false
		}
	}
}

func extPlace(section string, slot int) btffile.Place {
	return btffile.Place{Section: section, Offset: uint32(slot * isa.SlotSize)}
}

func (r *elfReader) relocateCode() error {
	for _, s := range r.file.Sections {
		code := r.code[s]
		if code == nil {
			continue
		}
		for _, rel := range s.Relocations {
			at, ok := find(code.code, int64(rel.Offset/isa.SlotSize))
			if !ok {
				return fmt.Errorf("section %s: the relocation at offset %#x is not on an instruction", shown(s.Name), rel.Offset)
			}
			code.fail(&code.code[at], r.relocate(&code.code[at], rel))
		}
		code.resolveNumbers(r.host)
	}
	return nil
}

// relocate goes by the instruction and not by the relocation's type, whose
// numbers have changed over the years.
func (r *elfReader) relocate(i *Instruction, rel elffile.Relocation) (err error) {
	symbol := rel.Symbol
	switch {
	case i.Op == isa.OpLoadWide:
		// Linkers treat the addend as 32 bits wide.
		i.Ref, err = r.resolve(symbol, rel.Addend+int64(i.Imm))
	case !i.IsCall():
		err = fmt.Errorf("a relocation against %s applies to neither a call nor a wide load", symbolName(symbol))
	case symbol.Section == nil:
		i.Src, i.Imm = isa.Register(isa.CallBTF), 0
		i.Ref = &Ref{Extern: r.externFunc(symbol.Name)}
	case r.code[symbol.Section] == nil:
		err = fmt.Errorf("call of %s, which is not code", symbolName(symbol))
	default:
		i.Src = isa.Register(isa.CallLocal)
		i.Ref, err = r.resolve(symbol, rel.Addend+(int64(i.Imm)+1)*isa.SlotSize)
	}
	return err
}

func symbolName(symbol *elffile.Symbol) string {
	if symbol.Name == "" && symbol.Section != nil {
		return shown(symbol.Section.Name)
	}
	return shown(symbol.Name)
}

// resolve returns what lies at an offset from a symbol.
func (r *elfReader) resolve(symbol *elffile.Symbol, addend int64) (*Ref, error) {
	if symbol.Section == nil {
		return r.resolveUndefined(symbol, addend)
	}
	offset := int64(symbol.Value) + addend
	if code := r.code[symbol.Section]; code != nil {
		if offset%isa.SlotSize != 0 {
			return nil, fmt.Errorf("its target, %d bytes from %s, is not an instruction", addend, symbolName(symbol))
		}
		return code.refTo(offset / isa.SlotSize)
	}
	if isMapSection(symbol.Section.Name) {
		m := r.mapAt[place{symbol.Section, uint64(offset)}]
		if m == nil {
			return nil, fmt.Errorf("no map starts at offset %d of section %s", offset, shown(symbol.Section.Name))
		}
		return &Ref{Map: m}, nil
	}
	section, err := r.dataSection(symbol.Section)
	return &Ref{Section: section, Offset: offset}, err
}

func (r *elfReader) externFunc(name string) *ir.Extern {
	e := ir.Extern{Kind: ir.ExternFunc, Name: name}
	if fn := r.types.Funcs[name]; fn != nil {
		e.Type = fn.Type
	}
	return r.host.extern(e)
}

func (r *elfReader) splitCode() error {
	names := nameSet{}
	for _, s := range r.file.Sections {
		code := r.code[s]
		if code == nil {
			continue
		}
		r.nameFunctions(s)
		for _, f := range code.split(names, true) {
			r.placeInSource(f.Func)
			r.Funcs, r.starts = append(r.Funcs, f.Func), append(r.starts, f)
		}
	}
	return checkCounts(&r.Decls)
}

// placeInSource gives each instruction the line of the last record before it.
// An instruction that the compiler has moved gets no record, so a column is
// believed only up to the first access or call.
func (r *elfReader) placeInSource(f *Func) {
	var line *ir.Line
	column := 0
	for n, i := range f.Code {
		at := extPlace(f.Section, i.Index)
		if next, changes := r.ext.Lines[at]; changes {
			line, column = next, r.ext.Columns[at]
		}
		f.Code[n].Line, f.Code[n].Column = line, column
		isSpill := i.Op.Class() == isa.ClassLoadX && i.Src == isa.R10 && i.Op.Size() == 8
		if class := i.Op.Class(); i.IsCall() || class == isa.ClassLoadX && !isSpill || class == isa.ClassStore || class == isa.ClassStoreX {
			column = 0
		}
	}
}

// nameFunctions gives functions their prototypes, and finds a name for those
// that have no symbol of a function: from BTF, a label, or the section.
func (r *elfReader) nameFunctions(s *elffile.Section) {
	code := r.code[s]
	for slot, f := range code.starts {
		fn := r.ext.Funcs[extPlace(s.Name, slot)]
		if fn == nil && f.Name != "" {
			fn = r.types.Funcs[f.Name]
		}
		if fn != nil {
			f.Proto, _ = fn.Type.(*btf.FuncProto)
			f.Tags = fn.Tags
			if f.Name == "" {
				f.Name = fn.Name
			}
		}
		f.Name = unmangled(f.Name)
	}
	for _, symbol := range s.Symbols {
		if f := code.starts[int(min(symbol.Value/isa.SlotSize, maxSlots))]; f != nil && f.Name == "" && !isBlockLabel(symbol.Name) {
			f.Name = symbol.Name
		}
	}
	if f := code.starts[0]; f != nil && f.Name == "" {
		f.Name = strings.TrimPrefix(s.Name, ".")
	}
}

// isBlockLabel reports whether a compiler made up the name for the target of a jump.
func isBlockLabel(name string) bool {
	return strings.HasPrefix(name, "LBB") || strings.HasPrefix(name, ".L")
}

func isLibrarySection(name string) bool { return name == ".text" || strings.HasPrefix(name, ".text.") }

// findPrograms takes as programs the functions that are global or that nothing
// uses. Those in .text are subprograms, unless the object has no other code,
// or has lost the relocations that would lead to them.
func (r *elfReader) findPrograms() error {
	onlyText := !slices.ContainsFunc(r.Funcs, func(f *Func) bool { return !isLibrarySection(f.Section) })
	for _, f := range r.starts {
		if (f.global || !f.used) && (onlyText || r.lostReferences || !isLibrarySection(f.Section)) {
			r.Programs = append(r.Programs, &Program{Name: f.Name, Section: f.Section, Func: f.Func})
		}
	}
	switch {
	case len(r.Programs) > 0:
	case len(r.Maps)+len(r.Sections) == 0:
		return errors.New("the object has no programs, maps or variables")
	default:
		r.Warnings = append(r.Warnings, "the object has no programs, only maps or variables")
	}
	return nil
}
