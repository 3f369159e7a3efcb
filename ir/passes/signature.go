package passes

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// trimSignatures removes the results that no caller uses, then the parameters
// that no callee uses. Every call starts out with all five registers.
func trimSignatures(m *ir.Module) {
	if recursive := m.SortFuncs(); !recursive {
		trimResults(m)
	}
	calls := map[*ir.Func][]*ir.Value{}
	for _, f := range m.Funcs {
		for v := range f.Values() {
			if v.Op == ir.OpCall {
				calls[v.Callee] = append(calls[v.Callee], v)
			}
		}
	}
	for _, f := range m.Funcs {
		nameMapParams(m, f, calls[f])
	}
	for _, f := range slices.Backward(m.Funcs) {
		build.Prune(f)
		if f.Program != nil {
			continue
		}
		params, uses := f.Params(), f.UseCounts()
		used := func(i int) bool { return uses[params[i].ID] > 0 }
		for _, call := range calls[f] {
			call.Args = build.Select(call.Args, used)
		}
		f.Blocks[0].Params = build.Select(params, used)
	}
}

// nameMapParams has f use a map directly if every call passes that one, as
// those of a callback do. Its methods are faster than the helpers for any map.
func nameMapParams(m *ir.Module, f *ir.Func, calls []*ir.Value) {
	named := map[*ir.Value]*ir.Value{}
	for i, p := range f.Params() {
		if p.Type != ir.TypeMap || len(calls) == 0 {
			continue
		}
		first := calls[0].Args[i]
		differs := func(call *ir.Value) bool { return call.Args[i].Op != ir.OpMap || call.Args[i].Aux != first.Aux }
		if !slices.ContainsFunc(calls, differs) {
			named[p] = build.New(m, f).Map(int(first.Aux))
		}
	}
	if len(named) == 0 {
		return
	}
	for _, b := range f.Blocks {
		for use := range b.Uses() {
			*use = cmp.Or(named[*use], *use)
		}
	}
}

func trimResults(m *ir.Module) {
	taken := map[*ir.Func][]*ir.Value{}
	for _, f := range m.Funcs {
		// A tail call needs a result to put its target's in.
		if f.Program == nil && !f.Has(ir.OpTailCall) {
			keepResults(f, taken[f])
		}
		build.Prune(f)
		for v := range f.Values() {
			if v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall {
				taken[v.Args[0].Callee] = append(taken[v.Args[0].Callee], v)
			}
		}
	}
}

func keepResults(f *ir.Func, taken []*ir.Value) {
	var kept []int64
	for _, v := range taken {
		kept = append(kept, v.Aux)
	}
	slices.Sort(kept)
	kept = slices.Compact(kept)
	for _, v := range taken {
		v.Aux = int64(slices.Index(kept, v.Aux))
	}
	keep := func(i int) bool { return slices.Contains(kept, int64(i)) }
	f.Results = build.Select(f.Results, keep)
	for _, b := range f.Blocks {
		b.Results = build.Select(b.Results, keep)
	}
}
