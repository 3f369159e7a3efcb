package outline

import (
	"slices"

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
	w := g.newSweep()
	for _, call := range calls {
		if g.named[call] || isMerged(call) {
			continue
		}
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

// match improves on best with the regions from a step on that are like an inlined call.
func (w *sweep) match(call *ir.InlinedCall, first int, best *region) {
	var own, foreign float64
	size := w.sizes[call]
	for s, complete := range w.from(first) {
		more, against := w.cluesOf(s).weigh(call)
		own, foreign = own+more, foreign+against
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

// sharedEnds returns the short regions of one copy of a function that only return,
// and that another leads to: the compiler has merged their ends. Once such a region
// is a call, each copy has its own, and one way out less.
func (g *steps) sharedEnds() (found []region) {
	const longest = 40 // lines
	w := g.newSweep()
	for first := range g.all {
		preds := g.flow.Preds[first]
		fromCopy := func(pred int) bool { return areInCopies(g.all[first].call(), g.all[pred].call()) }
		if len(preds) < 2 || !slices.ContainsFunc(preds, fromCopy) {
			continue
		}
		for _, complete := range w.from(first) {
			if w.region.lines > longest {
				break
			}
			if complete && len(w.exits) == 0 && w.substance > 1 {
				found = append(found, region{})
				w.saveTo(&found[len(found)-1])
			}
		}
	}
	return g.disjoint(found, 0)
}

// areInCopies reports whether two calls are, or lie in, different calls of one function.
func areInCopies(x, y *ir.InlinedCall) bool {
	for ; x != nil; x = x.Parent {
		for other := y; other != nil; other = other.Parent {
			if other != x && other.Func == x.Func {
				return true
			}
		}
	}
	return false
}

func (s *step) call() *ir.InlinedCall {
	if s.pos == nil {
		return nil
	}
	return s.pos.Inlined
}
