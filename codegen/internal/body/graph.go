package body

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// graph returns the blocks as nodes of Go statements, with a node more on each
// edge that assigns.
func (f *function) graph() *shape.Node {
	nodes := make([]*shape.Node, len(f.Blocks))
	for i, b := range f.Blocks {
		nodes[i] = &shape.Node{Hint: f.labelFor(b)}
	}
	edges := map[*ir.Block][]*shape.Node{}
	for i, b := range f.Blocks {
		n := nodes[i]
		n.Stmts = f.statements(b)
		for _, p := range f.presets[b] {
			n.Stmts = append(n.Stmts, syntax.Set(syntax.Use(f.variable(p.param)), f.assigned(p.param, p.value)))
		}
		switch b.Exit {
		case ir.ExitReturn:
			n.Stmts = f.finish(b, n.Stmts)
		case ir.ExitFault:
			s := f.fail(rt(b.Fault.String()), b.Pos)
			s.From = []ir.Pos{b.Pos}
			n.Stmts = append(n.Stmts, s)
		case ir.ExitBranch:
			n.Cond = f.expr(b.Control)
			n.From = append(f.sources(), b.Pos)
		}
		for _, e := range b.Succs {
			next, copies := nodes[e.To.ID], f.copies(e)
			if b.Exit == ir.ExitJump {
				n.Stmts = append(n.Stmts, copies...)
			} else if len(copies) > 0 {
				next = edgeNode(edges, e.To, copies, next)
			}
			n.Succs = append(n.Succs, next)
		}
	}
	return nodes[0]
}

// edgeNode shares the node of a recent edge that assigns the same, so that their tests can be joined.
func edgeNode(edges map[*ir.Block][]*shape.Node, to *ir.Block, copies []*syntax.Stmt, next *shape.Node) *shape.Node {
	same := func(s, t *syntax.Stmt) bool {
		return slices.EqualFunc(s.Targets, t.Targets, (*syntax.Expr).Equal) && slices.EqualFunc(s.Values, t.Values, (*syntax.Expr).Equal)
	}
	if known := edges[to]; len(known) > 0 && slices.EqualFunc(known[len(known)-1].Stmts, copies, same) {
		return known[len(known)-1]
	}
	n := &shape.Node{Stmts: copies, Succs: []*shape.Node{next}, Hint: "to" + goname.Exported(next.Hint)}
	edges[to] = append(edges[to], n)
	return n
}

// copies assigns the arguments of an edge, one at a time where no later one
// reads what an earlier one writes. A counter's step goes last.
func (f *function) copies(e ir.Edge) []*syntax.Stmt {
	var pending, ordered []*syntax.Stmt
	readers := map[*syntax.Var]int{}
	count := func(s *syntax.Stmt, n int) {
		s.Values[0].EachVar(func(v *syntax.Var) {
			if v != s.Targets[0].Var() {
				readers[v] += n
			}
		})
	}
	for i, p := range e.To.Params {
		if f.presetOf[p] == e.Args[i] {
			continue
		}
		s := syntax.Set(syntax.Use(f.variable(p)), f.assigned(p, e.Args[i]))
		s.From = f.sources()
		if !s.Values[0].Equal(s.Targets[0]) {
			pending = append(pending, s)
			count(s, 1)
		}
	}
	slices.SortStableFunc(pending, func(s, t *syntax.Stmt) int { return rank(s.Step() != nil) - rank(t.Step() != nil) })
	for len(pending) > 0 {
		i := slices.IndexFunc(pending, func(s *syntax.Stmt) bool { return readers[s.Targets[0].Var()] == 0 })
		if i < 0 {
			all := &syntax.Stmt{Kind: syntax.Assign}
			for _, s := range pending {
				all.Targets, all.Values, all.From = append(all.Targets, s.Targets...), append(all.Values, s.Values...), append(all.From, s.From...)
			}
			return append(ordered, all)
		}
		count(pending[i], -1)
		ordered, pending = append(ordered, pending[i]), slices.Delete(pending, i, i+1)
	}
	return ordered
}

func rank(last bool) int {
	if last {
		return 1
	}
	return 0
}

// finish appends the return of a block.
func (f *function) finish(b *ir.Block, list []*syntax.Stmt) []*syntax.Stmt {
	if call := f.forwardedCall(b); call != nil {
		// Undo `v, err = call; if err != nil { … }`, or its short form.
		last := len(list) - 1
		assign := list[last].Init
		if assign == nil {
			last--
			assign = list[last]
		}
		s := returning(assign.Values...)
		s.From, s.Forwards = list[last].From, true
		return append(list[:last], s)
	}
	s := returning()
	for i := range b.Results {
		s.Values = append(s.Values, f.result(b, i))
	}
	if f.faults() {
		s.Values = append(s.Values, nilLiteral)
	}
	s.From = append(f.sources(), b.Pos)
	return append(list, s)
}

// forwardedCall returns the call that ends b if b returns just what that call does, error and all.
func (f *function) forwardedCall(b *ir.Block) *ir.Value {
	n := len(b.Values) - len(b.Results) - 1
	if n < 0 || b.Values[n].Op != ir.OpCall || !f.module.canFault(b.Values[n]) {
		return nil
	}
	call, callee := b.Values[n], f.module.funcs[b.Values[n].Callee]
	for i, v := range b.Results {
		if v.Op != ir.OpResult || v.Args[0] != call || int(v.Aux) != i {
			return nil
		}
	}
	if !slices.Equal(callee.results, f.results) || callee.verdictType() != f.verdictType() {
		return nil
	}
	return call
}
