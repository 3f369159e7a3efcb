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
	Hint  string // for its label; may be empty

	cases [][]*syntax.Expr // of a switch on Cond: the values for all successors but the last
	id    int
	preds int
	stays bool // it is short enough for a tail, but reads better as the join that it is
}

// Nodes returns the nodes that entry reaches, breadth first.
func Nodes(entry *Node) []*Node {
	return search(entry, func(*Node) bool { return false })
}

// Preds returns the edges into n, as they were at the last call of Nodes.
func (n *Node) Preds() int { return n.preds }

// search lists the nodes that entry reaches, but for some. A node has been seen
// if its id leads back to it, so nothing needs to be cleared first.
func search(entry *Node, skip func(*Node) bool) []*Node {
	nodes := append(make([]*Node, 0, 16), entry)
	entry.id, entry.preds = 0, 0
	for i := 0; i < len(nodes); i++ {
		for _, s := range nodes[i].Succs {
			if skip(s) {
				continue
			}
			if s.id >= len(nodes) || nodes[s.id] != s {
				s.id, s.preds, nodes = len(nodes), 0, append(nodes, s)
			}
			s.preds++
		}
	}
	return nodes
}

// Successors returns the edges among some nodes, by their places in the list.
func Successors(nodes []*Node) [][]int {
	for i, n := range nodes {
		n.id = i
	}
	succs, all := make([][]int, len(nodes)), make([]int, 0, 2*len(nodes))
	for i, n := range nodes {
		from := len(all)
		for _, s := range n.Succs {
			if s.id < len(nodes) && nodes[s.id] == s {
				all = append(all, s.id)
			}
		}
		succs[i] = slices.Clip(all[from:])
	}
	return succs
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
