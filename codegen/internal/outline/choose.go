package outline

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A region's score is what cutting it gains for a reader less what it costs,
// both counted in lines.
const (
	shortFunc = 80  // lines, up to which a function's length costs nothing
	longFunc  = 240 // lines, from which it costs in full
	bestPart  = 120 // lines, beyond which a larger part gains no more
	hugeFunc  = 360 // lines, from which one round cuts several parts for their size

	manyGotos = 8 // to one place, which must have been the end of a function

	leastPart = 5 // lines
	leastRest = 4 // lines that stay behind, or the part would be the function over again

	gotoGain      = 16
	threeWaysCost = 16 // of a second flag
	loopCost      = 60 // of a call in each round of a loop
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

// outermost prefers calls, unless a structure is much larger than each. Its
// jumps to the end then become returns first, and so do the short tails that
// lead there, each of which would be one more way out of a call.
func outermost(calls, structures []region) []region {
	if len(structures) > 0 && !slices.ContainsFunc(calls, func(call region) bool { return 3*call.lines > 2*structures[0].lines }) {
		return structures
	}
	return calls
}

// cost is what the call and the signature of a region ask of a reader.
func (r *region) cost() float64 {
	cost := 3 + 0.8*float64(r.params) + 3*float64(max(r.params-5, 0)) + 2*float64(r.results) + 5*float64(max(r.results-3, 0))
	if r.ways() > 2 {
		cost += threeWaysCost
	}
	if r.inLoop {
		cost += loopCost
	}
	return cost
}

func (g *steps) hasRoom(r *region) bool {
	return r.lines+r.gotos >= leastPart && g.lines-r.lines >= leastRest
}

// structures returns regions that are worth cutting for their
// gotos or for the function's length, and that each remove at least some gotos.
func (g *steps) structures(leastGotos int) (found []region) {
	gotos := g.mostGotos()
	if gotos < leastGotos || gotos == 0 && g.lines <= shortFunc {
		return nil
	}
	w := g.newSweep()
	w.leastGotos = leastGotos
	urgency := min(max(float64(g.lines-shortFunc)/(longFunc-shortFunc), 0), 1.5)
	for first := range g.all {
		var best region
		seam := g.seam(first)
		for _, complete := range w.from(first) {
			r := &w.region
			if !complete || !g.hasRoom(r) || r.substance < r.ways() {
				continue
			}
			r.score = gotoGain*float64(r.gotos) + urgency*float64(max(min(r.lines, g.lines-r.lines, bestPart)-2*leastPart, 0)) - 2*r.cost() - seam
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

// mostGotos bounds those that one cut can remove, which lead to the region or to its exits.
func (g *steps) mostGotos() (sum int) {
	var arrivals []int
	for i := range g.all {
		if n := g.all[i].arrivals; n > 0 {
			arrivals = append(arrivals, n)
		}
	}
	slices.Sort(arrivals)
	for _, n := range arrivals[max(len(arrivals)-maxWays, 0):] {
		sum += n
	}
	return sum
}

// lumps returns large regions, with any number of parameters, of a function that
// Go would take too long to compile and that has no better ones.
func (g *steps) lumps() (found []region) {
	const lump = 500 // lines
	if g.lines < 3*lump {
		return nil
	}
	g.atAnyCost = true
	w := g.newSweep()
	for first := 0; first < len(g.all); first++ {
		for _, complete := range w.from(first) {
			if complete && w.region.lines >= lump && !w.inLoop && g.lines-w.region.lines >= lump {
				found = append(found, region{})
				w.saveTo(&found[len(found)-1])
				first = w.last
				break
			}
		}
	}
	return found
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
