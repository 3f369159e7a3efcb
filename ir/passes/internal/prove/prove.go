// Package prove narrows the range of every value by the conditions that lead to it.
//
// In
//
//	b1(off):
//		v1 = add off, 20
//		if le v1, len then b2 else b3
//	b2:
//		check le (add off, 10), len
//
// the edge to b2 teaches that len exceeds off by at least 20. That gap leaves
// the check no way to fail, so its condition gets the range 1..1, and folding
// removes it.
//
// The walk follows the dominator tree and undoes what it has learnt on the way
// back. A join keeps what all its edges agree on. At the head of a loop the
// prover guesses, and walks again with a wider guess until the back edges
// confirm it.
package prove

import (
	"sync"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/parallel"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Findings is what the prover knows beyond the ranges that it writes to values.
type Findings struct {
	// Spans holds the bytes that each load, store or buffer may touch, from Min up to but not Max.
	Spans map[*ir.Value]ir.Range

	// BelowLen holds the loop parameters that never pass the length of some memory by much.
	BelowLen map[*ir.Value]bool
}

// Module narrows the ranges in m. Parameters get those of their arguments.
func Module(m *ir.Module) *Findings {
	found := &Findings{Spans: map[*ir.Value]ir.Range{}, BelowLen: map[*ir.Value]bool{}}
	recursive := m.SortFuncs()
	args, results := map[*ir.Func][]ir.Range{}, map[*ir.Func][]ir.Range{}
	for _, f := range m.Funcs {
		results[f] = ResultRanges(f)
	}
	var recording sync.Mutex
	for _, level := range levels(m.Funcs) {
		if !recursive {
			narrowParams(level, args)
		}
		parallel.Funcs(level, func(_ int, f *ir.Func) {
			p := newProver(f, results)
			p.solve()
			recording.Lock()
			defer recording.Unlock()
			p.record(found, args)
		})
	}
	return found
}

func narrowParams(funcs []*ir.Func, args map[*ir.Func][]ir.Range) {
	for _, f := range funcs {
		for i, r := range args[f] {
			narrow(f.Params()[i], r)
		}
	}
}

// levels groups functions, which come callers first, so that each follows the groups of its callers.
func levels(funcs []*ir.Func) (groups [][]*ir.Func) {
	depth := map[*ir.Func]int{}
	for _, f := range funcs {
		if depth[f] == len(groups) {
			groups = append(groups, nil)
		}
		groups[depth[f]] = append(groups[depth[f]], f)
		below := depth[f] + 1
		for _, callee := range f.Callees() {
			depth[callee] = max(depth[callee], below)
		}
	}
	return groups
}

// ResultRanges returns what f can return.
func ResultRanges(f *ir.Func) []ir.Range {
	ranges := make([]ir.Range, len(f.Results))
	tailCalls := f.Has(ir.OpTailCall)
	for i, t := range f.Results {
		ranges[i] = nothing
		for _, b := range f.Blocks {
			if b.Exit == ir.ExitReturn {
				ranges[i] = ranges[i].Union(b.Results[i].Range)
			}
		}
		if tailCalls || ranges[i].Empty() {
			ranges[i] = ir.RangeOf(t)
		}
	}
	return ranges
}

var nothing = ir.Range{Min: 1}

func narrow(v *ir.Value, r ir.Range) {
	r = r.Intersect(v.Range)
	if !r.Empty() {
		v.Range = r
	}
}

type prover struct {
	facts
	f       *ir.Func
	flow    *graph.Flow
	results map[*ir.Func][]ir.Range
	params  map[*ir.Value]*param
	joins   []join
	heights []int // of the log, after each block's values
	zero    *ir.Value

	seen []sighting // of the latest walk
}

// sighting is what a walk knew where a value is defined.
type sighting struct {
	v    *ir.Value
	r    ir.Range
	args []ir.Range // for calls, divisions and accesses
}

func newProver(f *ir.Func, results map[*ir.Func][]ir.Range) *prover {
	zero := f.Const(0)
	p := &prover{
		facts: facts{ranges: make([]ir.Range, f.NumValues()), pairs: map[key]int64{}},
		f:     f, flow: f.Flow(), results: results, zero: zero,
		joins: make([]join, len(f.Blocks)), heights: make([]int, len(f.Blocks)),
	}
	for _, b := range f.Blocks {
		for use := range b.Uses() {
			p.ranges[(*use).ID] = (*use).Range
		}
	}
	p.findParams()
	return p
}

func (p *prover) walk() {
	p.seen = p.seen[:0]
	for i := range p.joins {
		p.joins[i].reached = false
	}
	for _, info := range p.params {
		info.forward, info.back = unreached(info), unreached(info)
	}
	for _, v := range p.f.Params() {
		p.ranges[v.ID] = v.Range
	}
	p.visit(p.f.Blocks[0])
	p.undo(0)
}

func (p *prover) visit(b *ir.Block) {
	for _, v := range b.Values {
		if !p.value(v) {
			return
		}
	}
	height := len(p.log)
	p.heights[b.ID] = height
	for i, e := range b.Succs {
		if p.takes(b, i) {
			p.arrive(b, e)
		}
		p.undo(height)
	}
	for _, id := range p.flow.Children[b.ID] {
		if child := p.f.Blocks[id]; p.enter(b, child) {
			p.visit(child)
		}
		p.undo(height)
	}
}

// takes learns that b leaves by its i-th edge, and reports whether it can.
func (p *prover) takes(b *ir.Block, i int) bool {
	return b.Exit != ir.ExitBranch || p.assume(b.Control, i == 0)
}

// value reports whether the code after v can be reached.
func (p *prover) value(v *ir.Value) bool {
	r := v.Range.Intersect(ir.Infer(v, p.rangeOf))
	switch {
	case v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall:
		r = r.Intersect(p.results[v.Args[0].Callee][v.Aux])
	case v.Op == ir.OpSub:
		if gap := p.gap(v.Args[1], v.Args[0], sumDepth); gap > noGap {
			r = r.Intersect(ir.Between(gap, r.Max))
		}
	}
	if r.Empty() {
		r = v.Range
	}
	p.ranges[v.ID] = r
	if v.Op.IsComparison() {
		r = p.decide(v)
		p.ranges[v.ID] = r
	}
	s := sighting{v: v, r: r}
	switch {
	case v.Op.IsDivision() && p.pair(differ(v.Args[1], p.zero)) != noGap:
		s.args = []ir.Range{r, ir.Exactly(1)}
	case v.Op.IsDivision(), v.Op == ir.OpCall, isAccess(v) && v.Args[0].Op != ir.OpPacket:
		for _, arg := range v.Args {
			s.args = append(s.args, p.rangeOf(arg))
		}
	}
	p.seen = append(p.seen, s)
	return v.Op != ir.OpCheck || p.assume(v.Args[0], true)
}

func isAccess(v *ir.Value) bool {
	return v.Op == ir.OpLoad || v.Op == ir.OpStore || v.Op == ir.OpBuffer
}

// record keeps what the last walk saw, which is the one whose guesses hold.
func (p *prover) record(found *Findings, args map[*ir.Func][]ir.Range) {
	for _, s := range p.seen {
		narrow(s.v, s.r)
		switch {
		case s.args == nil:
		case s.v.Op.IsDivision():
			if !s.args[1].Has(0) {
				s.v.Aux = 1
			}
		case s.v.Op == ir.OpCall:
			for i, r := range args[s.v.Callee] {
				s.args[i] = s.args[i].Union(r)
			}
			args[s.v.Callee] = s.args
		default:
			found.Spans[s.v] = s.span()
		}
	}
	for v, info := range p.params {
		for i, limit := range info.limits {
			if limit.Op == ir.OpLen && info.used.gaps != nil && info.used.gaps[i] > -1<<16 {
				found.BelowLen[v] = true
			}
		}
	}
}
