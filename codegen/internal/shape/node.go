package shape

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Node is some statements and a way on. Without successors, the statements
// end in a return. With two, Cond chooses the first.
type Node struct {
	Stmts []*syntax.Stmt
	Cond  *syntax.Expr
	From  []ir.Pos // of Cond
	Succs []*Node
	Hint  string // for its label

	cases [][]*syntax.Expr // of a switch on Cond: the values for all successors but the last
	id    int
	preds int
	stays bool // it is short enough for a tail, but reads better as the join that it is
}

// Nodes returns the nodes that entry reaches, breadth first.
func Nodes(entry *Node) []*Node {
	nodes, seen := []*Node{entry}, map[*Node]bool{entry: true}
	for i := 0; i < len(nodes); i++ {
		for _, s := range nodes[i].Succs {
			if !seen[s] {
				seen[s], nodes = true, append(nodes, s)
			}
		}
	}
	return nodes
}

// Edge leads from one node to another.
type Edge struct{ From, To *Node }

// Unshare leads e to a copy of its target, which it returns.
func (e Edge) Unshare() *Node {
	twin := new(*e.To)
	twin.Stmts, twin.Succs = syntax.Clone(twin.Stmts), slices.Clone(twin.Succs)
	e.Redirect(twin)
	return twin
}

// Redirect leads e to another node.
func (e Edge) Redirect(to *Node) {
	for i, next := range e.From.Succs {
		if next == e.To {
			e.From.Succs[i] = to
		}
	}
}

// Rewrite replaces the expressions of n, in the order in which AddTo meets them.
func (n *Node) Rewrite(replace func(*syntax.Expr) *syntax.Expr) {
	n.Stmts = syntax.Rewrite(n.Stmts, replace)
	n.Cond = n.Cond.Rewrite(replace)
}

// AddTo spells what n does, but not where it leads.
func (n *Node) AddTo(k *syntax.Key) {
	k.Stmts(n.Stmts...)
	k.Exprs(n.Cond)
	exact := syntax.Key{Bytes: k.Bytes} // a case must stay a constant
	for _, values := range n.cases {
		exact.Exprs(values...)
	}
	k.Bytes = exact.Bytes
}
