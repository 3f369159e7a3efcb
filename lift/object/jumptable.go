package object

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// Clang 22 compiles a large switch to a load from a table in this section, and
// then gotox, which jumps to the loaded value: an offset in bytes from the start
// of the function's section.
const jumpTableSection = ".jumptables"

const (
	opGotoX      isa.Opcode = 0x0d
	opGotoLong   isa.Opcode = 0x06
	opIfNotEqual isa.Opcode = 0x55
)

// hideTableJumps replaces each gotox by a jump to itself, so that its function
// can be checked as any other, and notes its register for lowerTableJumps.
func (r *elfReader) hideTableJumps(code []Instruction) {
	for n, i := range code {
		if i.Instruction == (isa.Instruction{Op: opGotoX, Dst: i.Dst}) && i.Dst <= isa.R10 {
			code[n].Instruction = isa.Instruction{Op: opGotoLong, Imm: -1}
			r.tableJumps[&code[n]] = i.Dst
		}
	}
}

// lowerTableJumps turns each gotox into a jump to a chain of comparisons with
// the entries of its function's tables. The chains are added to the end of the
// function, so no other instruction moves.
func (r *elfReader) lowerTableJumps() error {
	if len(r.tableJumps) == 0 {
		return nil
	}
	tables := r.sections[r.file.Section(jumpTableSection)]
	for _, f := range r.Funcs {
		if f.Err == nil {
			f.Err = r.lowerTableJumpsOf(f, tables)
		}
	}
	return nil
}

func (r *elfReader) lowerTableJumpsOf(f *Func, tables *ir.Section) error {
	var targets []int
	var added []Instruction
	chains := map[isa.Register]int{}
	last := f.Code[len(f.Code)-1]
	next := func() int { return last.Index + last.Slots() + len(added) }
	for n := range f.Code {
		jump := &f.Code[n]
		reg, isTableJump := r.tableJumps[jump]
		if !isTableJump {
			continue
		}
		if targets == nil {
			var err error
			targets, err = r.tableTargets(f, tables)
			if err != nil {
				return f.errorAt(jump.Index, err)
			}
		}
		if _, made := chains[reg]; !made {
			chains[reg] = next()
			add := func(i isa.Instruction, ref *Ref) {
				added = append(added, Instruction{Instruction: i, Index: next(), Line: jump.Line, Ref: ref})
			}
			for _, target := range targets {
				add(isa.Instruction{Op: opIfNotEqual, Dst: reg, Imm: int32(target * isa.SlotSize), Offset: 1}, nil)
				add(isa.Instruction{Op: opGotoLong, Imm: int32(target - next() - 1)}, nil)
			}
			add(isa.Instruction{Op: opGotoLong, Imm: -1}, &Ref{Poison: "gotox to an address that is in no jump table of the function"})
		}
		jump.Imm = int32(chains[reg] - jump.Index - 1)
	}
	f.Code = append(f.Code, added...)
	return nil
}

// tableTargets returns the slots that the tables loaded by a function lead to.
func (r *elfReader) tableTargets(f *Func, tables *ir.Section) ([]int, error) {
	targets, seen := map[int]bool{}, map[*ir.Var]bool{}
	for _, i := range f.Code {
		if tables == nil || i.Ref == nil || i.Ref.Section != tables {
			continue
		}
		table := varAt(tables, i.Ref.Offset)
		if table == nil || seen[table] || table.Offset+table.Size > len(tables.Data) {
			continue
		}
		seen[table] = true
		for entries := tables.Data[table.Offset:][:table.Size]; len(entries) >= 8; entries = entries[8:] {
			offset := r.file.Order.Uint64(entries)
			at, ok := find(f.Code, int64(offset/isa.SlotSize))
			if !ok || offset%isa.SlotSize != 0 {
				return nil, fmt.Errorf("jump table %s leads to offset %d, which is no instruction of the function", shown(table.Name), offset)
			}
			targets[f.Code[at].Index] = true
		}
	}
	if len(targets) == 0 {
		return nil, errors.New("gotox in a function that loads no jump table")
	}
	return slices.Sorted(maps.Keys(targets)), nil
}
