package build

import (
	"math/bits"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// simplify returns v itself when no rule applies.
func (b *Builder) simplify(v *ir.Value) *ir.Value {
	if c, ok := v.Range.Const(); ok && !v.Op.IsEffect() && (v.Type == ir.TypeInt || v.Type == ir.TypeBool) {
		return b.Leaf(ir.OpConst, v.Type, int64(c))
	}
	var simpler *ir.Value
	switch {
	case v.Op == ir.OpCheck && v.Args[0].Is(1):
		return nil
	case v.Op.IsComparison():
		simpler = b.comparison(v)
	case v.Op.IsArithmetic():
		simpler = b.arithmetic(v)
	default:
		simpler = b.memory(v)
	}
	if simpler == nil {
		return v
	}
	return simpler
}

// arithmetic, like the rules below it, returns nil when nothing applies.
func (b *Builder) arithmetic(v *ir.Value) *ir.Value {
	if len(v.Args) == 1 {
		return b.unary(v, v.Args[0])
	}
	switch v.Op {
	case ir.OpAdd, ir.OpMul, ir.OpAnd, ir.OpOr, ir.OpXor:
		constRight(v)
	}
	x, y := v.Args[0], v.Args[1]
	switch v.Op {
	case ir.OpAdd:
		return b.add(x, y)
	case ir.OpSub:
		return b.sub(x, y)
	case ir.OpMul:
		if y.Is(1) {
			return x
		}
	case ir.OpAnd:
		return b.and(x, y)
	case ir.OpOr:
		return b.or(x, y)
	case ir.OpXor:
		return b.xor(x, y)
	case ir.OpShl, ir.OpShr, ir.OpSar:
		return b.shift(v.Op, x, y)
	default:
		return b.divide(v, x, y)
	}
	return nil
}

func constRight(v *ir.Value) {
	if op := v.Args[0].Op; op == ir.OpConst || op == ir.OpNil {
		v.Args[0], v.Args[1] = v.Args[1], v.Args[0]
	}
}

// add moves constants outwards, so that every offset is a base plus a constant.
func (b *Builder) add(x, y *ir.Value) *ir.Value {
	xBase, xOffset := x.Split()
	yBase, yOffset := y.Split()
	switch {
	case y.Is(0):
		return x
	case yBase == nil && xOffset != 0:
		return b.Offset(xBase, xOffset+yOffset)
	case yBase != nil && (xOffset != 0 || yOffset != 0):
		return b.Offset(b.Op(ir.OpAdd, xBase, yBase), xOffset+yOffset)
	case y.Op == ir.OpSub && y.Args[0].Is(0):
		return b.Op(ir.OpSub, x, y.Args[1])
	}
	return nil
}

func (b *Builder) sub(x, y *ir.Value) *ir.Value {
	xBase, xOffset := x.Split()
	yBase, yOffset := y.Split()
	switch {
	case yBase == nil:
		return b.Offset(x, -yOffset)
	case xBase == yBase:
		return b.Int(xOffset - yOffset)
	case xBase == nil:
		return nil
	case xOffset != 0 || yOffset != 0:
		return b.Offset(b.Op(ir.OpSub, xBase, yBase), xOffset-yOffset)
	case x.Op == ir.OpAdd && x.Args[0] == y:
		return x.Args[1]
	case x.Op == ir.OpAdd && x.Args[1] == y:
		return x.Args[0]
	}
	return b.remainder(x, y)
}

// remainder recognises x - x/d*d, which also equals x % d when d is 0.
func (b *Builder) remainder(x, product *ir.Value) *ir.Value {
	if inner, mask, ok := product.WithConst(ir.OpAnd); ok && isLowMask(mask) && x.Range.Bits&^mask == 0 {
		product = inner // the product is at most x, so the mask does nothing
	}
	if product.Op != ir.OpMul {
		return nil
	}
	for i, q := range product.Args {
		if d := product.Args[1-i]; q.Op == ir.OpDiv && q.Args[0] == x && q.Args[1] == d {
			return b.EmitAux(ir.OpMod, ir.TypeInt, q.Aux, x, d)
		}
	}
	return nil
}

func (b *Builder) divide(v, x, y *ir.Value) *ir.Value {
	quotient := v.Op == ir.OpDiv || v.Op == ir.OpSignedDiv
	switch {
	case y.Is(0) && quotient, y.Is(1) && !quotient:
		return b.Const(0)
	case y.Is(0), y.Is(1):
		return x
	case !y.Range.Has(0):
		v.Aux = 1
	}
	return nil
}

func isLowMask(c uint64) bool { return c&(c+1) == 0 }

func isWidth(n int) bool { return n == 8 || n == 16 || n == 32 }

func (b *Builder) and(x, y *ir.Value) *ir.Value {
	mask, ok := y.Const()
	if x == y || ok && x.Range.Bits&^mask == 0 {
		return x
	} else if !ok {
		return nil
	}
	lowBits := mask>>address.Shift == 0 // which are zero in a region's address
	switch x.Op {
	case ir.OpAddress:
		if lowBits {
			return b.Const(uint64(x.Aux) & mask)
		}
	case ir.OpAdd:
		if base, offset := x.Split(); base.Op == ir.OpAddress && lowBits {
			return b.Const(uint64(base.Aux+offset) & mask)
		} else if start := x.Args[0]; start.Op == ir.OpAddress && uint64(start.Aux) == address.Packet && lowBits {
			return b.Op(ir.OpAnd, x.Args[1], y)
		}
	case ir.OpAnd:
		if inner, c, ok := x.WithConst(ir.OpAnd); ok {
			return b.OpConst(ir.OpAnd, inner, c&mask)
		}
	case ir.OpOr:
		for i, part := range x.Args {
			if part.Range.Bits&mask == 0 {
				return b.Op(ir.OpAnd, x.Args[1-i], y)
			}
		}
	case ir.OpSignExtend:
		if mask&^ir.Mask(x.Size) == 0 {
			return b.Op(ir.OpAnd, x.Args[0], y)
		}
	case ir.OpShl:
		// x<<2 & 0x3c was (x & 0xf) * 4 before the C compiler had it.
		inner, n, ok := x.WithConst(ir.OpShl)
		if ok && n < 64 && mask>>n<<n == mask && isLowMask(mask>>n) && !isWidth(bits.Len64(mask)) {
			return b.OpConst(ir.OpShl, b.OpConst(ir.OpAnd, inner, mask>>n), n)
		}
	}
	return nil
}

func (b *Builder) or(x, y *ir.Value) *ir.Value {
	if x == y || y.Is(0) {
		return x
	}
	if inner, c, ok := x.WithConst(ir.OpOr); ok && y.Op == ir.OpConst {
		return b.OpConst(ir.OpOr, inner, c|uint64(y.Aux))
	}
	xInner, xMask, xOK := x.WithConst(ir.OpAnd)
	yInner, yMask, yOK := y.WithConst(ir.OpAnd)
	if xOK && yOK && xInner == yInner {
		return b.OpConst(ir.OpAnd, xInner, xMask|yMask)
	}
	if r := b.rotation(x, y); r != nil {
		return r
	}
	return b.rotation(y, x)
}

// rotation recognises x<<n | x>>(width-n).
func (b *Builder) rotation(left, right *ir.Value) *ir.Value {
	size := 8
	if inner, mask, ok := left.WithConst(ir.OpAnd); ok && mask == ir.Mask(4) {
		left, size = inner, 4
	}
	x, up, leftOK := left.WithConst(ir.OpShl)
	y, down, rightOK := right.WithConst(ir.OpShr)
	if !leftOK || !rightOK || up >= 64 || up+down != uint64(8*size) || y.Range.Bits&^ir.Mask(size) != 0 {
		return nil
	}
	if inner, mask, ok := y.WithConst(ir.OpAnd); x != y && (!ok || inner != x || mask != ir.Mask(size)) {
		return nil
	}
	v := b.Make(ir.OpRotate, ir.TypeInt, y)
	v.Size, v.Aux = size, int64(up)
	return b.Add(v)
}

func (b *Builder) xor(x, y *ir.Value) *ir.Value {
	switch inner, c, ok := x.WithConst(ir.OpXor); {
	case y.Is(0):
		return x
	case x == y:
		return b.Const(0)
	case ok && y.Op == ir.OpConst:
		return b.OpConst(ir.OpXor, inner, c^uint64(y.Aux))
	}
	return nil
}

func (b *Builder) shift(op ir.Op, x, y *ir.Value) *ir.Value {
	n, constant := y.Const()
	switch {
	case y.Is(0):
		return x
	case op == ir.OpSar && x.Range.Min >= 0:
		return b.Op(ir.OpShr, x, y)
	case !constant || n >= 64:
		return nil
	}
	if inner, m, ok := x.WithConst(op); ok && m < 64 && m+n < 64 {
		return b.OpConst(op, inner, m+n)
	}
	if inner, m, ok := x.WithConst(ir.OpShl); ok && m <= n && op != ir.OpShl {
		if op == ir.OpShr {
			return b.OpConst(ir.OpShr, b.OpConst(ir.OpAnd, inner, ^uint64(0)>>m), n-m)
		} else if isWidth(int(64 - m)) {
			return b.OpConst(ir.OpSar, b.Sized(ir.OpSignExtend, inner, int(64-m)/8), n-m)
		}
	}
	if inner, m, ok := x.WithConst(ir.OpShr); ok && m == n && op == ir.OpShl {
		return b.OpConst(ir.OpAnd, inner, ^uint64(0)<<n)
	}
	if op == ir.OpSar && x.Op == ir.OpSignExtend && x.Size == 4 && isWidth(32-int(n)) {
		if inner, m, ok := unmasked(x.Args[0], 4).WithConst(ir.OpShl); ok && m == n {
			return b.Sized(ir.OpSignExtend, inner, int(32-n)/8)
		}
	}
	// A mask need not clear the bits that are shifted out.
	if inner, mask, ok := x.WithConst(ir.OpAnd); ok && op == ir.OpShr && mask != ir.Mask(4) && mask|(1<<n-1) == ir.Mask(4) {
		return b.Op(op, b.Truncate(inner, 4), y)
	}
	if op == ir.OpShr && x.Op == ir.OpOr {
		for i, part := range x.Args {
			if part.Range.Bits>>n == 0 {
				return b.Op(op, x.Args[1-i], y)
			}
		}
	}
	return nil
}

// unmasked returns a value that has the same low size bytes as v.
func unmasked(v *ir.Value, size int) *ir.Value {
	if inner, mask, ok := v.WithConst(ir.OpAnd); ok && ir.Mask(size)&^mask == 0 {
		return inner
	}
	return v
}

// Unextended returns v without the masks and sign extensions that leave its low size bytes alone.
func Unextended(v *ir.Value, size int) *ir.Value {
	v = unmasked(v, size)
	if v.Op == ir.OpSignExtend && v.Size >= size {
		return Unextended(v.Args[0], size)
	}
	return v
}

func (b *Builder) unary(v, x *ir.Value) *ir.Value {
	switch v.Op {
	case ir.OpSignExtend:
		if most := int64(ir.Mask(v.Size) >> 1); x.Range.Within(-most-1, most) {
			return x
		}
		if wide := unmasked(x, v.Size); wide != x && wide.Range.Within(-1<<(8*v.Size-1), 1<<(8*v.Size-1)-1) {
			return wide
		}
	case ir.OpSwap:
		if v.Size == 1 {
			return b.Truncate(x, 1)
		}
		if x.Op == ir.OpSwap && x.Size == v.Size {
			return b.Truncate(x.Args[0], v.Size)
		}
	}
	return nil
}
