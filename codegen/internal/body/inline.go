package body

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxWeight bounds the operations in one expression, to keep its line readable.
const maxWeight = 12

// A value is inlined when it is written where it is used, and has no variable:
//
//	v1 = load8 pkt, 14          first := pkt[14]
//	v2 = and v1, 15
//	store8 pkt, 14, 0           pkt[14] = 0
//	v3 = add v2, 1
//	return v3                   return first&15 + 1
//
// That moves it down to its user's statement. A pure value may always move. A
// read may pass nothing that could change it, and an effect may pass nothing at
// all. Each block is walked backwards, so that a value's user has found its
// statement by the time that the value must decide whether to follow.

// use describes the statement that a value's user ends up in.
type use struct {
	block       *ir.Block
	index       int  // of the statement; len(Values) for the exit
	readsAt     int  // the index at which its operands are read, which an effect inlined in it moves up
	conditional bool // on one edge of a branch
	holds       *inlinedSoFar
}

// inlinedSoFar is shared by all values of a statement. Go does not say in which
// order an expression's reads and calls happen, so they must not depend on it.
type inlinedSoFar struct{ read, effect bool }

func statementAt(b *ir.Block, index int) use {
	return use{block: b, index: index, readsAt: index, holds: &inlinedSoFar{}}
}

type inliner struct {
	*function
	weights []int
	users   []use // by ID; only the latest is kept, which serves a value that has one
}

// chooseInlined fills in f.inlined and f.uses.
func (f *function) chooseInlined() {
	f.inlined, f.uses = make([]bool, f.NumValues()), make([]int, f.NumValues())
	f.findScaled()
	in := inliner{f, f.weigh(), make([]use, f.NumValues())}
	for _, b := range slices.Backward(f.Blocks) {
		in.block(b)
	}
}

func (in inliner) block(b *ir.Block) {
	exit := statementAt(b, len(b.Values))
	for place := range b.ExitUses() {
		exit.conditional = b.Exit == ir.ExitBranch && place != &b.Control
		in.count(*place, exit, 1)
	}
	nextStatement := exit.index
	for i, v := range slices.Backward(b.Values) {
		if v.Op == ir.OpResult {
			continue
		}
		u := in.users[v.ID]
		switch {
		case in.canFollow(b, i, nextStatement):
			in.inlined[v.ID] = true
			in.countOperands(v, u.with(v, i), 1)
		case in.cheap(v):
			// It is written at each use, so its operands must be in variables.
			in.inlined[v.ID] = true
			in.countOperands(v, u, 2)
		default:
			nextStatement = i
			in.countOperands(v, statementAt(b, i), 1)
		}
	}
}

// canFollow reports whether the i-th value of b can move into the statement of its only user.
func (in inliner) canFollow(b *ir.Block, i, nextStatement int) bool {
	v := b.Values[i]
	u := in.users[v.ID]
	switch {
	case v.IsView() && !in.cheap(v) && (in.uses[v.ID] > 1 || u.index < len(b.Values)):
		return false // it has a name, but would keep a test from joining the one before
	case in.uses[v.ID] != 1 || u.block != b || in.weights[v.ID] > maxWeight:
		return false
	case v.Op.IsPure():
		return true
	case v.Op.IsRead():
		return build.Unchanged(v, b.Values[i:u.readsAt])
	}
	keepsItsTurn := u.index == nextStatement && !u.conditional
	clashes := u.holds.effect || u.holds.read && v.Op.Writes()
	return keepsItsTurn && !clashes && in.isExpression(v)
}

// with notes that v, at index i, has joined a statement, and returns that as the operands of v see it.
func (u use) with(v *ir.Value, i int) use {
	switch {
	case v.Op.IsRead():
		u.holds.read = true
	case v.Op.IsEffect():
		u.holds.effect, u.readsAt = true, i
	}
	return u
}

func (in inliner) count(v *ir.Value, u use, times int) {
	v = in.producer(v)
	in.uses[v.ID] += times
	in.users[v.ID] = u
}

func (in inliner) countOperands(v *ir.Value, u use, times int) {
	for _, arg := range v.Args {
		in.count(arg, u, times)
	}
	isAccess := v.Op == ir.OpLoad || v.Op == ir.OpStore
	if v.Op == ir.OpBuffer && !v.IsView() || isAccess && (v.Size > 1 || v.Shared) && !in.isField(v) {
		in.count(v.Args[1], u, 1) // the offset is in both bounds of the slice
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
	if f.scaled[v] {
		return true
	}
	switch v.Op {
	case ir.OpPacket:
		return f.module.raw || f.isPcap()
	case ir.OpBuffer:
		_, isMember := f.memberView(v)
		return isMember || !v.IsView()
	case ir.OpAdd:
		base, _ := v.Split()
		return base != v && (f.module.memberAddresses[v] || base.Op == ir.OpParam || base.Op.IsLeaf() || f.typeOf(v) == goInt && f.typeOf(base) == goInt)
	}
	return v.Op == ir.OpLen || v.Op.IsComparison()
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
	v = f.producer(v)
	switch {
	case v.Op.IsLeaf():
	case !f.inlined[v.ID]:
		visit(v)
	default:
		for _, arg := range v.Args {
			f.leaves(arg, visit)
		}
	}
}
