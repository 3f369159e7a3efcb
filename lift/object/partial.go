package object

import (
	"debug/elf"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/btffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

// lacks notes why Go made from the object would not do what the program does,
// and refuses the object unless it is only to be looked at.
func (o *Object) lacks(opts Options, what string) error {
	if !opts.Partial {
		return errors.New(what + "; audit and disasm show what can be known")
	}
	o.Missing = append(o.Missing, what)
	return nil
}

// noteUndefinedMaps covers those in .maps without BTF. They keep their names, and become the host's.
func (r *elfReader) noteUndefinedMaps() error {
	var names []string
	for n, m := range r.Maps {
		if m.Binding != ir.MapDefined {
			m.Number, names = int32(n), append(names, m.Name)
		}
	}
	if names == nil {
		return nil
	}
	return r.lacks(r.opts, fmt.Sprintf("the object lacks the BTF that gives the kinds and sizes of its maps (%s); compile with -g, or give them with --map-def", shown(strings.Join(names, ", "))))
}

// isStripped reports whether the object has lost its symbols, or else the
// relocations that its maps must have had.
func (r *elfReader) isStripped() bool {
	var hasSymbols, hasMaps, hasRelocations bool
	for _, s := range r.file.Sections {
		hasSymbols = hasSymbols || s.Type == elf.SHT_SYMTAB
		hasMaps = hasMaps || isMapSection(s.Name)
		hasRelocations = hasRelocations || r.code[s] != nil && len(s.Relocations) > 0
	}
	return !hasSymbols || hasMaps && !hasRelocations
}

// readStripped finds the functions of a stripped object, and stands in for each
// relocation that it has lost. What an instruction referred to is gone, so each
// gets a map, variable or function of its own, which only the host knows.
func (r *elfReader) readStripped() error {
	if !r.isStripped() {
		return nil
	}
	lost, relocated := 0, map[btffile.Place]bool{}
	for _, record := range r.ext.CORE {
		relocated[record.Place] = true
	}
	for _, s := range r.file.Sections {
		if code := r.code[s]; code != nil && len(s.Symbols) == 0 {
			markFunctionsByFlow(code)
		}
	}
	for _, s := range r.file.Sections {
		if code := r.code[s]; code != nil {
			lost += r.replaceLostRelocations(code, relocated)
		}
	}
	if lost > 0 {
		r.lostReferences = true
		return r.lacks(r.opts, fmt.Sprintf("the object is stripped of its symbol table or relocations, so %d of its instructions no longer say which map, variable or function they use", lost))
	}
	if !slices.ContainsFunc(r.file.Sections, func(s *elffile.Section) bool { return s.Type == elf.SHT_SYMTAB }) {
		r.Warnings = append(r.Warnings, "the object is stripped of its symbol table; its code needs none, and programs are named after their sections")
	}
	return nil
}

// markFunctionsByFlow starts a function at each place that control neither falls
// into nor jumps across. Compilers leave no dead code, which would look the same.
func markFunctionsByFlow(s *codeSection) {
	crossings := make([]int, s.slots+2) // how many more jumps cross the border before a slot than before the last
	for _, i := range s.code {
		if target := i.Index + 1 + i.Displacement(); i.IsJump() && target >= 0 && target < s.slots {
			crossings[min(i.Index, target)+1]++
			crossings[max(i.Index, target)+1]--
		}
	}
	for slot := range s.slots {
		crossings[slot+1] += crossings[slot]
	}
	entered := false
	for _, i := range s.code {
		if !entered && crossings[i.Index] == 0 && isFiller(i.Instruction) {
			continue
		}
		if !entered && crossings[i.Index] == 0 {
			_, _ = s.funcAt(int64(i.Index)) // the index is that of an instruction
		}
		entered = i.FallsThrough()
	}
}

func (r *elfReader) replaceLostRelocations(s *codeSection, relocated map[btffile.Place]bool) (count int) {
	library := r.code[r.file.Section(".text")]
	for n := range s.code {
		i := &s.code[n]
		name := func(what string) string { return fmt.Sprintf("%s@%s:%d", what, s.name, i.Index) }
		switch {
		case i.IsCall() && isa.CallKind(i.Src) == isa.CallLocal && (s != library || i.Imm == -1):
			// A static function is given by its place in .text, and any other by -1.
			isCertain := library != nil && s != library && (i.Imm != -1 || len(library.starts) == 1)
			if isCertain {
				i.Ref, _ = library.refTo(int64(i.Imm) + 1)
			}
			if i.Ref == nil {
				i.Src, i.Ref = isa.Register(isa.CallBTF), &Ref{Extern: r.externFunc(name("function"))}
			}
		case i.Op == isa.OpLoadWide && i.Src == 0 && i.Imm64() < maxDataSize && !relocated[extPlace(s.name, i.Index)]:
			// Unless it is for CO-RE, a compiler loads so small a number with a shorter instruction.
			i.Ref = r.standIn(useOfWideLoad(s.code[n:]), i.Imm, library, name)
		default:
			continue
		}
		count++
	}
	return count
}

func (r *elfReader) standIn(use wideUse, addend int32, library *codeSection, name func(what string) string) *Ref {
	if use == usedAsCallback && library != nil {
		if ref, err := library.refTo(int64(addend / isa.SlotSize)); err == nil {
			return ref
		}
	}
	if use == usedAsMap {
		m := &ir.Map{Name: name("map"), Binding: ir.MapByIndex, Number: int32(len(r.Maps))}
		r.Maps = append(r.Maps, m)
		return &Ref{Map: m}
	}
	return &Ref{Extern: r.host.extern(ir.Extern{Kind: ir.ExternVariable, Name: name("data")})}
}

// A wideUse is the first thing that is done with the result of a wide load.
type wideUse uint8

const (
	usedOtherwise wideUse = iota
	usedAsMap
	usedAsCallback
	usedAsAddress
)

// useOfWideLoad looks a little way ahead of the first instruction, ignoring jumps.
func useOfWideLoad(code []Instruction) wideUse {
	const lookAhead = 64
	var holds [16]bool
	holds[code[0].Dst] = true
	for _, i := range code[1:min(len(code), lookAhead)] {
		switch class := i.Op.Class(); {
		case i.IsCall():
			if use := useByHelper(i, holds[isa.R1:isa.R6]); use != usedOtherwise {
				return use
			}
			clear(holds[:isa.R6])
		case class == isa.ClassALU64 && i.Op.ALUOp() == isa.ALUMov && i.Op.FromRegister():
			holds[i.Dst] = holds[i.Src]
		case class == isa.ClassLoadX && holds[i.Src], (class == isa.ClassStore || class == isa.ClassStoreX) && holds[i.Dst],
			class == isa.ClassALU64 && i.Op.ALUOp() == isa.ALUAdd && holds[i.Dst]:
			return usedAsAddress
		case class <= isa.ClassLoadX || class == isa.ClassALU || class == isa.ClassALU64:
			holds[i.Dst] = false
		}
	}
	return usedOtherwise
}

func useByHelper(call Instruction, holds []bool) wideUse {
	helper := linux.HelperByID(call.Imm)
	if helper == nil || isa.CallKind(call.Src) != isa.CallHelper {
		return usedOtherwise
	}
	for n, arg := range helper.Args {
		switch {
		case !holds[n]:
		case arg.Kind == linux.Map || arg.Name == "map":
			return usedAsMap
		case strings.Contains(arg.Name, "callback"):
			return usedAsCallback
		}
	}
	return usedOtherwise
}
