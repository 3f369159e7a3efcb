package shape

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
)

// maxCopied bounds the statements of a return tail that is copied rather than shared.
const maxCopied = 3

// IsTail reports whether n is a short way out that is written at every jump to it.
func (n *Node) IsTail() bool { return !n.stays && n.isShortExit() }

func (n *Node) isShortExit() bool {
	if len(n.Succs) > 0 || len(n.Stmts) > maxCopied {
		return false
	}
	return !slices.ContainsFunc(n.Stmts, func(s *syntax.Stmt) bool {
		return s.Kind == syntax.If || slices.ContainsFunc(s.Targets, func(t *syntax.Expr) bool { return t.Var() != nil })
	})
}

// spot says where a node goes and what comes with it. Tails have none.
type spot struct {
	inline bool    // inside the statement of its one predecessor
	joins  []*Node // that follow its own statement
	exits  []*Node // that follow its loop
	size   int     // statements in all that is laid out with it
	depth  int     // the least nesting that this needs
	label  syntax.Label
}

type plan struct {
	nodes []*Node
	flow  *graph.Flow
	loops *graph.Loops
	spots []spot
	gotos []Edge // that have been written so far

	// arrivals holds, for each node, the positions of its predecessors in the
	// dominator tree's preorder, sorted.
	arrivals [][]int
}

func newPlan(entry *Node) *plan {
	p := &plan{}
	p.nodes, p.flow = analyseFrom(entry, (*Node).IsTail)
	p.loops, p.spots, p.arrivals = p.flow.Loops(), make([]spot, len(p.nodes)), make([][]int, len(p.nodes))
	for position, id := range p.flow.Tree {
		for _, s := range p.nodes[id].Succs {
			if !s.IsTail() {
				p.arrivals[s.id] = append(p.arrivals[s.id], position)
			}
		}
	}
	for _, id := range p.flow.Order[1:] {
		p.place(p.nodes[id])
	}
	for _, id := range slices.Backward(p.flow.Order) {
		p.ownExitFirst(p.nodes[id])
		p.measure(p.nodes[id])
	}
	return p
}

func (p *plan) place(n *Node) {
	entries := 0
	for _, pred := range p.flow.Preds[n.id] {
		if !p.flow.Dominates(n.id, pred) {
			entries++
		}
	}
	idom, left := p.flow.Idom[n.id], graph.None
	for loop := p.loops.Innermost[idom]; !p.loops.Contains(loop, n.id); loop = p.loops.Outer[loop] {
		left = loop
	}
	// A few statements on the way out of a loop stay where they are; the rest follows the loop.
	onTheWay := entries == 1 && len(n.Succs) == 1 && len(p.flow.Children[n.id]) == 0 && !n.Succs[0].IsTail()
	switch {
	case left != graph.None && !onTheWay:
		p.spots[left].exits = append(p.spots[left].exits, n)
	case entries > 1:
		p.spots[idom].joins = append(p.spots[idom].joins, n)
	default:
		p.spots[n.id].inline = true
	}
	p.spots[n.id].label.Hint = cmp.Or(n.Hint, "next")
}

// ownExitFirst lets a loop run into the exit of the test at its head, which can
// then be the for statement's, unless another exit must come before that.
func (p *plan) ownExitFirst(head *Node) {
	exits := p.spots[head.id].exits
	i := slices.IndexFunc(exits, func(exit *Node) bool { return slices.Contains(head.Succs, exit) })
	if i > 0 && len(head.Stmts) == 0 && !slices.ContainsFunc(p.flow.Preds[exits[i].id], func(pred int) bool { return !p.loops.Contains(head.id, pred) }) {
		p.spots[head.id].exits = slices.Concat(exits[i:i+1], exits[:i], exits[i+1:])
	}
}

// arm returns the size and depth of what an edge to n puts inside its source's statement.
func (p *plan) arm(from, n *Node) (size, depth int) {
	if !p.inlined(from, n) {
		return 1, 0
	}
	return p.spots[n.id].size, p.spots[n.id].depth
}

func (p *plan) inlined(from, n *Node) bool {
	return !n.IsTail() && p.spots[n.id].inline && p.flow.Idom[n.id] == from.id
}

func (p *plan) measure(n *Node) {
	s := &p.spots[n.id]
	s.size = len(n.Stmts) + 1
	if slices.ContainsFunc(n.Stmts, func(s *syntax.Stmt) bool { return s.Kind == syntax.If }) {
		s.depth = 1
	}
	// All arms but the deepest must nest; that one can follow them.
	var depths []int
	for _, next := range n.Succs {
		size, depth := p.arm(n, next)
		s.size, depths = s.size+size, append(depths, depth)
	}
	slices.Sort(depths)
	for i, depth := range depths {
		if i < len(depths)-1 || n.cases != nil {
			depth++
		}
		s.depth = max(s.depth, depth)
	}
	for _, join := range s.joins {
		s.size, s.depth = s.size+p.spots[join.id].size, max(s.depth, p.spots[join.id].depth)
	}
	if p.loops.IsHeader(n.id) {
		s.depth++
	}
	for _, exit := range s.exits {
		s.size, s.depth = s.size+p.spots[exit.id].size, max(s.depth, p.spots[exit.id].depth)
	}
}

// reaches reports whether the arm for an edge to n can fall through to next.
func (p *plan) reaches(from, n, next *Node) bool {
	if n == next || next == nil || !p.inlined(from, n) {
		return n == next
	}
	if next.IsTail() {
		return p.endsIn(n, next)
	}
	first, end := p.flow.Subtree(n.id)
	i, _ := slices.BinarySearch(p.arrivals[next.id], first)
	return i < len(p.arrivals[next.id]) && p.arrivals[next.id][i] < end
}

// endsIn reports whether n begins a short stretch that runs into a tail without a test.
func (p *plan) endsIn(n, tail *Node) bool {
	const short = 16
	first, end := p.flow.Subtree(n.id)
	return p.spots[n.id].size <= short && slices.ContainsFunc(p.flow.Tree[first:min(end, first+short)], func(id int) bool {
		return len(p.nodes[id].Succs) == 1 && p.nodes[id].Succs[0] == tail
	})
}
