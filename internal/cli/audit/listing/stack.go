package listing

import "github.com/bpf2go-src/bpf2go-src/isa"

// StackBytes returns the stack that the deepest chain of calls from f names by
// constant offsets from r10. Calls that recur are left out.
func (f *Func) StackBytes() int {
	below := map[*Func]int{nil: 0}
	var visit func(f *Func) int
	visit = func(f *Func) int {
		if n, seen := below[f]; seen {
			return n
		}
		deepest := 0
		below[f] = 0
		for _, insn := range f.Insns {
			deepest = max(deepest, visit(insn.Callee))
		}
		below[f] = f.frameBytes() + deepest
		return below[f]
	}
	return visit(f)
}

// frameBytes follows copies of r10 in the order of the code, which is how
// compilers form the address of a slot.
func (f *Func) frameBytes() (bytes int) {
	if f.Source == nil {
		return 0
	}
	const move, add = isa.Opcode(isa.ClassALU64) | isa.Opcode(isa.ALUMov), isa.Opcode(isa.ClassALU64) | isa.Opcode(isa.ALUAdd)
	const fromRegister = 8
	offsets := map[isa.Register]int{isa.R10: 0}
	reach := func(base isa.Register, by int) {
		if offset, ok := offsets[base]; ok {
			bytes = max(bytes, -offset-by)
		}
	}
	for _, insn := range f.Source.Code[:len(f.Insns)] {
		source, copies := offsets[insn.Src]
		_, points := offsets[insn.Dst]
		switch class := insn.Op.Class(); {
		case insn.Op == move|fromRegister && copies:
			offsets[insn.Dst] = source
		case insn.Op == add && points:
			offsets[insn.Dst] += int(insn.Imm)
			reach(insn.Dst, 0)
		case class == isa.ClassStore || class == isa.ClassStoreX:
			reach(insn.Dst, int(insn.Offset))
		case class == isa.ClassLoadX:
			reach(insn.Src, int(insn.Offset))
			delete(offsets, insn.Dst)
		case class != isa.ClassJump && class != isa.ClassJump32:
			delete(offsets, insn.Dst)
		}
	}
	return bytes
}
