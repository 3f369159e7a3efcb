package passes

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	leastWaysIn   = 8 // from which a test at a join is shorter than a constant on each way
	maxDecided    = 4 // different values of a parameter that another is derived from
	maxJoinParams = 16
)

// deriveParams undoes the threading of a choice that follows a join. Of
//
//	action = process();  key = action == PASS ? 531 : 530;
//
// a compiler copies the second statement to each return of the inlined function,
// where it is a constant. Each way then brings two constants, of which one says
// all. This computes the other from it again, so that the function has one result.
func deriveParams(m *ir.Module, f *ir.Func) {
	incoming, flow, changed := f.Incoming(), f.Flow(), false
	for _, b := range f.Blocks {
		edges := incoming[b.ID]
		if len(edges) < leastWaysIn || len(b.Params) > maxJoinParams || flow.Reentered(b.ID) {
			continue
		}
		if from, to, ok := findDerived(b, edges); ok {
			derive(build.New(m, f), b, edges, from, to)
			changed = true
		}
	}
	if changed {
		fold(m, tidied(f))
	}
}

// findDerived returns a parameter of b and another that it decides. Of two that
// decide each other, the smaller is more likely to be the function's result.
func findDerived(b *ir.Block, edges []*ir.Edge) (from, to int, ok bool) {
	var constant []int
	for i, p := range b.Params {
		if p.Type == ir.TypeInt && !slices.ContainsFunc(edges, func(e *ir.Edge) bool { return e.Args[i].Op != ir.OpConst }) {
			constant = append(constant, i)
		}
	}
	slices.SortStableFunc(constant, func(i, j int) int { return cmp.Compare(b.Params[i].Range.Max, b.Params[j].Range.Max) })
	for _, from := range constant {
		for _, to := range constant {
			if from != to && cases(edges, from, to) != nil {
				return from, to, true
			}
		}
	}
	return 0, 0, false
}

// cases returns an edge for each value of one argument, or nil unless that decides another.
func cases(edges []*ir.Edge, from, to int) (each []*ir.Edge) {
	for _, e := range edges {
		switch i := slices.IndexFunc(each, func(known *ir.Edge) bool { return known.Args[from] == e.Args[from] }); {
		case i < 0 && len(each) < maxDecided:
			each = append(each, e)
		case i < 0 || each[i].Args[to] != e.Args[to]:
			return nil
		}
	}
	return each
}

// derive leads the edges into join through a chain of tests.
func derive(b *build.Builder, join *ir.Block, edges []*ir.Edge, from, to int) {
	head := b.NewBlock()
	for _, p := range join.Params {
		twin := b.CopyValue(p)
		twin.Block, head.Params = head, append(head.Params, twin)
	}
	onward := func(like *ir.Edge) ir.Edge {
		args := slices.Clone(head.Params)
		args[to] = like.Args[to]
		return ir.Edge{To: join, Args: args}
	}
	each := cases(edges, from, to)
	b.Block, b.Pos = head, ir.Pos{Insn: join.Pos.Insn}
	for _, e := range each[1:] {
		next := b.NewBlock()
		b.Block.Branch(b.Op(ir.OpEq, head.Params[from], e.Args[from]), onward(e), ir.Edge{To: next})
		b.Block.Pos, b.Block = b.Pos, next
	}
	b.Block.Jump(onward(each[0]))
	for _, e := range edges {
		e.To = head
	}
}
