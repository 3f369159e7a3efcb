package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxOrTerms bounds the terms of an or that are searched for neighbouring loads.
const maxOrTerms = 16

// term is a value shifted left.
type term struct {
	v     *ir.Value
	shift uint64
}

// joinLoads makes one load of narrow ones that are shifted together, which is
// how compilers read a field that may be misaligned.
func joinLoads(m *ir.Module, f *ir.Func) {
	b, uses := build.New(m, f), f.UseCounts()
	epochs, known := build.NewEpochs(f, f.Flow()), f.NumValues()
	inner := make([]bool, known)
	for v := range f.Values() {
		for _, arg := range v.Args {
			inner[arg.ID] = v.Op == ir.OpOr && uses[arg.ID] == 1
		}
	}
	for _, block := range f.Blocks {
		b.Rewrite(block, func(v *ir.Value) *ir.Value {
			if v.Op == ir.OpOr && !inner[v.ID] {
				free := func(x *ir.Value) bool { return x == v || x.ID < known && uses[x.ID] == 1 }
				movable := func(x *ir.Value) bool {
					return x.Op == ir.OpLoad && free(x) && isPiece(x) && (x.Shared || epochs.Before(x) == epochs.Before(v))
				}
				if joined := joinTerms(b, termsOf(nil, v, 0, free), movable); joined != nil {
					return joined
				}
			}
			block.Values = append(block.Values, v)
			return v
		})
	}
	fold(m, tidied(f))
}

func termsOf(list []term, v *ir.Value, shift uint64, free func(*ir.Value) bool) []term {
	x, n, shifts := v.WithConst(ir.OpShl)
	switch {
	case !free(v) || len(list) >= maxOrTerms:
	case v.Op == ir.OpOr:
		// The shallower operand first, so that a long chain meets the limit.
		return termsOf(termsOf(list, v.Args[1], shift, free), v.Args[0], shift, free)
	case shifts && n < 64-shift:
		return termsOf(list, x, shift+n, free)
	}
	return append(list, term{v, shift})
}

// joinTerms returns nil if no loads among the terms make up a wider one.
func joinTerms(b *build.Builder, terms []term, movable func(*ir.Value) bool) *ir.Value {
	count := len(terms)
	for _, size := range []int{8, 4, 2} {
		for i := 0; i < len(terms); i++ {
			for _, bigEndian := range []bool{false, true} {
				first := terms[i]
				parts, shift := partsOf(terms, first, size, bigEndian, movable)
				if parts == nil {
					continue
				}
				whole := loadWhole(b, parts, size, bigEndian)
				if whole == nil {
					continue
				}
				terms = append(slices.DeleteFunc(terms, func(t term) bool { return slices.Contains(parts, t) }), term{whole, shift})
				i = -1
				break
			}
		}
	}
	if len(terms) == count {
		return nil
	}
	sum := b.Const(0)
	for _, t := range slices.Backward(terms) {
		sum = b.Op(ir.OpOr, sum, b.OpConst(ir.OpShl, t.v, t.shift))
	}
	return sum
}

// loadWhole adds one load for the parts. One of shared memory takes the place
// of the lowest part, and is nil if the parts are not together.
func loadWhole(b *build.Builder, parts []term, size int, bigEndian bool) *ir.Value {
	first := parts[0].v
	b.Pos.Line, b.Pos.Claim = first.Pos.Line, first.Pos.Claim
	if !first.Shared {
		return b.Access(ir.OpLoad, size, bigEndian, first.Args[0], first.Args[1])
	}
	loads := make([]*ir.Value, len(parts))
	for i, part := range parts {
		loads[i] = part.v
	}
	if !uninterrupted(loads, b.Block.Values) {
		return nil
	}
	whole := b.Make(ir.OpLoad, ir.TypeInt, slices.Clone(first.Args)...)
	whole.Size, whole.BigEndian, whole.Shared, whole.Block = size, bigEndian, true, b.Block
	whole.Range = ir.Infer(whole, build.RangeOf)
	b.Block.Values = slices.Insert(b.Block.Values, slices.Index(b.Block.Values, first), whole)
	return whole
}

// partsOf returns the terms that make up size bytes from the load of first on,
// and the shift of the whole.
func partsOf(terms []term, first term, size int, bigEndian bool, movable func(*ir.Value) bool) (parts []term, shift uint64) {
	if !movable(first.v) || first.v.Size >= size {
		return nil, 0
	}
	within := func(at, n int) uint64 {
		if bigEndian {
			at = size - at - n
		}
		return uint64(8 * at)
	}
	base, start := first.v.Args[1].Split()
	if first.shift < within(0, first.v.Size) {
		return nil, 0
	}
	shift = first.shift - within(0, first.v.Size)
	for at := 0; at < size; at += parts[len(parts)-1].v.Size {
		i := slices.IndexFunc(terms, func(t term) bool {
			if !movable(t.v) || t.v.Args[0] != first.v.Args[0] || t.v.Size > 1 && t.v.BigEndian != bigEndian || at+t.v.Size > size {
				return false
			}
			other, offset := t.v.Args[1].Split()
			return other == base && offset == start+int64(at) && t.shift == shift+within(at, t.v.Size)
		})
		if i < 0 {
			return nil, 0
		}
		parts = append(parts, terms[i])
	}
	return parts, shift
}
