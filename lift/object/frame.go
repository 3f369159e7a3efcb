package object

import (
	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/dwarffile"
)

// frameBias returns what to take from DWARF's offsets to make them count from r10.
//
// clang counts from the bottom of the frame, as if there were a stack pointer:
// in a frame of 24 bytes, the variable at r10-4 is at "r10+20". The size is
// written nowhere. It is the deepest offset that the code uses, rounded up, or
// a little more if the lowest bytes are unused. So take the size that makes the
// most variables start where the code points.
func frameBias(used map[int64]bool, locations []dwarffile.Location) int64 {
	starts := map[int64]bool{}
	for _, l := range locations {
		if l.Reg == isa.R10 && l.Offset < 0 {
			return 0
		}
		if l.Reg == isa.R10 && l.Offset < ir.FrameSize {
			starts[l.Offset] = true
		}
	}
	deepest := int64(0)
	for offset := range used {
		deepest = max(deepest, -offset)
	}
	matches := func(size int64) (n int) {
		for start := range starts {
			if start >= size {
				return -1
			}
			if used[start-size] {
				n++
			}
		}
		return n
	}
	const alignment, maxUnused = 8, 64
	best := (deepest + alignment - 1) &^ (alignment - 1)
	for size, most := deepest, matches(best); size <= deepest+maxUnused; size++ {
		if n := matches(size); n > most && size%4 == 0 {
			best, most = size, n
		}
	}
	return best
}

// frameOffsets returns the offsets from r10 that code uses, and those of them that it takes the address of.
func frameOffsets(code []Instruction) (used, addressed map[int64]bool) {
	used, addressed = map[int64]bool{}, map[int64]bool{}
	for n, i := range code {
		offset, class := int64(0), i.Op.Class()
		switch {
		case class == isa.ClassLoadX && i.Src == isa.R10, (class == isa.ClassStore || class == isa.ClassStoreX) && i.Dst == isa.R10:
			offset = int64(i.Offset)
		case n > 0 && class == isa.ClassALU64 && i.Op.ALUOp() == isa.ALUAdd && !i.Op.FromRegister() && copiesFramePointer(code[n-1], i.Dst):
			offset, addressed[int64(i.Imm)] = int64(i.Imm), true
		}
		if offset < 0 && offset >= -ir.FrameSize {
			used[offset] = true
		}
	}
	return used, addressed
}

func copiesFramePointer(i Instruction, to isa.Register) bool {
	return i.Op.Class() == isa.ClassALU64 && i.Op.ALUOp() == isa.ALUMov && i.Op.FromRegister() && i.Src == isa.R10 && i.Dst == to
}

// frameLocals returns the locals that lie in the frame as a whole. One piece
// alone may be a spilled member of a struct that is otherwise in registers, but
// two that agree on the start are not.
func frameLocals(locations []*Location) (locals []ir.FrameLocal) {
	firstPiece, added := map[ir.FrameLocal]int{}, map[ir.FrameLocal]bool{}
	for _, l := range locations {
		if l.Reg != isa.R10 || !l.InMemory {
			continue
		}
		size, err := btf.Sizeof(l.Local.Type)
		local := ir.FrameLocal{Local: l.Local, Start: ir.FrameSize + int(l.Offset) - l.Start, Size: size}
		if err != nil || size == 0 || local.Start < 0 || size > ir.FrameSize-local.Start || added[local] {
			continue
		}
		first, seen := firstPiece[local]
		if l.Size == 0 || seen && first != l.Start {
			locals, added[local] = append(locals, local), true
		}
		firstPiece[local] = l.Start
	}
	return locals
}
