package outline

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Without DWARF, only the lines of BTF say where functions were. A passage is
// lines of one file that lie close together or run one after the other. It is
// mostly one function, and otherwise a paragraph of a long one. Since C declares
// before it calls, the lines of a caller come later in the same file, or are in
// the program's own file; any others between those of a passage are its callees.

const (
	// Two lines are of one passage if they are this close, or if one runs right after the other and they are that close.
	closeLines   = 4
	runningLines = 20

	leastPassage = 12 // lines of Go
)

type passage struct {
	file        string
	first, last int
}

// copyOf is the steps of a passage that one of them dominates.
type copyOf struct {
	*passage
	starts []int // the steps that it may begin at; the first dominates the others
	size   float64
}

// passages returns regions that are likely to have been functions.
func (g *steps) passages() (found []region) {
	if g.wholeLines <= bestPart || g.lines <= shortFunc/2 || len(g.sizes) > 0 {
		return nil
	}
	w, copies := g.newSweep(), g.findCopies(g.findPassages())
	for i, c := range copies {
		if c == nil || c.starts[0] != i {
			continue
		}
		var best region
		for _, first := range c.starts {
			w.matchPassage(c, copies, first, &best)
		}
		if best.score > 0 {
			best.score = float64(best.lines)
			found = append(found, best)
		}
	}
	return g.disjoint(found, 0)
}

// findPassages returns the passage of each line.
func (g *steps) findPassages() map[*ir.Line]*passage {
	reach := map[*ir.Line]int{} // the last line that runs right after each
	for i := range g.all {
		from := g.all[i].line()
		if from == nil {
			continue
		}
		reach[from] = max(reach[from], from.Number+closeLines)
		for _, next := range g.all[i].succs {
			if to := g.all[next].line(); to != nil && to.File == from.File && to.Number <= from.Number+runningLines {
				reach[from] = max(reach[from], to.Number)
			}
		}
	}
	passages, reached := map[*ir.Line]*passage{}, 0
	var open *passage
	for _, line := range slices.SortedFunc(maps.Keys(reach), func(x, y *ir.Line) int {
		return cmp.Or(cmp.Compare(x.File, y.File), cmp.Compare(x.Number, y.Number))
	}) {
		if open == nil || open.file != line.File || line.Number > reached {
			open, reached = &passage{file: line.File, first: line.Number}, 0
		}
		passages[line], open.last, reached = open, line.Number, max(reached, reach[line])
	}
	return passages
}

// findCopies returns the copy that each step is of, or nil.
func (g *steps) findCopies(passages map[*ir.Line]*passage) []*copyOf {
	copies, known := make([]*copyOf, len(g.all)), map[*passage][]*copyOf{}
	for i := range g.all {
		line := g.all[i].line()
		if line == nil {
			continue
		}
		p := passages[line]
		enters := i == 0 || copies[g.flow.Idom[i]] == nil || copies[g.flow.Idom[i]].passage != p
		for _, c := range known[p][max(len(known[p])-maxStarts, 0):] {
			again := enters && line == g.all[c.starts[0]].line() && i-c.starts[len(c.starts)-1] > maxStarts
			if g.flow.Dominates(c.starts[0], i) && !again {
				copies[i] = c
			}
		}
		if copies[i] == nil {
			copies[i] = &copyOf{passage: p}
			known[p] = append(known[p], copies[i])
		}
		c := copies[i]
		if len(c.starts) == 0 || enters && len(c.starts) < maxStarts {
			c.starts = append(c.starts, i)
		}
		c.size += g.all[i].weight()
	}
	return copies
}

// matchPassage improves on best with the regions from a step on that hold most of a copy, and little of its caller.
func (w *sweep) matchPassage(c *copyOf, copies []*copyOf, first int, best *region) {
	var own, foreign, trailing float64
	for s, complete := range w.from(first) {
		switch line := s.line(); {
		case line == nil:
		case copies[w.last] == c:
			own, trailing = own+s.weight(), 0
		case line.File == c.file && line.Number > c.last || line.File == w.File && c.file != w.File:
			foreign += s.weight()
		default:
			trailing += s.weight()
		}
		if foreign > c.size/2 {
			break
		}
		r := &w.region
		if !complete || r.lines < leastPassage || w.steps.lines-r.lines < max(leastPassage, r.lines/4) || own < leastOwn*max(c.size, own+foreign) {
			continue
		}
		r.score = own + min(float64(r.lines), bestPart)/3 - foreign - trailing/2 + gotoGain/2*float64(r.gotos) - 1.25*r.cost()
		if r.score > best.score {
			w.saveTo(best)
		}
	}
}
