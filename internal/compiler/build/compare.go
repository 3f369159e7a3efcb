package build

import (
	"math"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// CannotWrap reports whether sums of a few integers like those in r cannot wrap.
func CannotWrap(r ir.Range) bool { return r.Within(-1<<60, 1<<60) }

// IsNoAddress reports whether all of r is far below any tagged address, so that
// it is neither a pointer nor can carry one into another region.
func IsNoAddress(r ir.Range) bool { return r.Within(-1<<32, 1<<32) }

func (b *Builder) comparison(v *ir.Value) *ir.Value {
	if v.Args[0] == v.Args[1] {
		return b.Leaf(ir.OpConst, ir.TypeBool, int64(ir.Eval(v, 0, 0)))
	}
	if v.Op == ir.OpEq || v.Op == ir.OpNe {
		constRight(v)
		return b.equality(v.Op, v.Args[0], v.Args[1])
	}
	return b.ordering(v.Op, v.Args[0], v.Args[1])
}

func (b *Builder) equality(op ir.Op, x, y *ir.Value) *ir.Value {
	if x.Op == ir.OpAddress && y.Op == ir.OpAddress {
		return b.Op(op, b.Int(x.Aux), b.Int(y.Aux))
	}
	if isInValue(x) && isInFrame(y) || isInFrame(x) && isInValue(y) {
		return b.Op(op, b.Const(0), b.Const(1))
	}
	c, constant := y.Const()
	if !constant {
		return b.balance(op, x, y)
	}
	if base, offset := x.Split(); offset != 0 {
		return b.OpConst(op, base, c-uint64(offset))
	}
	if inner, k, ok := x.WithConst(ir.OpXor); ok {
		return b.OpConst(op, inner, c^k)
	}
	if wide := unmasked(x, 4); wide != x && c <= ir.Mask(4) && wide.Range.Within(math.MinInt32, math.MaxInt32) {
		return b.Op(op, wide, b.Int(int64(int32(c))))
	}
	swapped, mask := x, ^uint64(0)
	if inner, m, ok := x.WithConst(ir.OpAnd); ok {
		swapped, mask = inner, m
	}
	switch {
	case swapped.Op == ir.OpSwap && x.Range.Has(int64(c)) && c <= ir.Mask(swapped.Size):
		return b.OpConst(op, b.OpConst(ir.OpAnd, swapped.Args[0], ir.Eval(swapped, mask, 0)), ir.Eval(swapped, c, 0))
	case c != 0:
	case isSignOfResult(x) && op == ir.OpNe:
		return b.OpConst(ir.OpSignedLt, b.Sized(ir.OpSignExtend, x.Args[0], 4), 0)
	case isSignOfResult(x):
		return b.Op(ir.OpSignedLe, b.Const(0), b.Sized(ir.OpSignExtend, x.Args[0], 4))
	case x.Op == ir.OpSub || x.Op == ir.OpXor:
		return b.Op(op, x.Args[0], x.Args[1])
	case x.Op == ir.OpAddressOf || x.Op == ir.OpHandleOf:
		return b.Op(op, x.Args[0], b.Nil(x.Args[0].Type))
	}
	return nil
}

// isSignOfResult reports whether v is bit 31 of what a call returns, which is how clang tests an int for < 0.
func isSignOfResult(v *ir.Value) bool {
	x, mask, ok := v.WithConst(ir.OpAnd)
	return ok && mask == 1<<31 && x.Op.IsEffect() && x.Op != ir.OpAtomic && x.Op != ir.OpLoadAt
}

// isInValue reports whether v is the address of a map's value, or null. A
// program that falls back on a local asks whether it is that of the local.
func isInValue(v *ir.Value) bool { return v.Op == ir.OpAddressOf && v.Args[0].Op == ir.OpLookup }

func isInFrame(v *ir.Value) bool {
	base, offset := v.Split()
	return base != nil && base.Op == ir.OpFrameAddress && offset >= 0 && offset <= ir.FrameSize
}

func (b *Builder) ordering(op ir.Op, x, y *ir.Value) *ir.Value {
	switch {
	case op == ir.OpLt && x.Is(0):
		return b.Op(ir.OpNe, y, x)
	case op == ir.OpLe && y.Is(0):
		return b.Op(ir.OpEq, x, y)
	case op == ir.OpSignedLt || op == ir.OpSignedLe:
	case x.Range.Min < 0 || y.Range.Min < 0:
		return nil
	case op == ir.OpLt:
		op = ir.OpSignedLt
	default:
		op = ir.OpSignedLe
	}
	for _, side := range []*ir.Value{x, y} {
		if base, _ := side.Split(); !CannotWrap(side.Range) || base != nil && !CannotWrap(base.Range) {
			return nil
		}
	}
	return b.balance(op, x, y)
}

// balance gathers the constants of a comparison on one side, where they are
// positive: x+6 <= y+2 becomes x+4 <= y. It is right when neither side wraps.
func (b *Builder) balance(op ir.Op, x, y *ir.Value) *ir.Value {
	xBase, xOffset := x.Split()
	yBase, yOffset := y.Split()
	excess := xOffset - yOffset
	switch {
	case xBase == yBase:
		return b.Op(op, b.Int(xOffset), b.Int(yOffset))
	case xBase == nil && yOffset != 0:
		return b.Op(op, b.Int(excess), yBase)
	case yBase == nil && xOffset != 0:
		return b.Op(op, xBase, b.Int(-excess))
	case xBase == nil || yBase == nil || min(xOffset, yOffset) == 0 || excess == -1<<63:
		return nil
	case excess > 0:
		return b.Op(op, b.Offset(xBase, excess), yBase)
	}
	return b.Op(op, xBase, b.Offset(yBase, -excess))
}
