package lift

import (
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func position(insn object.Instruction) ir.Pos {
	return ir.Pos{Insn: insn.Index, Line: insn.Line, Column: insn.Column, Inlined: insn.Inlined}
}

// noteLocals tells the values in the registers which locals hold them before an instruction.
func (f *function) noteLocals(insn object.Instruction) {
	for _, l := range f.source.LocationsAt(insn.Index) {
		if !l.InMemory && l.Offset == 0 && l.Size == 0 && l.Reg != isa.R10 {
			f.hold(l.Reg, l.Local)
		}
	}
}

// noteSlot does the same for the value that a load or store has just moved
// from or to the place of a local in the frame.
func (f *function) noteSlot(insn object.Instruction) {
	base, moved, at := insn.Src, insn.Dst, insn.Index
	if insn.Op.Class() == isa.ClassStoreX {
		base, moved, at = insn.Dst, insn.Src, insn.Index+1
	}
	if base != isa.R10 || insn.Op.Class() == isa.ClassStore || insn.Op.Mode() == isa.ModeAtomic {
		return
	}
	for _, l := range f.source.LocationsAt(at) {
		if l.Spilled && slices.Contains(f.source.LocationsAt(insn.Index), l) {
			continue
		}
		if l.InMemory && l.Reg == isa.R10 && l.Size == 0 && l.Offset == int64(insn.Offset) && isScalarOf(l.Local.Type, insn.Op.Size()) {
			f.hold(moved, l.Local)
		}
	}
}

func (f *function) hold(reg isa.Register, local *ir.Local) {
	const mostPlaces = 16
	f.regs[reg].Hold(local)
	if len(f.heldAt[local]) < mostPlaces && !f.isAssigned(local) {
		f.heldAt[local] = append(f.heldAt[local], f.at)
	}
}

// isAssigned reports whether a local has got a value on every way to this instruction.
func (f *function) isAssigned(local *ir.Local) bool {
	return slices.ContainsFunc(f.heldAt[local], func(at int) bool { return f.flow.Dominates(at, f.at) })
}

// isScalarOf reports whether t is a number or a pointer that fits in some bytes.
func isScalarOf(t btf.Type, size int) bool {
	switch t := btf.UnderlyingType(t).(type) {
	case *btf.Int:
		return int64(t.Size) <= int64(size)
	case *btf.Enum:
		return int64(t.Size) <= int64(size)
	case *btf.Pointer:
		return size == 8
	}
	return false
}

// passedProto returns the prototype of a function with the parameters that are really passed.
func passedProto(source *object.Func) *btf.FuncProto {
	switch {
	case source.Source == nil:
		return source.Proto
	case source.Proto == nil:
		return &btf.FuncProto{Return: source.Source.Proto.Return, Params: source.Params}
	}
	return &btf.FuncProto{Return: source.Proto.Return, Params: source.Params}
}
