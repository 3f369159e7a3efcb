package build

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Prune tidies f and removes the values and block parameters that no effect,
// branch or result depends on.
func Prune(f *ir.Func) {
	f.Tidy()
	incoming := f.Incoming()
	index := make([]int, f.NumValues())
	for _, b := range f.Blocks {
		for i, p := range b.Params {
			index[p.ID] = i
		}
	}
	live := make([]bool, f.NumValues())
	var work []*ir.Value
	mark := func(values ...*ir.Value) {
		for _, v := range values {
			if v != nil && !live[v.ID] {
				live[v.ID] = true
				work = append(work, v)
			}
		}
	}
	mark(f.Params()...)
	for _, b := range f.Blocks {
		mark(b.Control)
		mark(b.Results...)
		for _, v := range b.Values {
			if v.Op.IsEffect() {
				mark(v)
			}
		}
	}
	for len(work) > 0 {
		v := work[len(work)-1]
		work = work[:len(work)-1]
		mark(v.Args...)
		if v.Op == ir.OpParam {
			for _, e := range incoming[v.Block.ID] {
				mark(e.Args[index[v.ID]])
			}
		}
	}
	dead := func(v *ir.Value) bool { return !live[v.ID] }
	for _, b := range f.Blocks {
		b.Values = slices.DeleteFunc(b.Values, dead)
		DropParams(b, incoming[b.ID], dead)
	}
}

// DropParams removes some parameters of b, and their arguments from the edges into it.
func DropParams(b *ir.Block, incoming []*ir.Edge, drop func(*ir.Value) bool) {
	if !slices.ContainsFunc(b.Params, drop) {
		return
	}
	keep := func(i int) bool { return !drop(b.Params[i]) }
	for _, e := range incoming {
		e.Args = Select(e.Args, keep)
	}
	b.Params = Select(b.Params, keep)
}

// Select returns the elements whose index keep accepts.
func Select[T any](list []T, keep func(i int) bool) []T {
	var kept []T
	for i, x := range list {
		if keep(i) {
			kept = append(kept, x)
		}
	}
	return kept
}
