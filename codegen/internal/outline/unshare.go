package outline

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

// A compiler merges the equal ends of different paths, and the jump from one
// into the other is a goto. These functions give each path its end again.

const (
	maxAssignments = 3  // in a node that is always copied
	linesPerGoto   = 4  // that are worth repeating to be rid of one
	maxTrials      = 24 // each of which lays the function out
)

// unshareAssignments copies each node that only sets variables for its successor
// to the gotos that lead to it. Otherwise `ret = 2; goto out` would be an exit
// of its own beside out. It returns the gotos that are left.
func unshareAssignments(entry *shape.Node) []shape.Edge {
	gotos, copied := shape.Gotos(entry), false
	works := func(s *syntax.Stmt) bool { return !isAssignment(s) || s.Values[0].Computes() }
	for _, e := range gotos {
		if len(e.To.Succs) == 1 && len(e.To.Stmts) <= maxAssignments && !slices.ContainsFunc(e.To.Stmts, works) {
			e.Unshare()
			copied = true
		}
	}
	if copied {
		return shape.Gotos(entry)
	}
	return gotos
}

// unshareBlocks copies a short node to the gotos that lead to it, if that leaves fewer.
func unshareBlocks(entry *shape.Node) {
	shape.Reduce(entry)
	gotos, tried := shape.Gotos(entry), map[*shape.Node]bool{}
	for len(tried) < maxTrials {
		i := slices.IndexFunc(gotos, func(e shape.Edge) bool { return !tried[e.To] && size(e.To) <= linesPerGoto })
		if i < 0 {
			return
		}
		target := gotos[i].To
		tried[target] = true
		var copies []shape.Edge
		for _, e := range gotos[i:] {
			if e.To == target {
				copies = append(copies, shape.Edge{From: e.From, To: e.Unshare()})
			}
		}
		if left := shape.Gotos(entry); len(copies)*size(target) <= linesPerGoto*(len(gotos)-len(left)) && len(left) < len(gotos) {
			gotos = left
			continue
		}
		for _, e := range copies {
			e.Redirect(target)
		}
	}
}

// size returns the lines of a node and its tails.
func size(n *shape.Node) int {
	lines := syntax.Lines(n.Stmts)
	if n.Cond != nil {
		lines += len(n.Succs) - 1 + len(n.Cond.Terms())
	}
	for _, next := range n.Succs {
		if next.IsTail() {
			lines += syntax.Lines(next.Stmts)
		}
	}
	return lines
}
