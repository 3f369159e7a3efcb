// Package decision holds classic filters as graphs of tests, and plans how to
// run many filters at once.
//
// A test is a condition on the packet alone. Equal conditions are one value and
// equal graphs one node, so what filters have in common shows as identity.
package decision

import "github.com/bpf2go-src/bpf2go-src/ir"

// Node is a test with the graphs that follow it, or an end.
type Node struct {
	ID      int       // above those of the nodes that follow
	Test    *ir.Value // nil at an end
	Yes, No *Node

	// Rule is set at an end that stands for running a filter from its start.
	Rule *int

	// Needs is a length of the packet below which the node can only reject.
	Needs int64
}

const never = 1 << 40

// The ends that decide.
var (
	Reject = &Node{ID: 0, Needs: never}
	Accept = &Node{ID: 1}
)

// Graph makes nodes.
type Graph struct {
	nodes map[nodeKey]*Node
	steps int // taken by the operations below, for the planner to bound
}

type nodeKey struct {
	test    *ir.Value
	yes, no *Node
	rule    int
}

// NewGraph returns a graph that has only the two ends.
func NewGraph() *Graph { return &Graph{nodes: map[nodeKey]*Node{}} }

func (g *Graph) intern(key nodeKey, n Node) *Node {
	if g.nodes[key] == nil {
		n.ID = len(g.nodes) + Accept.ID + 1
		g.nodes[key] = &n
	}
	return g.nodes[key]
}

// Ask returns the end that leaves the decision to a filter's own code.
func (g *Graph) Ask(rule int) *Node { return g.intern(nodeKey{rule: rule}, Node{Rule: &rule}) }

// If returns the node for a test. A test that guards a load must have Reject as no.
func (g *Graph) If(test *ir.Value, yes, no *Node) *Node {
	switch {
	case yes == no || test.Is(1):
		return yes
	case test.Is(0):
		return no
	}
	n := Node{Test: test, Yes: yes, No: no, Needs: min(yes.Needs, no.Needs)}
	if length, ok := n.Length(); ok {
		n.Needs = max(n.Needs, length)
	}
	return g.intern(nodeKey{test: test, yes: yes, no: no}, n)
}

// Length returns the length below which n's test rejects a packet, if it is such a test.
func (n *Node) Length() (int64, bool) {
	if n.Test == nil || n.No != Reject || n.Test.Op != ir.OpLe && n.Test.Op != ir.OpLt {
		return 0, false
	}
	least, length := n.Test.Args[0], n.Test.Args[1]
	if n.Test.Op == ir.OpLt {
		return least.Aux + 1, least.Op == ir.OpConst && length.Op == ir.OpLen
	}
	return least.Aux, least.Op == ir.OpConst && length.Op == ir.OpLen
}

// equality returns what n compares with which constant, or nil.
func (n *Node) equality() (*ir.Value, uint64) {
	if n.Test == nil {
		return nil, 0
	}
	x, c, _ := n.Test.WithConst(ir.OpEq)
	return x, c
}

// A fact returns the successor that it makes certain, or nil.
type fact func(*Node) *Node

func lengthAtLeast(known int64) fact {
	return func(n *Node) *Node {
		if length, ok := n.Length(); ok && length <= known {
			return n.Yes
		}
		return nil
	}
}

func isEqual(x *ir.Value, c uint64) fact {
	return func(n *Node) *Node {
		const depth = 4
		switch result, ok := evaluate(n.Test, x, c, depth); {
		case !ok:
			return nil
		case result != 0:
			return n.Yes
		}
		return n.No
	}
}

func isNoneOf(x *ir.Value, constants map[uint64]bool) fact {
	return func(n *Node) *Node {
		if tested, c := n.equality(); tested == x && constants[c] {
			return n.No
		}
		return nil
	}
}

// evaluate computes v if it depends on nothing but x, which is c.
func evaluate(v, x *ir.Value, c uint64, depth int) (uint64, bool) {
	switch {
	case v == x:
		return c, true
	case depth == 0 || !v.Op.IsArithmetic():
		return v.Const()
	}
	left, leftKnown := evaluate(v.Args[0], x, c, depth-1)
	right, rightKnown := evaluate(v.Args[len(v.Args)-1], x, c, depth-1)
	return ir.Eval(v, left, right), leftKnown && rightKnown
}

// given returns a function that takes from a graph the tests that a fact decides.
func (g *Graph) given(decide fact) func(*Node) *Node {
	done := map[*Node]*Node{}
	var restrict func(*Node) *Node
	restrict = func(n *Node) *Node {
		if n.Test == nil {
			return n
		}
		if done[n] == nil {
			g.steps++
			if next := decide(n); next != nil {
				done[n] = restrict(next)
			} else {
				done[n] = g.If(n.Test, restrict(n.Yes), restrict(n.No))
			}
		}
		return done[n]
	}
	return restrict
}

// implies reports whether b is sure to accept what a accepts. It may miss that it is.
func (g *Graph) implies(a, b *Node) bool {
	const maxPairs = 512
	known := map[[2]*Node]bool{}
	var implies func(a, b *Node) bool
	implies = func(a, b *Node) bool {
		if a == b || a == Reject || b == Accept {
			return true
		}
		result, seen := known[[2]*Node{a, b}]
		if seen || len(known) > maxPairs {
			return result
		}
		known[[2]*Node{a, b}] = false
		switch length, isLength := b.Length(); {
		case isLength && a.Needs >= length:
			result = implies(a, b.Yes)
		case a.Test == nil:
		case a.Test == b.Test:
			result = implies(a.Yes, b.Yes) && implies(a.No, b.No)
		default:
			result = implies(a.Yes, b) && implies(a.No, b)
		}
		known[[2]*Node{a, b}] = result
		return result
	}
	return implies(a, b)
}
