package passes

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// mergeCounters leaves a loop with one counter where the C compiler made
// several that move in step, such as an index and a pointer. The test of one
// then bounds them all. It also shifts a counter so that the loop's lowest
// access is at the counter itself, the form that Go proves in bounds.
func mergeCounters(m *ir.Module, f *ir.Func) {
	loops := simpleLoops(f)
	b := build.New(m, f)
	for _, l := range loops {
		counters := slices.DeleteFunc(slices.Clone(l.head.Params), func(p *ir.Value) bool { return l.step(p) == 0 })
		if len(counters) == 0 {
			continue
		}
		lead := slices.MinFunc(counters, func(p, q *ir.Value) int { return cmp.Compare(max(l.step(p), -l.step(p)), max(l.step(q), -l.step(q))) })
		values := l.head.Values
		b.Block, b.Pos, l.head.Values = l.head, l.head.Pos, nil
		for _, p := range counters {
			if derived := l.derive(b, p, lead); derived != nil {
				p.ReplaceWith(derived)
			}
		}
		l.rebase(b, lead, values)
		l.head.Values = append(l.head.Values, values...)
	}
	if len(loops) > 0 {
		fold(m, tidied(f))
	}
}

func (l *loop) start(p *ir.Value) *ir.Value {
	return l.entry.Args[slices.Index(l.head.Params, p)].Resolved()
}

// derive returns p as lead<<n plus a constant, if it starts and steps like that.
func (l *loop) derive(b *build.Builder, p, lead *ir.Value) *ir.Value {
	ratio := l.step(p) / l.step(lead)
	if p == lead || ratio <= 0 || ratio&(ratio-1) != 0 || ratio*l.step(lead) != l.step(p) {
		return nil
	}
	n := uint64(bits.TrailingZeros64(uint64(ratio)))
	base, offset := l.start(p).Split()
	leadBase, leadOffset := l.start(lead).Split()
	if n > 0 && base != nil {
		inner, shift, ok := base.WithConst(ir.OpShl)
		if !ok || shift != n {
			return nil
		}
		base = inner.Resolved()
	}
	if base != leadBase {
		return nil
	}
	return b.Offset(b.OpConst(ir.OpShl, lead, n), offset-leadOffset*ratio)
}

// rebase takes the loop's head without its values, which it is given apart.
func (l *loop) rebase(b *build.Builder, p *ir.Value, headValues []*ir.Value) {
	lowest := int64(0)
	for _, block := range l.blocks {
		values := block.Values
		if block == l.head {
			values = headValues
		}
		for _, v := range values {
			if v.Op == ir.OpLoad || v.Op == ir.OpStore {
				if base, offset := v.Args[1].Split(); base == p {
					lowest = min(lowest, offset)
				}
			}
		}
	}
	start, i := l.start(p), slices.Index(l.head.Params, p)
	if lowest == 0 || start.Op != ir.OpConst {
		return
	}
	step, shifted := l.step(p), b.NewValue(ir.OpParam, ir.TypeInt)
	shifted.Block, l.head.Params[i] = l.head, shifted
	l.entry.Args[i], l.back.Args[i] = b.Int(start.Aux+lowest), b.Offset(shifted, step)
	p.ReplaceWith(b.Offset(shifted, -lowest))
}
