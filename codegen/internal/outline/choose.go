package outline

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A region's score is what cutting it gains for a reader less what it costs,
// both counted in lines.
const (
	shortFunc = 80  // lines, up to which a function's length costs nothing
	longFunc  = 200 // lines, from which it costs in full
	bestPart  = 120 // lines, beyond which a larger part gains no more
	hugeFunc  = 360 // lines, from which one round cuts several parts for their size

	leastPart = 5 // lines
	leastRest = 4 // lines that stay behind, or the part would be the function over again

	gotoGain = 14
	loopCost = 60 // of a call in each round of a loop
)

// disjoint takes the best region, and then the next best while the function has more than some lines left.
func (g *steps) disjoint(candidates []region, lines int) (chosen []region) {
	slices.SortStableFunc(candidates, func(x, y region) int { return cmp.Compare(y.score, x.score) })
	taken, left := make([]bool, len(g.all)), g.lines
	for _, r := range candidates {
		if len(chosen) > 0 && left <= lines {
			break
		}
		if taken[r.first] {
			continue
		}
		members := g.members(r)
		if slices.ContainsFunc(members, func(i int) bool { return taken[i] }) {
			continue
		}
		for _, i := range members {
			taken[i] = true
		}
		chosen, left = append(chosen, r), left-r.lines
	}
	return chosen
}

// cost is what the call and the signature of a region ask of a reader.
func (r *region) cost() float64 {
	cost := 3 + 0.8*float64(r.params) + 3*float64(max(r.params-5, 0)) + 2*float64(r.results) + 3*float64(max(r.results-3, 0))
	if r.ways() > 2 {
		cost += 6
	}
	if r.inLoop {
		cost += loopCost
	}
	return cost
}

func (g *steps) hasRoom(r *region) bool { return r.lines >= leastPart && g.lines-r.lines >= leastRest }

// structures returns regions that are worth cutting for their
// gotos or for the function's length.
func (g *steps) structures() (found []region) {
	if g.lines <= shortFunc && !slices.ContainsFunc(g.all, func(s step) bool { return len(s.gotos) > 0 }) {
		return nil
	}
	w := g.newSweep()
	urgency := min(max(float64(g.lines-shortFunc)/(longFunc-shortFunc), 0), 1.5)
	for first := range g.all {
		var best region
		seam := g.seam(first)
		for _, complete := range w.from(first) {
			r := &w.region
			if !complete || !g.hasRoom(r) {
				continue
			}
			r.score = gotoGain*float64(r.gotos) + urgency*float64(max(min(r.lines, g.lines-r.lines, bestPart)-2*leastPart, 0)) - 1.5*r.cost() - seam
			for _, exit := range r.exits {
				r.score -= g.seam(exit)
			}
			if r.score > best.score {
				w.saveTo(&best)
			}
		}
		if best.score > 0 {
			found = append(found, best)
		}
	}
	return g.disjoint(found, hugeFunc)
}

// seam is the cost of a cut just before a step. Where the source jumps, as at a
// call or a return, there is none. In the middle of one line it is highest.
func (g *steps) seam(at int) float64 {
	preds := g.flow.Preds[at]
	if len(preds) != 1 {
		return 0
	}
	before, cost := &g.all[preds[0]], 0.0
	if before.Cond == nil {
		cost = 2
	}
	from, to := before.line(), g.all[at].line()
	switch {
	case from == nil || to == nil:
		return cost + 1
	case from == to:
		return cost + 6
	case from.File == to.File && max(to.Number-from.Number, from.Number-to.Number) < 8:
		return cost + 2
	}
	return cost
}

func (s *step) line() *ir.Line {
	if s.pos == nil || s.pos.Line == nil || s.pos.Line.Number == 0 {
		return nil
	}
	return s.pos.Line
}

// inlinedCalls returns the best region for each inlined call that has a good one.
// Larger ones score higher, so that a call is cut before those within it.
func (g *steps) inlinedCalls() (found []region) {
	var calls []*ir.InlinedCall
	sizes, starts := map[*ir.InlinedCall]float64{}, map[*ir.InlinedCall][]int{}
	for i := range g.all {
		s := &g.all[i]
		for call := s.call(); call != nil && !g.within.Within(call); call = call.Parent {
			if _, seen := sizes[call]; !seen {
				calls = append(calls, call)
			}
			sizes[call] += s.evidence()
			if len(starts[call]) < maxStarts && (i == 0 || !g.all[g.flow.Idom[i]].call().Within(call)) {
				starts[call] = append(starts[call], i)
			}
		}
	}
	w := g.newSweep()
	for _, call := range calls {
		var best region
		for _, first := range starts[call] {
			if r := w.match(call, first, sizes[call]); r.score > best.score {
				best = r
			}
		}
		if best.score > 0 {
			best.call, best.score = call, sizes[call]
			found = append(found, best)
		}
	}
	return g.disjoint(found, 0)
}

// maxStarts bounds the steps that are tried as the beginning of one inlined call.
const maxStarts = 8

// match returns the region from a step on that is most like an inlined call of
// some size. To bear the call's name, it must hold most of the call and little else.
func (w *sweep) match(call *ir.InlinedCall, first int, size float64) (best region) {
	var own, foreign float64
	for s, complete := range w.from(first) {
		switch {
		case s.call().Within(call):
			own += s.evidence()
		case s.line() != nil:
			foreign += s.evidence()
		}
		if foreign > size/2 {
			break
		}
		r := &w.region
		if !complete || !w.hasRoom(r) || own < 0.7*size || foreign > own/2 {
			continue
		}
		if r.score = own + min(float64(r.lines), own)/2 - foreign + gotoGain/2*float64(r.gotos) - r.cost(); r.score > best.score {
			w.saveTo(&best)
		}
	}
	return best
}

func (s *step) call() *ir.InlinedCall {
	if s.pos == nil {
		return nil
	}
	return s.pos.Inlined
}

// evidence is how much a step says about where a function lies. Compilers move
// loads and arithmetic far, but tests and stores seldom.
func (s *step) evidence() float64 {
	switch {
	case s.Cond != nil:
		return 2
	case len(s.Stmts) == 0:
		return 0
	case s.Stmts[0].Kind == syntax.Assign && s.Stmts[0].Targets[0].Var() != nil:
		return 0.5
	}
	return 1
}
