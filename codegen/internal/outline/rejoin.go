package outline

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

// maxShared bounds the different returns that are searched for an equal one.
const maxShared = 32

// rejoin makes one node of each run of steps again, and tidies the returns.
func rejoin(entry *shape.Node) {
	shareReturns(entry)
	nodes := shape.Nodes(entry)
	joins := map[*shape.Node]bool{entry: true}
	for _, n := range nodes {
		if n.Preds() > 1 {
			joins[n] = true
		}
	}
	for _, n := range nodes {
		for len(n.Succs) == 1 && !joins[n.Succs[0]] {
			next := n.Succs[0]
			stmts, hint := append(n.Stmts, next.Stmts...), n.Hint
			*n, *next = *next, shape.Node{}
			n.Stmts, n.Hint = stmts, hint
		}
		n.Stmts = slices.Clip(n.Stmts)
		if len(n.Succs) == 1 && isReturn(n.Succs[0]) && len(n.Stmts) > 0 {
			if folded := foldReturn(append(n.Stmts, n.Succs[0].Stmts...)); len(folded) <= len(n.Stmts) {
				n.Stmts, n.Succs = folded, nil
			}
		} else if isTail(n) {
			n.Stmts = foldReturn(n.Stmts)
		}
	}
	shareReturns(entry)
}

// isReturn reports whether n does nothing but return.
func isReturn(n *shape.Node) bool { return isTail(n) && len(n.Stmts) == 1 }

// foldReturn turns `x = e; return x` at the end of a list into `return e`.
// Only one value that computes anything may move, so that no two change places.
func foldReturn(list []*syntax.Stmt) []*syntax.Stmt {
	for n := len(list); n > 1 && isAssignment(list[n-2]); n-- {
		set, ret := list[n-2], new(*list[n-1])
		mentions := func(e *syntax.Expr) bool { return e.Mentions(set.Targets[0].Var()) }
		i := slices.IndexFunc(ret.Values, mentions)
		if i < 0 || ret.Values[i].Var() == nil || slices.ContainsFunc(ret.Values[i+1:], mentions) ||
			set.Values[0].Computes() && slices.ContainsFunc(ret.Values, (*syntax.Expr).Computes) {
			break
		}
		ret.Values, ret.From = slices.Clone(ret.Values), slices.Concat(set.From, ret.From)
		ret.Values[i] = set.Values[0]
		list = append(list[:n-2:n-2], ret)
	}
	return list
}

// shareReturns lets equal returns be one node, so that their tests can be joined.
func shareReturns(entry *shape.Node) {
	var returns []*shape.Node
	for _, n := range shape.Nodes(entry) {
		for i, next := range n.Succs {
			if !isReturn(next) {
				continue
			}
			k := slices.IndexFunc(returns, func(known *shape.Node) bool {
				return slices.EqualFunc(known.Stmts[0].Values, next.Stmts[0].Values, (*syntax.Expr).Equal)
			})
			if k >= 0 && len(next.Stmts[0].From) == 0 && len(returns[k].Stmts[0].From) == 0 {
				n.Succs[i] = returns[k]
			} else if len(returns) < maxShared && len(next.Stmts[0].From) == 0 {
				returns = append(returns, next)
			}
		}
	}
}

// returnConditions turns `if c { return true }; return false` into `return c`.
func returnConditions(entry *shape.Node) {
	for _, n := range shape.Nodes(entry) {
		if !n.IsBranch() || !isReturn(n.Succs[0]) || !isReturn(n.Succs[1]) {
			continue
		}
		x, y := n.Succs[0].Stmts[0].Values, n.Succs[1].Stmts[0].Values
		i := slices.IndexFunc(x, func(e *syntax.Expr) bool { return e == yes || e == no })
		if i < 0 || len(x) != len(y) || y[i] != yes && y[i] != no || y[i] == x[i] || slices.ContainsFunc(x, (*syntax.Expr).Computes) {
			continue
		}
		values := slices.Clone(x)
		values[i] = y[i]
		if !slices.EqualFunc(values, y, (*syntax.Expr).Equal) {
			continue
		}
		values[i] = n.Cond
		if x[i] == no {
			values[i] = n.Cond.Not()
		}
		n.Stmts = append(slices.Clip(n.Stmts), &syntax.Stmt{Kind: syntax.Return, Values: values, From: n.From})
		n.Cond, n.From, n.Succs = nil, nil, nil
	}
}
