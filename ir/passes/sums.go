package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
)

// sumWords replaces a loop that only adds up the packet's words, as a checksum
// does, by an OpSum, which rt computes many words at a time. In
//
//	for i := 0; i < 750 && off+2 <= len(pkt); i, off = i+1, off+2 {
//		sum += load16(pkt, off)
//	}
//
// each test compares a counter with a limit, so the number of whole rounds is
// known on the way in. Those rounds are skipped: the counters advance, and the sum
// gains their words. The next round fails a test, so the loop is a loop no more.
func sumWords(m *ir.Module) {
	changed := false
	for _, f := range m.Funcs {
		if !f.Has(ir.OpPacket) {
			continue
		}
		var found []*summation
		for _, l := range simpleLoops(f) {
			if s := newSummation(build.New(m, f), l); s != nil {
				s.Block, found = l.preheader(f), append(found, s) // before any exit changes, which may be a way in
			}
		}
		for _, s := range found {
			s.skipRounds()
			changed = true
		}
		f.Tidy()
	}
	if changed {
		prove.Module(m)
		simplify(m)
	}
}

// summation is a loop whose blocks form one chain.
type summation struct {
	*build.Builder
	*loop
	load     *ir.Value
	sum      int // the parameter of the head
	mask     uint64
	tests    []roundTest
	lastTest *ir.Block
}

// progression is counter<<shift + offset, which each round raises by stride.
type progression struct {
	counter        *ir.Value
	shift          uint64
	offset, stride int64
}

// roundTest lets a round go on while a progression is at most limit.
type roundTest struct {
	progression
	limit *ir.Value
}

// progressionOf gives a stride of 0 if v is none.
func (s *summation) progressionOf(v *ir.Value) (p progression) {
	p.counter, p.offset = v.Split()
	if p.counter == nil {
		return p
	}
	if x, n, ok := p.counter.WithConst(ir.OpShl); ok && n <= 3 && build.IsNoAddress(x.Range) {
		p.counter, p.shift = x, n
	}
	p.stride = s.step(p.counter) << p.shift
	return p
}

func newSummation(b *build.Builder, l *loop) *summation {
	s := &summation{Builder: b, loop: l, sum: -1}
	for _, block := range l.blocks {
		if block != l.head && len(block.Params) > 0 || !s.addValues(block) || block.Exit == ir.ExitBranch && !s.addTest(block) {
			return nil
		}
	}
	if s.load == nil || len(s.tests) == 0 {
		return nil
	}
	for i, p := range l.head.Params {
		if l.step(p) != 0 && build.CannotWrap(p.Range) {
			continue
		}
		if s.sum >= 0 || !s.accumulates(p, l.back.Args[i]) {
			return nil
		}
		s.sum = i
	}
	at := s.progressionOf(s.load.Args[1])
	if s.sum < 0 || at.stride != int64(s.load.Size) || at.counter == l.head.Params[s.sum] {
		return nil
	}
	return s
}

// addValues reports whether a block only computes, but for the one load.
func (s *summation) addValues(block *ir.Block) bool {
	for _, v := range block.Values {
		switch {
		case v.Op.IsArithmetic():
		case v.Op == ir.OpLoad && s.load == nil && v.Size == 2 && !v.BigEndian && v.Args[0].Op == ir.OpPacket && !s.contains[v.Args[0].Block]:
			s.load = v
		default:
			return false
		}
	}
	return true
}

// addTest reports whether a branch leaves the loop once a rising counter has passed a limit.
func (s *summation) addTest(block *ir.Block) bool {
	test := block.Control
	if s.contains[block.Succs[0].To] == s.contains[block.Succs[1].To] || !test.Op.IsComparison() || test.Args[0].Type != ir.TypeInt {
		return false
	}
	op, x, limit := test.Op, test.Args[0], test.Args[1]
	if s.contains[block.Succs[1].To] {
		var swapped bool
		op, swapped = op.Negated()
		if swapped {
			x, limit = limit, x
		}
	}
	tested := s.progressionOf(x)
	if op == ir.OpLt || op == ir.OpSignedLt {
		tested.offset++
	}
	plain := x.Range.Within(0, 1<<32) && limit.Range.Within(0, 1<<32) // so that signs make no difference
	if op == ir.OpEq || op == ir.OpNe || !plain || tested.stride <= 0 || s.contains[limit.Block] {
		return false
	}
	s.tests, s.lastTest = append(s.tests, roundTest{tested, limit}), block
	return true
}

// accumulates reports whether next is p plus the load, perhaps cut to 32 bits.
func (s *summation) accumulates(p, next *ir.Value) bool {
	s.mask = ir.Mask(8)
	if x, mask, ok := next.WithConst(ir.OpAnd); ok && mask == ir.Mask(4) {
		next, s.mask = x, mask
	}
	return next.Op == ir.OpAdd && slices.Contains(next.Args, p) && slices.Contains(next.Args, s.load)
}

func (s *summation) skipRounds() {
	s.Pos = s.load.Pos
	start := slices.Clone(s.entry.Args)
	first := func(p progression) *ir.Value {
		return s.Offset(s.OpConst(ir.OpShl, start[slices.Index(s.head.Params, p.counter)], p.shift), p.offset)
	}
	var rest build.Label
	var rounds *ir.Value
	for _, t := range s.tests {
		reached := first(t.progression)
		s.GotoIf(s.Op(ir.OpSignedLt, t.limit, reached), &rest, start)
		allowed := s.OpConst(ir.OpDiv, s.Offset(s.Op(ir.OpSub, t.limit, reached), t.stride), uint64(t.stride))
		rounds = s.least(rounds, allowed)
	}
	words := s.EmitAux(ir.OpBuffer, ir.TypeMemory, int64(ir.AccessRead),
		s.load.Args[0], first(s.progressionOf(s.load.Args[1])), s.OpConst(ir.OpMul, rounds, uint64(s.load.Size)))
	total := s.Emit(ir.OpSum, ir.TypeInt, words)
	after := make(build.Vars, len(start))
	for i, p := range s.head.Params {
		if i == s.sum {
			after[i] = s.OpConst(ir.OpAnd, s.Op(ir.OpAdd, start[i], total), s.mask)
		} else {
			after[i] = s.Op(ir.OpAdd, start[i], s.OpConst(ir.OpMul, rounds, uint64(s.step(p))))
		}
	}
	s.Goto(&rest, after)
	args := s.Enter(&rest, false)
	s.Block.Jump(ir.Edge{To: s.head, Args: args})
	leaves := slices.IndexFunc(s.lastTest.Succs, func(e ir.Edge) bool { return !s.contains[e.To] })
	s.lastTest.Jump(s.lastTest.Succs[leaves])
}

// least returns the smaller of two values, of which the first may be nil.
func (s *summation) least(x, y *ir.Value) *ir.Value {
	if x == nil {
		return y
	}
	var join build.Label
	s.GotoIf(s.Op(ir.OpSignedLe, x, y), &join, build.Vars{x})
	s.Goto(&join, build.Vars{y})
	return s.Enter(&join, false)[0]
}
