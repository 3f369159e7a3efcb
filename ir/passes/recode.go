package passes

import (
	"math"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// coding is another way to hold a value. Decode must undo encode.
type coding struct {
	encode, decode func(*ir.Value) *ir.Value
	encoded        ir.Range
}

// recode makes block parameters carry their values in the coding that choose
// gives them, if any. Folding then cancels the conversions where they meet.
func recode(b *build.Builder, choose func(p *ir.Value) *coding) {
	flow, incoming := b.Flow(), b.Incoming()
	for _, block := range b.Blocks[1:] {
		values := block.Values
		block.Values = nil
		var later []func()
		for i, p := range block.Params {
			c := choose(p)
			if c == nil {
				continue
			}
			twin := b.CopyValue(p)
			b.Block, b.Pos, block.Params[i], twin.Range = block, block.Pos, twin, c.encoded
			p.ReplaceWith(c.decode(twin))
			later = append(later, func() {
				for j, e := range incoming[block.ID] {
					b.Block = b.Blocks[flow.Preds[block.ID][j]]
					e.Args[i] = c.encode(e.Args[i].Resolved())
				}
			})
		}
		block.Values = append(block.Values, values...)
		for _, encodeArguments := range later { // a loop's block may be its own predecessor
			encodeArguments()
		}
	}
}

// signErrors holds a C int that may be an error number as signed, so that it
// reads -22 rather than 0xffffffea.
func signErrors(m *ir.Module, f *ir.Func) {
	b, incoming, signed := build.New(m, f), f.Incoming(), map[*ir.Value]bool{}
	for _, block := range f.Blocks[1:] {
		for i, p := range block.Params {
			if p.Range.Within(0, math.MaxUint32) && slices.ContainsFunc(incoming[block.ID], func(e *ir.Edge) bool {
				return signed[e.Args[i]] || e.Args[i].Op == ir.OpConst && e.Args[i].Aux > math.MaxUint32-maxErrno
			}) {
				signed[p] = true
			}
		}
	}
	if len(signed) == 0 {
		return
	}
	asInt32 := &coding{
		encode:  func(v *ir.Value) *ir.Value { return b.Sized(ir.OpSignExtend, v, 4) },
		decode:  func(v *ir.Value) *ir.Value { return b.Truncate(v, 4) },
		encoded: ir.Between(math.MinInt32, math.MaxInt32),
	}
	recode(b, func(p *ir.Value) *coding {
		if signed[p] {
			return asInt32
		}
		return nil
	})
	fold(m, tidied(f))
}
