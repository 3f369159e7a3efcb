// Package shape turns a control-flow graph into nested Go statements.
//
// First it joins the nodes that only test into conditions with && and ||, and
// into switches. Then it lays the graph out along its dominator tree: a node
// with one predecessor goes inside that predecessor's if, and a join follows its
// immediate dominator, under a label. So no goto ever enters a block, even in
// an irreducible graph, and a goto is left only where falling through, break,
// continue and copying a short return all fail.
package shape

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxTerms bounds the tests in one condition.
const maxTerms = 24

// analyseFrom gives ids to the nodes that entry reaches, and analyses their graph.
func analyseFrom(entry *Node, skip func(*Node) bool) ([]*Node, *graph.Flow) {
	nodes := search(entry, skip)
	return nodes, graph.Analyze(Successors(nodes))
}

// Reduce joins the nodes that only test into conditions and switches. It can be repeated.
func Reduce(entry *Node) {
	nodes := Nodes(entry)
	for _, id := range slices.Backward(graph.Order(Successors(nodes))) {
		nodes[id].stays = false
		for i, s := range nodes[id].Succs {
			if len(s.Stmts) == 0 && len(s.Succs) == 1 && s.Succs[0] != s {
				nodes[id].Succs[i] = s.Succs[0]
			}
		}
		growTail(nodes[id])
	}
	nodes = Nodes(entry)
	order, chained := graph.Order(Successors(nodes)), make([]bool, len(nodes))
	for _, id := range order {
		if !chained[id] {
			makeSwitch(nodes[id], chained)
		}
	}
	for _, id := range slices.Backward(order) {
		for joinConditions(nodes[id]) {
		}
	}
	keepJoins(entry, nodes)
}

// keepJoins keeps a short way out from being copied if it does any work, and
// other work runs into it, perhaps past a guard: `if c { a }; b; return` should not say b twice. Where
// that would take a goto, it is copied after all.
func keepJoins(entry *Node, nodes []*Node) {
	kept := false
	for _, n := range nodes {
		for i, next := range n.Succs {
			goesOn := len(n.Succs) == 1 || n.IsBranch() && n.Succs[1-i].isCommonReturn()
			if goesOn && next.preds > 1 && next.isShortExit() && next.works() {
				next.stays, kept = true, true
			}
		}
	}
	if !kept {
		return
	}
	for _, e := range Gotos(entry) {
		if e.To.stays {
			e.Unshare().stays = false
		}
	}
}

// isCommonReturn reports whether n only returns, and for several tests: it is how the function gives up.
func (n *Node) isCommonReturn() bool { return n.preds > 1 && n.isShortExit() && !n.works() }

// works reports whether a way out does more than return what is at hand.
func (n *Node) works() bool {
	return len(n.Stmts) > 1 || slices.ContainsFunc(n.Stmts[0].Values, (*syntax.Expr).Computes)
}

// growTail makes a tail of a join that does little before it runs into one.
func growTail(n *Node) {
	if n.preds < 2 || len(n.Succs) != 1 || !n.Succs[0].IsTail() {
		return
	}
	if grown := (Node{Stmts: slices.Concat(n.Stmts, syntax.Clone(n.Succs[0].Stmts))}); grown.IsTail() {
		n.Stmts, n.Succs = grown.Stmts, nil
	}
}

// IsBranch reports whether n ends in an if, rather than a switch or no test.
func (n *Node) IsBranch() bool { return len(n.Succs) == 2 && n.cases == nil }

// onlyTests reports whether n could be part of its predecessor's condition.
func (n *Node) onlyTests() bool { return n.IsBranch() && len(n.Stmts) == 0 && n.preds == 1 }

// When returns the condition under which a branch takes its i-th edge.
func (n *Node) When(i int) *syntax.Expr {
	if i == 0 {
		return n.Cond
	}
	return n.Cond.Not()
}

// joinConditions absorbs a successor that only tests and shares n's other successor.
func joinConditions(n *Node) bool {
	if !n.IsBranch() {
		return false
	}
	for i, next := range n.Succs {
		shared := n.Succs[1-i]
		j := slices.Index(next.Succs, shared)
		if next == n || !next.onlyTests() || j < 0 || !canJoin(n.Cond.Terms(), next.Cond.Terms()) {
			continue
		}
		n.Cond, n.Succs = syntax.And(n.When(i), next.When(1-j)), []*Node{next.Succs[1-j], shared}
		n.From, next.Succs = append(n.From, next.From...), nil
		shared.preds--
		return true
	}
	return false
}

// canJoin refuses a condition that is too long, or that repeats a test, to which vet objects.
func canJoin(first, second []*syntax.Expr) bool {
	return len(first)+len(second) <= maxTerms && !slices.ContainsFunc(second, func(term *syntax.Expr) bool {
		return slices.ContainsFunc(first, term.Equal) || slices.ContainsFunc(first, term.Not().Equal)
	})
}

// equality takes apart a branch that compares a variable with a constant.
func (n *Node) equality() (tag, value *syntax.Expr, equal, other *Node) {
	if !n.IsBranch() {
		return nil, nil, nil, nil
	}
	switch x, op, y := n.Cond.Split(); {
	case op != "==" && op != "!=" || x.Var() == nil || !y.IsLiteral():
		return nil, nil, nil, nil
	case op == "==":
		return x, y, n.Succs[0], n.Succs[1]
	default:
		return x, y, n.Succs[1], n.Succs[0]
	}
}

// makeSwitch replaces a chain of tests of one variable, if it has enough arms to read better so.
func makeSwitch(n *Node, chained []bool) {
	tag, _, _, _ := n.equality()
	var (
		chain, arms []*Node
		cases       [][]*syntax.Expr
		from        []ir.Pos
	)
	armOf, seen, rest := map[*Node]int{}, map[string]bool{}, n
	for rest == n && chain == nil || rest.onlyTests() && rest != n {
		x, value, equal, other := rest.equality()
		if x == nil || !x.Equal(tag) || seen[value.Text()] {
			break
		}
		if _, ok := armOf[equal]; !ok {
			armOf[equal], arms, cases = len(arms), append(arms, equal), append(cases, nil)
		}
		cases[armOf[equal]], seen[value.Text()] = append(cases[armOf[equal]], value), true
		chained[rest.id], chain, from, rest = true, append(chain, rest), append(from, rest.From...), other
	}
	if _, defaultIsArm := armOf[rest]; defaultIsArm || len(arms) < 3 && len(chain) < 4 {
		return
	}
	for i, arm := range arms {
		arm.preds -= len(cases[i]) - 1
	}
	for _, link := range chain {
		link.Succs = nil
	}
	n.Cond, n.From, n.cases, n.Succs = tag, from, cases, append(arms, rest)
}
