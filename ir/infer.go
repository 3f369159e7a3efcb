package ir

import (
	"math"
	"math/bits"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
)

// Infer returns what the operation of v says about its range, given a
// function for the ranges of its arguments.
func Infer(v *Value, of func(*Value) Range) Range {
	switch v.Op {
	case OpConst:
		return Exactly(v.Aux)
	case OpNil:
		return Exactly(0)
	case OpFrame, OpSection, OpText, OpPacket, OpMeta, OpTail:
		return Exactly(1)
	case OpAddress, OpFrameAddress:
		// Not exact, or an address would turn into a constant and lose its region.
		return Between(int64(address.Context), 1<<60)
	case OpLoad, OpLoadAt, OpLoadField, OpAtomic:
		if v.Op == OpLoadAt && v.Size == 4 {
			return Between(0, int64(address.Packet+MaxLen)) // a context's 32-bit data field gives a whole pointer
		}
		return withBits(Mask(v.Size))
	case OpLen:
		return Between(0, MaxLen)
	case OpKeySize, OpValueSize:
		return withBits(math.MaxUint32)
	case OpUpdate, OpDelete:
		return Between(-4095, 0)
	case OpBit:
		return withBits(1)
	case OpLend:
		return of(v.Args[0])
	}
	if !v.Op.IsArithmetic() {
		return RangeOf(v.Type)
	}
	x, y := of(v.Args[0]), Exactly(0)
	if len(v.Args) > 1 {
		y = of(v.Args[1])
	}
	if x.Min == x.Max && y.Min == y.Max {
		return Exactly(int64(Eval(v, uint64(x.Min), uint64(y.Min))))
	}
	if v.Op.IsComparison() {
		return compare(v.Op, x, y)
	}
	return arithmeticRange(v, x, y)
}

func arithmeticRange(v *Value, x, y Range) Range {
	anything := RangeOf(TypeInt)
	// Sums and differences keep the low zero bits that their operands share.
	aligned := withBits(-((x.Bits | y.Bits) & -(x.Bits | y.Bits)))
	switch v.Op {
	case OpAdd:
		if x.Bits&y.Bits == 0 {
			aligned = withBits(x.Bits | y.Bits)
		}
		if hasRoom(x) && hasRoom(y) {
			return aligned.Intersect(Between(x.Min+y.Min, x.Max+y.Max))
		}
		return aligned
	case OpSub:
		if hasRoom(x) && hasRoom(y) {
			return aligned.Intersect(Between(x.Min-y.Max, x.Max-y.Min))
		}
		return aligned
	case OpMul:
		return multiply(x, y)
	case OpDiv:
		if x.Min < 0 || y.Min < 0 {
			return atMost(x)
		}
		return Between(0, x.Max/max(y.Min, 1))
	case OpMod:
		if y.Min > 0 {
			return atMost(x).Intersect(Between(0, y.Max-1))
		}
		return atMost(x)
	case OpSignedDiv, OpSignedMod:
		if hasRoom(x) {
			most := max(x.Max, -x.Min)
			return Between(-most, most)
		}
	case OpAnd:
		return withBits(x.Bits & y.Bits).Intersect(atMost(x)).Intersect(atMost(y))
	case OpOr, OpXor:
		return withBits(x.Bits | y.Bits)
	case OpShl, OpShr, OpSar:
		return shift(v.Op, x, y)
	case OpSignExtend:
		most := int64(Mask(v.Size) >> 1)
		if x.Within(-most-1, most) {
			return x
		}
		return Between(-most-1, most)
	case OpSwap, OpRotate:
		return withBits(Eval(v, x.Bits, 0))
	}
	return anything
}

// hasRoom reports whether r is so far from the ends that a sum of two cannot wrap.
func hasRoom(r Range) bool { return r.Within(1-1<<62, 1<<62-1) }

// atMost returns the integers that do not exceed all of r, taken as unsigned.
func atMost(r Range) Range {
	if r.Min < 0 {
		return RangeOf(TypeInt)
	}
	return Between(0, r.Max)
}

func multiply(x, y Range) Range {
	r := withBits(math.MaxUint64 << (bits.TrailingZeros64(x.Bits) + bits.TrailingZeros64(y.Bits)))
	magnitude := func(r Range) int { return bits.Len64(uint64(max(r.Max, -r.Min))) }
	if !hasRoom(x) || !hasRoom(y) || magnitude(x)+magnitude(y) > 63 {
		return r
	}
	a, b, c, d := x.Min*y.Min, x.Min*y.Max, x.Max*y.Min, x.Max*y.Max
	return r.Intersect(Between(min(a, b, c, d), max(a, b, c, d)))
}

func shift(op Op, x, y Range) Range {
	if y.Min < 0 {
		return RangeOf(TypeInt)
	}
	n, constant := y.Const()
	switch {
	case op == OpShl && constant:
		r := withBits(x.Bits << n)
		if n < 62 {
			r = r.Intersect(multiply(x, Exactly(1<<n)))
		}
		return r
	case op == OpShl && y.Max < 62:
		return multiply(x, Between(1<<y.Min, 1<<y.Max))
	case op == OpShl:
		return RangeOf(TypeInt)
	}
	r := RangeOf(TypeInt)
	if op == OpSar || x.Min >= 0 {
		r = Between(min(x.Min>>y.Min, x.Min>>y.Max), max(x.Max>>y.Min, x.Max>>y.Max))
	}
	if op == OpShr && constant {
		r = r.Intersect(withBits(x.Bits >> n))
	}
	return r
}

func compare(op Op, x, y Range) Range {
	if holds(op, x, y) {
		return Exactly(1)
	}
	op, swapped := op.Negated()
	if swapped {
		x, y = y, x
	}
	if holds(op, x, y) {
		return Exactly(0)
	}
	return RangeOf(TypeBool)
}

// holds reports whether a comparison is true for all of x and y.
func holds(op Op, x, y Range) bool {
	sameSign := x.Min >= 0 && y.Min >= 0 || x.Max < 0 && y.Max < 0
	switch op {
	case OpNe:
		return x.Max < y.Min || y.Max < x.Min || x.Min == x.Max && !y.Has(x.Min) || y.Min == y.Max && !x.Has(y.Min)
	case OpSignedLt:
		return x.Max < y.Min
	case OpSignedLe:
		return x.Max <= y.Min
	case OpLt:
		return sameSign && x.Max < y.Min || x.Min >= 0 && y.Max < 0
	case OpLe:
		return sameSign && x.Max <= y.Min || x.Min >= 0 && y.Max < 0 || x == Exactly(0) || y == Exactly(-1)
	}
	return false
}
