package outline

import (
	"iter"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	maxParams  = 9 // besides the ambient ones
	maxResults = 6
	maxWays    = 3

	// window is the most steps that a region spans, which keeps the search linear.
	window = 1200
)

// A region is the steps from first to last that first dominates. By the order of
// steps, nothing else leads into it unless it ends within a loop.
type region struct {
	first, last int
	exits       []int // the steps that it leads to, ascending
	returns     bool

	lines           int
	substance       int // the steps that come from the input, rather than from earlier cuts
	params, results int
	gotos           int  // that cutting it would remove
	inLoop          bool // it would be called in each round of a loop

	call  *ir.InlinedCall
	score float64
}

func (r *region) ways() int {
	if r.returns {
		return len(r.exits) + 1
	}
	return len(r.exits)
}

// limit returns the most parameters or results that a part may have, given the usual number.
func (g *steps) limit(usual int) int {
	if g.atAnyCost {
		return maxLive
	}
	return usual
}

func (g *steps) members(r region) (members []int) {
	for i := r.first; i <= r.last; i++ {
		if g.flow.Dominates(r.first, i) {
			members = append(members, i)
		}
	}
	return members
}

// A sweep grows a region step by step, and keeps count of what it would cost.
type sweep struct {
	*steps
	region
	leastGotos int // that a region must remove; tested first, since it is cheap

	open     []int // the steps that edges from the region lead to
	closes   int   // the last step with an edge into the region
	inputs   int   // the variables that it needs, but for memory
	storage  []int
	returned returned

	stamp   int
	perVar  []varTally
	perStep []stepTally
}

// Tallies are valid only with the stamp of the current sweep.
type (
	varTally struct {
		stamp           int
		passed, written bool
	}
	stepTally struct{ stamp, edges, gotos int }
)

func (g *steps) newSweep() *sweep {
	return &sweep{steps: g, perVar: make([]varTally, len(g.vars)), perStep: make([]stepTally, len(g.all))}
}

func (w *sweep) variable(v int) *varTally {
	if w.perVar[v].stamp != w.stamp {
		w.perVar[v] = varTally{stamp: w.stamp}
	}
	return &w.perVar[v]
}

func (w *sweep) target(i int) *stepTally {
	if w.perStep[i].stamp != w.stamp {
		w.perStep[i] = stepTally{stamp: w.stamp}
	}
	return &w.perStep[i]
}

// from yields each step that joins a region that begins at first, and whether
// the region may end there. The sweep then describes it.
func (w *sweep) from(first int) iter.Seq2[*step, bool] {
	return func(yield func(*step, bool) bool) {
		w.stamp++
		w.region, w.open, w.storage = region{first: first}, append(w.open[:0], first), w.storage[:0]
		w.closes, w.inputs, w.returned = 0, 0, returned{}
		dominated := func(i int) bool { return i > w.last && w.flow.Dominates(first, i) }
		for i := first; i < min(len(w.all), first+window); i++ {
			if !w.flow.Dominates(first, i) {
				continue
			}
			w.add(i)
			if !yield(&w.all[i], w.complete()) || w.inputs > w.limit(maxParams) || !slices.ContainsFunc(w.open, dominated) {
				return
			}
		}
	}
}

func (w *sweep) add(i int) {
	s := &w.all[i]
	w.last, w.region.lines = i, w.region.lines+s.lines
	w.open = slices.DeleteFunc(w.open, func(open int) bool { return open == i })
	if s.pos != nil {
		w.substance++
	}
	if i > w.first {
		w.closes = max(w.closes, slices.Max(w.flow.Preds[i]))
	}
	for _, next := range s.succs {
		inside := next <= i && w.flow.Dominates(w.first, next)
		w.target(next).edges++
		if w.target(next).edges == 1 && !inside {
			w.open = append(w.open, next)
		}
	}
	for _, next := range s.gotos {
		w.target(next).gotos++
	}
	for _, ret := range s.returns {
		w.returned.add(w.Func, ret)
	}
	w.addVariables(s)
}

func (w *sweep) addVariables(s *step) {
	entry := &w.all[w.first]
	for _, list := range [][]int{s.reads, s.writes} {
		for _, v := range list {
			if t := w.variable(v); !t.passed && entry.isLive(v) && entry.constantBefore(v) == nil {
				t.passed = true
				w.inputs++
			}
		}
	}
	for _, v := range s.writes {
		w.variable(v).written = true
	}
	for _, v := range s.storage {
		if t := w.variable(v); !t.passed {
			t.passed, w.storage = true, append(w.storage, v)
		}
	}
}

// complete reports whether the region can be cut, and if so finishes its description.
func (w *sweep) complete() bool {
	w.exits, w.returns = w.open, w.returned.any
	if w.closes > w.last || w.ways() > maxWays || w.ways() == 0 {
		return false
	}
	w.gotos = w.countGotos()
	if w.gotos < w.leastGotos {
		return false
	}
	w.results = w.ways() - 1
	if w.returns && len(w.exits) > 0 {
		w.results += w.returned.varying()
	}
	for k := range w.exits {
		w.countResults(k)
		if w.results > w.limit(maxResults) {
			return false
		}
	}
	w.inLoop = w.isInLoop(w.first) && slices.ContainsFunc(w.exits, func(exit int) bool { return w.cycles(exit) })
	shared := w.sharedMemory(&w.region)
	w.params = w.inputs
	for _, v := range w.storage {
		if w.vars[v].Declared || shared&w.memory[v] != 0 {
			w.params++
		}
	}
	return w.params <= w.limit(maxParams)
}

// countResults adds the variables that the region must hand to its k-th exit, and to none before.
func (w *sweep) countResults(k int) {
	for _, v := range w.all[w.exits[k]].live {
		if w.variable(v).written && !slices.ContainsFunc(w.exits[:k], func(other int) bool { return w.all[other].isLive(v) }) {
			w.results++
		}
	}
}

// countGotos returns how many gotos a cut would remove.
func (w *sweep) countGotos() (gotos int) {
	if len(w.exits) == 0 {
		// The call is short enough to stand at each jump to it. That counts one less
		// than making a function of the code before, which is what the source had.
		return max(w.all[w.first].arrivals-1, 0)
	}
	for _, exit := range w.exits {
		t := w.target(exit)
		gotos += t.gotos
		if t.gotos == t.edges && t.edges < len(w.flow.Preds[exit]) {
			gotos-- // the caller will need one as well
		}
	}
	return gotos
}

func (g *steps) isInLoop(at int) bool { return g.loops.Innermost[at] != graph.None }

// cycles reports whether an exit is in a loop round the region's first step.
func (w *sweep) cycles(exit int) bool {
	loop := w.loops.Innermost[w.first]
	for w.loops.Outer[loop] != graph.None {
		loop = w.loops.Outer[loop]
	}
	return w.loops.Contains(loop, exit)
}

// saveTo makes r the region as it is now.
func (w *sweep) saveTo(r *region) {
	exits := append(r.exits[:0], w.exits...)
	slices.Sort(exits)
	*r = w.region
	r.exits = exits
}

// returned sums up some returns of a function.
type returned struct {
	any       bool
	constants []*syntax.Expr // for each result, the constant that all give, or nil
}

func (r *returned) add(f *Func, ret *syntax.Stmt) {
	if !r.any {
		r.any, r.constants = true, make([]*syntax.Expr, len(f.Results))
		copy(r.constants, ret.Values)
	}
	for i, c := range r.constants {
		if c != nil && (ret.Forwards || !c.IsConstant() || !c.Equal(ret.Values[i])) {
			r.constants[i] = nil
		}
	}
}

func (r *returned) varying() (n int) {
	for _, c := range r.constants {
		if c == nil {
			n++
		}
	}
	return n
}
