package outline

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A step is a node of one statement or one test, so that a region can begin and
// end anywhere. A node that returns is a tail. It is no step, but counts as a
// part of each step that leads to it, since it is short enough to copy.
type step struct {
	*shape.Node
	succs    []int          // the steps among Succs
	gotos    []int          // those of them that only a goto reaches from here
	arrivals int            // the gotos that lead here
	returns  []*syntax.Stmt // without a fault
	lines    int
	pos      *ir.Pos // nil when unknown
	clues    clues   // found when first needed

	reads, writes []int // variables; what it reads, it reads first
	storage       []int // variables that are memory

	// The memory that may have been used before this step, and that may be used from it on.
	before, after memorySet

	live  []int          // the variables that may be read from here on, ascending
	known []*syntax.Expr // for each of those, the constant that it is sure to hold, or nil
}

// steps is a function taken apart. Steps are numbered so that only the edges
// that close a cycle lead to a lower number.
type steps struct {
	*Func
	all       []step
	flow      *graph.Flow
	loops     *graph.Loops
	atAnyCost bool // it must be cut for the Go compiler's sake
	lines     int

	vars   []*syntax.Var
	ids    map[*syntax.Var]int
	memory []memorySet // by variable: the set of just that one
	stored int         // how many are memory
}

func isTail(n *shape.Node) bool { return len(n.Succs) == 0 }

// newSteps takes apart f, in which some edges are gotos.
func newSteps(f *Func, edges []shape.Edge) *steps {
	gotos := explode(f.Entry, edges)
	nodes := order(f.Entry)
	g := &steps{Func: f, all: make([]step, len(nodes)), ids: map[*syntax.Var]int{}}
	succs := shape.Successors(nodes)
	for i, n := range nodes {
		s := &g.all[i]
		s.Node, s.succs, s.pos = n, succs[i], position(n)
		for _, next := range s.succs {
			if gotos[shape.Edge{From: n, To: nodes[next]}] {
				s.gotos = append(s.gotos, next)
				g.all[next].arrivals++
			}
		}
		g.describe(s)
		g.lines += s.lines
	}
	g.flow = graph.Analyze(succs)
	g.loops = g.flow.Loops()
	return g
}

// explode gives each statement a node. It returns where some edges of the old nodes are now.
func explode(entry *shape.Node, edges []shape.Edge) map[shape.Edge]bool {
	nodes, last := shape.Nodes(entry), map[*shape.Node]*shape.Node{}
	for _, n := range nodes {
		end, shared := n, n.IsTail() && n.Preds() > 1
		for !shared {
			k := together(end.Stmts)
			if k > len(end.Stmts) || k == len(end.Stmts) && end.Cond == nil {
				break
			}
			rest := new(*end)
			rest.Stmts = end.Stmts[k:]
			*end = shape.Node{Stmts: end.Stmts[:k:k], Succs: []*shape.Node{rest}, Hint: end.Hint}
			end = rest
		}
		if len(edges) > 0 {
			last[n] = end
		}
	}
	moved := map[shape.Edge]bool{}
	for _, e := range edges {
		moved[shape.Edge{From: last[e.From], To: e.To}] = true
	}
	return moved
}

// together returns how many statements the first step takes. An error stays with
// its test, and so does a flag: then the node's own test counts as one more.
func together(list []*syntax.Stmt) int {
	if len(list) == 0 {
		return 1
	}
	n, targets := 1, list[0].Targets
	if slices.Contains(targets, syntax.Err) {
		n++
	}
	if slices.ContainsFunc(targets, func(e *syntax.Expr) bool { return e.Var() != nil && e.Var().Flag }) {
		n++
	}
	return n
}

// order returns the steps in reverse postorder. Of two arms, the one that stays
// in its loop comes first, or else the one with less ahead of it. So the ways
// to give up come before the way on, as they do in a function of the source.
func order(entry *shape.Node) []*shape.Node {
	nodes := slices.DeleteFunc(shape.Nodes(entry), func(n *shape.Node) bool { return isTail(n) && n != entry })
	succs := shape.Successors(nodes)
	flow := graph.Analyze(succs)
	loops, ahead := flow.Loops(), make([]int, len(nodes))
	for _, id := range slices.Backward(flow.Order) {
		for _, next := range succs[id] {
			ahead[id] = max(ahead[id], ahead[next]+1)
		}
		rank := func(next int) int {
			if loop := loops.Innermost[id]; loops.Innermost[next] != loop && loops.Outer[next] != loop {
				return len(nodes) + ahead[next]
			}
			return ahead[next]
		}
		slices.SortStableFunc(succs[id], func(x, y int) int { return cmp.Compare(rank(x), rank(y)) })
	}
	ordered := make([]*shape.Node, len(nodes))
	for i, id := range graph.Order(succs) {
		ordered[i] = nodes[id]
	}
	return ordered
}

// position returns where the outermost operation of a step comes from.
func position(n *shape.Node) *ir.Pos {
	from := n.From
	if len(n.Stmts) > 0 {
		from = n.Stmts[0].From
	}
	if len(from) == 0 {
		return nil
	}
	return &from[0]
}

// describe notes what a step and its tails do.
func (g *steps) describe(s *step) {
	g.statements(s, s.Stmts, true)
	g.read(s, s.Cond)
	s.lines = syntax.Lines(s.Stmts) + len(s.gotos)
	if s.Cond != nil {
		s.lines += len(s.Succs)
	}
	for _, next := range s.Succs {
		if isTail(next) {
			g.statements(s, next.Stmts, false)
			s.lines += syntax.Lines(next.Stmts)
		}
	}
}

// statements notes the variables and returns of a list, which is sure to run or not.
func (g *steps) statements(s *step, list []*syntax.Stmt, sure bool) {
	for _, stmt := range list {
		if stmt.Init != nil {
			g.statements(s, []*syntax.Stmt{stmt.Init}, sure)
		}
		g.read(s, stmt.Cond)
		for _, value := range stmt.Values {
			g.read(s, value)
		}
		for _, target := range stmt.Targets {
			v := target.Var()
			if v == nil || v.Storage || !sure {
				g.read(s, target)
			}
			if v != nil && !v.Storage {
				s.writes = append(s.writes, g.id(v))
			}
		}
		if stmt.Kind == syntax.Return && !g.fails(stmt) {
			s.returns = append(s.returns, stmt)
		}
		g.statements(s, stmt.Body, false)
		g.statements(s, stmt.Else, false)
	}
}

func (g *steps) read(s *step, e *syntax.Expr) {
	e.EachVar(func(v *syntax.Var) {
		switch id := g.id(v); {
		case v.Storage:
			s.storage = append(s.storage, id)
		case !slices.Contains(s.writes, id) && !slices.Contains(s.reads, id):
			s.reads = append(s.reads, id)
		}
	})
}

func (g *steps) id(v *syntax.Var) int {
	if _, seen := g.ids[v]; !seen {
		g.ids[v], g.vars, g.memory = len(g.vars), append(g.vars, v), append(g.memory, 0)
		if v.Storage {
			g.memory[g.ids[v]] = 1 << min(g.stored, 63)
			g.stored++
		}
	}
	return g.ids[v]
}
