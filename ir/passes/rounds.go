package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
)

// outlineRounds deals with a part that begins with a loop too large to compile.
// One round of the loop, with all that follows the loop, becomes a function
// without that cycle, which can be cut further. It returns whether to go round
// again, the values for the next round, and the part's own results. The part
// keeps only the loop that calls it.
//
// It returns the new function, or nil if f is not such a part.
func outlineRounds(m *ir.Module, f *ir.Func) *ir.Func {
	if !tooLarge(f) || f.Blocks[0].Exit != ir.ExitJump || !f.Flow().Reentered(1) {
		return nil
	}
	b, head, body := build.New(m, f), f.Blocks[1], slices.Clone(f.Blocks[1:])
	zeros := func(types []ir.Type) (values []*ir.Value) {
		for _, t := range types {
			if t == ir.TypeInt {
				values = append(values, b.Const(0))
			} else {
				values = append(values, b.Nil(t))
			}
		}
		return values
	}
	var carried []ir.Type
	ranges := []ir.Range{ir.Between(0, 1)}
	for _, p := range head.Params {
		carried, ranges = append(carried, p.Type), append(ranges, p.Range.Union(ir.Exactly(0)))
	}
	for _, r := range prove.ResultRanges(f) {
		ranges = append(ranges, r.Union(ir.Exactly(0)))
	}
	for _, block := range body {
		if block.Exit == ir.ExitReturn {
			block.Results = slices.Concat([]*ir.Value{b.Const(0)}, zeros(carried), block.Results)
		}
		for i, e := range block.Succs {
			if e.To == head {
				again := f.NewBlock()
				again.Return(slices.Concat([]*ir.Value{b.Const(1)}, e.Args, zeros(f.Results))...)
				block.Succs[i], body = ir.Edge{To: again}, append(body, again)
			}
		}
	}
	round, liveIn := extract(f, body)
	round.Results = slices.Concat([]ir.Type{ir.TypeInt}, carried, f.Results)

	b.Block, head.Values = head, nil
	results, done := call(b, round, slices.Concat(head.Params, liveIn), ranges), f.NewBlock()
	done.Return(results[1+len(carried):]...)
	head.Branch(b.OpConst(ir.OpNe, results[0], 0), ir.Edge{To: head, Args: slices.Clone(results[1 : 1+len(carried)])}, ir.Edge{To: done})
	build.Prune(f)
	return round
}
