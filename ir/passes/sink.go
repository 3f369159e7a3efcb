package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// sink moves each value down to the last block that dominates its uses, where
// it may fold into an expression, and where paths that do not need it skip it.
// Nothing moves into a loop, and a read does not leave its epoch.
func sink(_ *ir.Module, f *ir.Func) {
	flow := f.Flow()
	loops, epochs := flow.Loops(), build.NewEpochs(f, flow)
	needed := slices.Repeat([]int{graph.None}, f.NumValues())
	need := func(v *ir.Value, in int) {
		if needed[v.ID] != graph.None {
			in = flow.Common(needed[v.ID], in)
		}
		if v.Block != nil {
			needed[v.ID] = in
		}
	}
	arrivals := make([][]*ir.Value, len(f.Blocks)) // last first
	for _, b := range slices.Backward(f.Blocks) {
		for use := range b.ExitUses() {
			need(*use, b.ID)
		}
		for _, v := range slices.Backward(b.Values) {
			if v.Op.IsPure() || v.Op.IsRead() {
				to := needed[v.ID]
				for to != b.ID && !loops.Contains(loops.Innermost[to], b.ID) {
					to = flow.Idom[loops.Innermost[to]]
				}
				if to != b.ID && (v.Op.IsPure() || epochs.Entry(f.Blocks[to]) == epochs.Before(v)) {
					v.Block, arrivals[to] = f.Blocks[to], append(arrivals[to], v)
				}
			}
			for _, arg := range v.Args {
				need(arg, v.Block.ID)
			}
		}
		b.Values = slices.DeleteFunc(b.Values, func(v *ir.Value) bool { return v.Block != b })
	}
	for i, b := range f.Blocks {
		slices.Reverse(arrivals[i])
		b.Values = append(arrivals[i], b.Values...)
	}
}
