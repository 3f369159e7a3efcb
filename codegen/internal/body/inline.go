package body

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxWeight bounds the operations in one expression, to keep its line readable.
const maxWeight = 12

// use describes the statement that a value's user ends up in.
type use struct {
	block       *ir.Block
	index       int  // of the statement; len(Values) for the exit
	reads       int  // the index at which its operands are read, which an effect folded into it moves up
	conditional bool // on one edge of a branch
	tree        *tree
}

// tree is what has been folded into a statement so far.
type tree struct{ reads, effect bool }

// chooseInlined decides which values are written where they are used. Pure
// values may move freely; a read passes nothing that may change it; and an effect joins
// only the very next statement.
func (f *function) chooseInlined() {
	f.inlined, f.uses = make([]bool, f.NumValues()), make([]int, f.NumValues())
	weights := f.weigh()
	users := make([]use, f.NumValues())
	note := func(v *ir.Value, u use, times int) {
		v = f.producer(v)
		f.uses[v.ID] += times
		users[v.ID] = u
	}
	for _, b := range slices.Backward(f.Blocks) {
		exit := use{block: b, index: len(b.Values), reads: len(b.Values), tree: &tree{}}
		for place := range b.ExitUses() {
			exit.conditional = b.Exit == ir.ExitBranch && place != &b.Control
			note(*place, exit, 1)
		}
		next := len(b.Values)
		for i, v := range slices.Backward(b.Values) {
			if v.Op == ir.OpResult {
				continue
			}
			u, times := users[v.ID], 1
			once := f.uses[v.ID] == 1 && u.block == b && weights[v.ID] <= maxWeight
			switch {
			case once && v.Op.IsPure():
			case once && v.Op.IsRead() && build.Unchanged(v, b.Values[i:u.reads]):
				u.tree.reads = true
			case once && v.Op.IsEffect() && u.index == next && !u.conditional && !u.tree.effect &&
				(!u.tree.reads || !v.Op.Writes()) && f.isExpression(v):
				u.tree.effect, u.reads = true, i
			case f.cheap(v):
				times = 2
			default:
				u, next, times = use{block: b, index: i, reads: i, tree: &tree{}}, i, 0
			}
			f.inlined[v.ID] = times > 0
			for _, arg := range v.Args {
				note(arg, u, max(times, 1))
			}
			if v.Op == ir.OpBuffer || (v.Op == ir.OpLoad || v.Op == ir.OpStore) && (v.Size > 1 || v.Shared) {
				note(v.Args[1], u, 1) // the offset is in both bounds of the slice
			}
		}
	}
}

// weigh counts the operations in each value, as if all single uses were folded
// in, starting afresh at one that is too heavy.
func (f *function) weigh() []int {
	weights, uses := make([]int, f.NumValues()), f.UseCounts()
	for v := range f.Values() {
		weight := 1
		if widthMask(v) != noType || v.Op == ir.OpBuffer {
			weight = 0
		}
		for _, arg := range v.Args {
			if uses[arg.ID] == 1 && weights[arg.ID] <= maxWeight {
				weight += weights[arg.ID]
			}
		}
		weights[v.ID] = weight
	}
	return weights
}

// cheap reports whether v is better written again than kept in a variable.
func (f *function) cheap(v *ir.Value) bool {
	switch v.Op {
	case ir.OpPacket:
		return f.module.raw || f.isPcap()
	case ir.OpAdd:
		base, _ := v.Split()
		return base != v && (base.Op == ir.OpParam || base.Op.IsLeaf() || f.typeOf(v) == goInt && f.typeOf(base) == goInt)
	}
	return v.Op == ir.OpLen || v.Op == ir.OpBuffer || v.Op.IsComparison()
}

// isExpression reports whether an effect is a Go expression with one value.
func (f *function) isExpression(v *ir.Value) bool {
	return !f.module.canFault(v) && (v.Type != ir.TypeNone || v.Op == ir.OpCall && len(v.Callee.Results) == 1)
}

// producer returns the call for the only result of a function, and else v.
func (f *function) producer(v *ir.Value) *ir.Value {
	if v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall && len(v.Args[0].Callee.Results) == 1 {
		return v.Args[0]
	}
	return v
}

// leaves visits the values in variables that an expression for v reads.
func (f *function) leaves(v *ir.Value, visit func(*ir.Value)) {
	switch v = f.producer(v); {
	case v.Op.IsLeaf():
	case !f.inlined[v.ID]:
		visit(v)
	default:
		for _, arg := range v.Args {
			f.leaves(arg, visit)
		}
	}
}
