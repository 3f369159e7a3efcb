package passes

import (
	"math"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// demand says how much of a value can change what the program does.
type demand uint8

const (
	lowHalf demand = iota + 1
	everything
)

func demandOf(mask uint64) demand {
	if mask > math.MaxUint32 {
		return everything
	}
	return lowHalf
}

// narrow makes 32-bit arithmetic of the 64-bit arithmetic whose upper half
// nothing looks at. Without 32-bit instructions a compiler leaves rubbish there,
// and clears it only before a shift right or a comparison. So a rotation is
//
//	x<<4 | (x&0xf0000000)>>28
//
// which fold recognises once x and the shift left are masked.
func narrow(m *ir.Module) {
	recursive := m.SortFuncs()
	demands := map[*ir.Func][]demand{}
	// In the second round, a call knows what its callee demands of each argument.
	for range 2 {
		ofResult := map[*ir.Func]demand{}
		for _, f := range m.Funcs {
			if f.Program != nil || recursive {
				ofResult[f] = everything
			}
			demands[f] = findDemands(f, ofResult[f], demands)
			for v := range f.Values() {
				if v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall {
					ofResult[v.Args[0].Callee] = max(ofResult[v.Args[0].Callee], demands[f][v.ID])
				}
			}
		}
	}
	eachFunc(func(m *ir.Module, f *ir.Func) { maskUpperHalves(m, f, demands[f]) })(m)
}

// findDemands works backwards from effects, branches and results.
func findDemands(f *ir.Func, ofResult demand, callees map[*ir.Func][]demand) []demand {
	demands, incoming := make([]demand, f.NumValues()), f.Incoming()
	var work []*ir.Value
	want := func(v *ir.Value, d demand) {
		if d > demands[v.ID] {
			demands[v.ID], work = d, append(work, v)
		}
	}
	for _, b := range f.Blocks {
		for _, v := range b.Values {
			if v.Op.IsEffect() {
				want(v, everything)
			}
		}
		for _, v := range b.Results {
			want(v, max(ofResult, lowHalf))
		}
		if b.Control != nil {
			want(b.Control, everything)
		}
	}
	for len(work) > 0 {
		v := work[len(work)-1]
		work = work[:len(work)-1]
		for i, arg := range v.Args {
			if known := callees[v.Callee]; known != nil {
				want(arg, max(known[v.Callee.Params()[i].ID], lowHalf))
			} else {
				want(arg, operandDemand(v, i, demands[v.ID]))
			}
		}
		if v.Op == ir.OpParam {
			i := slices.Index(v.Block.Params, v)
			for _, e := range incoming[v.Block.ID] {
				want(e.Args[i], demands[v.ID])
			}
		}
	}
	return demands
}

// operandDemand returns what a demand on v asks of its i-th argument.
func operandDemand(v *ir.Value, i int, d demand) demand {
	switch _, mask, masks := v.WithConst(ir.OpAnd); {
	case masks:
		return min(d, demandOf(mask))
	case v.Op.Wraps() && (v.Op != ir.OpShl || i == 0):
		return d
	case v.Op == ir.OpSignExtend, v.Op == ir.OpSwap, v.Op == ir.OpRotate, v.Op == ir.OpStore && i == 2:
		return demandOf(ir.Mask(v.Size))
	}
	return everything
}

// maskUpperHalves leaves small negative numbers, which are offsets and errors,
// unless they come from a value whose upper half it has changed.
func maskUpperHalves(m *ir.Module, f *ir.Func, demands []demand) {
	b, incoming := build.New(m, f), f.Incoming()
	changed := map[*ir.Value]bool{}
	mayChange := func(v *ir.Value) bool { return demands[v.ID] == lowHalf && !v.Range.Within(0, math.MaxUint32) }
	for _, block := range f.Blocks {
		for i, p := range block.Params {
			// What callers and back edges bring is not known here.
			differs := func(e *ir.Edge) bool {
				return changed[e.Args[i]] || e.Args[i].Block != nil && e.Args[i].Block.ID >= block.ID
			}
			if mayChange(p) && (block.ID == 0 || slices.ContainsFunc(incoming[block.ID], differs)) {
				changed[p], p.Range = true, ir.RangeOf(p.Type)
			}
		}
		b.Rewrite(block, func(v *ir.Value) *ir.Value {
			if v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall && mayChange(v) {
				changed[v], v.Range = true, ir.RangeOf(v.Type)
			}
			if demands[v.ID] != lowHalf || !v.Op.Wraps() ||
				v.Range.Within(math.MinInt32, math.MaxUint32) && !slices.ContainsFunc(v.Args, func(arg *ir.Value) bool { return changed[arg] }) {
				block.Values = append(block.Values, v)
				return v
			}
			low := b.Truncate(b.Op(v.Op, v.Args[0], v.Args[1]), 4)
			changed[low] = changed[low] || mayChange(v)
			return low
		})
	}
	if len(changed) > 0 {
		fold(m, tidied(f))
	}
}
