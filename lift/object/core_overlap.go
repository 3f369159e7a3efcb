package object

import (
	"fmt"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// findOverlaps warns of kernel fields that share bytes only because the object
// declares just a part of their structs:
//
//	struct sock_common { __u32 skc_daddr; };  struct tcp_sock { __u32 srtt_us; };
//	((struct sock_common *)p)->skc_daddr == ((struct tcp_sock *)p)->srtt_us
//
// Linux has them 1,600 bytes apart, and here both are at p+0. The fields cannot
// be moved apart, since the object may as well have declared its structs in full.
//
// One pass over the code numbers the values, so that two accesses are known to
// use one pointer. It follows the first jump to each place and the first call of
// each function, and so compares only accesses that lie on one path.
func findOverlaps(funcs []*Func) []string {
	s := &overlapScan{scanned: map[*Func]bool{}, memory: map[pointerValue]pointerValue{}, reported: map[[2]btf.Type]bool{}}
	for _, inLibrary := range []bool{false, true} {
		for _, f := range funcs {
			if isLibrarySection(f.Section) == inLibrary {
				s.scan(f, s.unknownState(), 0)
			}
		}
	}
	return s.warnings
}

type overlapScan struct {
	values   int
	scanned  map[*Func]bool
	memory   map[pointerValue]pointerValue
	reported map[[2]btf.Type]bool
	warnings []string
}

// A pointerValue is a numbered value plus a constant.
type pointerValue struct {
	base   int
	offset int64
	field  *ir.KernelField // instead: the value is this field's offset
}

type pathState struct {
	regs   [isa.R10 + 1]pointerValue
	latest *fieldAccess
}

type fieldAccess struct {
	pointer pointerValue
	field   *ir.KernelField
	earlier *fieldAccess
}

func (s *overlapScan) unknown() pointerValue {
	s.values++
	return pointerValue{base: s.values}
}

func (s *overlapScan) unknownState() (state pathState) {
	for r := range state.regs {
		state.regs[r] = s.unknown()
	}
	return state
}

// scan returns the accesses on the path to the function's last instruction.
func (s *overlapScan) scan(f *Func, state pathState, depth int) *fieldAccess {
	const maxDepth = 8
	if s.scanned[f] || f.Err != nil || depth > maxDepth {
		return state.latest
	}
	s.scanned[f], state.regs[isa.R10] = true, s.unknown()
	jumpedTo, fallsThrough := map[int]*pathState{}, true
	for _, i := range f.Code {
		if !fallsThrough && jumpedTo[i.Index] != nil {
			state = *jumpedTo[i.Index]
		} else if !fallsThrough {
			state = s.unknownState()
		}
		delete(jumpedTo, i.Index)
		if target := i.Index + 1 + i.Displacement(); i.IsJump() && jumpedTo[target] == nil {
			jumpedTo[target] = new(state)
		}
		if i.IsCall() && i.Ref != nil && i.Ref.Func != nil {
			state.latest = s.scan(i.Ref.Func, state, depth+1)
		}
		s.step(&state, i)
		fallsThrough = i.FallsThrough()
	}
	return state.latest
}

func (s *overlapScan) step(state *pathState, i Instruction) {
	if i.Dst > isa.R10 || i.Src > isa.R10 {
		return // an indirect jump that is not lowered yet
	}
	regs := &state.regs
	at := func(r isa.Register) pointerValue {
		s.access(state, regs[r], i.Field)
		return pointerValue{base: regs[r].base, offset: regs[r].offset + int64(i.Offset)}
	}
	switch class := i.Op.Class(); {
	case i.IsCall():
		delete(s.memory, regs[isa.R1]) // where probe_read and its kin write
		for r := range isa.R6 {
			regs[r] = s.unknown()
		}
	case class == isa.ClassLoadX:
		address := at(i.Src)
		if _, known := s.memory[address]; !known {
			s.memory[address] = s.unknown()
		}
		regs[i.Dst] = s.memory[address]
	case class == isa.ClassStoreX:
		s.memory[at(i.Dst)] = regs[i.Src]
	case class == isa.ClassStore:
		delete(s.memory, at(i.Dst))
	case class == isa.ClassALU || class == isa.ClassALU64 || class == isa.ClassLoad:
		regs[i.Dst] = s.compute(state, i)
	}
}

func (s *overlapScan) compute(state *pathState, i Instruction) pointerValue {
	left, right := state.regs[i.Dst], pointerValue{offset: int64(i.Imm), field: i.Field}
	if i.Op.FromRegister() && i.Op.Class() != isa.ClassLoad {
		right = state.regs[i.Src]
	}
	if i.Op.ALUOp() == isa.ALUMov || i.Op == isa.OpLoadWide && i.Field != nil {
		return right
	}
	if left.base == 0 {
		left, right = right, left
	}
	if i.Op.ALUOp() != isa.ALUAdd || right.base != 0 {
		return s.unknown()
	}
	s.access(state, left, right.field)
	return pointerValue{base: left.base, offset: left.offset + right.offset}
}

func (s *overlapScan) access(state *pathState, pointer pointerValue, field *ir.KernelField) {
	const lookBack, maxWarnings = 256, 20
	if field == nil || pointer.base == 0 {
		return
	}
	for a, n := state.latest, 0; a != nil && n < lookBack && len(s.warnings) < maxWarnings; a, n = a.earlier, n+1 {
		roots := [2]btf.Type{a.field.Root, field.Root}
		if a.pointer != pointer || s.reported[roots] || !collide(a.field, field) {
			continue
		}
		s.reported[roots], s.reported[[2]btf.Type{roots[1], roots[0]}] = true, true
		s.warnings = append(s.warnings, fmt.Sprintf(
			"%s and %s are reached through one pointer, and overlap as the object declares them; if it declares only part of these structs, give the kernel's with --btf",
			shown(a.field.String()), shown(field.String())))
	}
	state.latest = &fieldAccess{pointer, field, state.latest}
}

// collide reports whether two fields share bits, and nothing says that they should.
func collide(a, b *ir.KernelField) bool {
	end := func(f *ir.KernelField) btf.Bits {
		if f.BitfieldSize != 0 {
			return f.Last().Offset + f.BitfieldSize
		}
		size, _ := btf.Sizeof(f.Last().Type) // its offset was found, so it has one
		return f.Last().Offset + btf.Bits(8*size)
	}
	if a.Last().Offset >= end(b) || b.Last().Offset >= end(a) || a.Last().Name == b.Last().Name && a.Last().Offset == b.Last().Offset {
		return false
	}
	starts := startingTypes(a.Root)
	return !slices.ContainsFunc(startingTypes(b.Root), func(t btf.Type) bool { return slices.Contains(starts, t) })
}

// startingTypes returns a struct and those that it begins with. Two structs
// that share one, as tcp_sock and udp_sock do, are declared to be overlaid.
func startingTypes(typ btf.Type) []btf.Type {
	typ = btf.UnderlyingType(typ)
	switch t := typ.(type) {
	case *btf.Array:
		return startingTypes(t.Type)
	case *btf.Union:
		return []btf.Type{t}
	case *btf.Struct:
		if len(t.Members) == 0 {
			return []btf.Type{t}
		}
		return append(startingTypes(t.Members[0].Type), t)
	}
	return nil
}
