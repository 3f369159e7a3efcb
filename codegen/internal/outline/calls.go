package outline

import (
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A compiler mixes an inlined call with the code round it, so no region is the
// call exactly. To bear the call's name, one must hold most of it and little else.
const (
	leastOwn    = 0.75 // of the call, and of the region
	leastOwnFew = 0.9  // the same for a short region, which is worth a name only if it is the real thing
	fewLines    = 14

	// maxStarts bounds the steps that are tried as the beginning of one call.
	maxStarts = 8
)

// inlinedCalls returns the best region for each inlined call that has a good one.
// Larger ones score higher, so that a call is cut before those within it.
func (g *steps) inlinedCalls() (found []region) {
	var calls []*ir.InlinedCall
	starts := map[*ir.InlinedCall][]int{}
	for i := range g.all {
		for call := g.all[i].call(); call != nil && !g.within.Within(call); call = call.Parent {
			if starts[call] == nil {
				calls = append(calls, call)
			}
			if len(starts[call]) < maxStarts && (starts[call] == nil || !g.all[g.flow.Idom[i]].call().Within(call)) {
				starts[call] = append(starts[call], i)
			}
		}
	}
	if g.sizes == nil {
		g.sizes = g.measureCalls()
	}
	w := g.newSweep()
	for _, call := range calls {
		var best region
		for _, first := range starts[call] {
			w.match(call, first, &best)
		}
		if best.score > 0 {
			best.call, best.score = call, g.sizes[call]
			found = append(found, best)
		}
	}
	return g.disjoint(found, 0)
}

// measureCalls returns the evidence for each inlined call, with the calls within it.
func (g *steps) measureCalls() map[*ir.InlinedCall]float64 {
	sizes := map[*ir.InlinedCall]float64{}
	for i := range g.all {
		g.all[i].eachPlace(func(pos ir.Pos, evidence float64) {
			for call := pos.Inlined; call != nil; call = call.Parent {
				sizes[call] += evidence
			}
		})
	}
	return sizes
}

// match improves on best with the regions from a step on that are like an inlined call.
func (w *sweep) match(call *ir.InlinedCall, first int, best *region) {
	var own, foreign float64
	size := w.sizes[call]
	for s, complete := range w.from(first) {
		s.eachPlace(func(pos ir.Pos, evidence float64) {
			switch {
			case pos.Inlined.Within(call):
				own += evidence
			case pos.Line != nil && pos.Line.Number > 0 && evidence > operand:
				foreign += evidence
			}
		})
		if foreign > size/2 {
			break
		}
		r, least := &w.region, leastOwn
		if r.lines < fewLines && r.gotos == 0 {
			least = leastOwnFew
		}
		if !complete || !w.hasRoom(r) || own < least*size || own < leastOwn*(own+foreign) {
			continue
		}
		r.score = own + min(float64(r.lines), own)/2 - foreign + gotoGain/2*float64(r.gotos) - r.cost()
		if r.score > best.score {
			w.saveTo(best)
		}
	}
}

func (s *step) call() *ir.InlinedCall {
	if s.pos == nil {
		return nil
	}
	return s.pos.Inlined
}

// How much an operation says about where a function lies. Compilers move loads
// and arithmetic far, but tests and stores seldom.
const (
	operand    = 0.2
	assignment = 0.4
	effect     = 1
	branch     = 2
)

// evidence weighs the outermost operation of a step.
func (s *step) evidence() float64 {
	switch {
	case len(s.Stmts) == 0:
		return branch
	case s.Stmts[0].Kind == syntax.Assign && s.Stmts[0].Targets[0].Var() != nil:
		return assignment
	}
	return effect
}

// eachPlace visits where the operations of a step come from, with the weight of each.
func (s *step) eachPlace(visit func(pos ir.Pos, evidence float64)) {
	from, evidence := s.From, s.evidence()
	if len(s.Stmts) > 0 {
		from = s.Stmts[0].From
	}
	for _, pos := range from {
		visit(pos, evidence)
		evidence = operand
	}
}
