package ir

import "math/bits"

// Mask returns the integer whose low size bytes are all ones.
func Mask(size int) uint64 { return 1<<(8*size) - 1 }

// Eval computes an arithmetic value from the values of its arguments.
// A comparison gives 0 or 1.
func Eval(v *Value, x, y uint64) uint64 {
	if v.Op.IsDivision() && y == 0 {
		if v.Op == OpMod || v.Op == OpSignedMod {
			return x
		}
		return 0
	}
	unused := 64 - 8*v.Size
	holds := false
	switch v.Op {
	case OpAdd:
		return x + y
	case OpSub:
		return x - y
	case OpMul:
		return x * y
	case OpDiv:
		return x / y
	case OpMod:
		return x % y
	case OpSignedDiv:
		return uint64(int64(x) / int64(y))
	case OpSignedMod:
		return uint64(int64(x) % int64(y))
	case OpAnd:
		return x & y
	case OpOr:
		return x | y
	case OpXor:
		return x ^ y
	case OpShl:
		return x << y
	case OpShr:
		return x >> y
	case OpSar:
		return uint64(int64(x) >> y)
	case OpSignExtend:
		return uint64(int64(x) << unused >> unused)
	case OpSwap:
		return bits.ReverseBytes64(x) >> unused
	case OpRotate:
		x &= Mask(v.Size)
		return (x<<v.Aux | x>>(int64(8*v.Size)-v.Aux)) & Mask(v.Size)
	case OpEq:
		holds = x == y
	case OpNe:
		holds = x != y
	case OpLt:
		holds = x < y
	case OpLe:
		holds = x <= y
	case OpSignedLt:
		holds = int64(x) < int64(y)
	case OpSignedLe:
		holds = int64(x) <= int64(y)
	}
	if holds {
		return 1
	}
	return 0
}

// Negated returns the comparison that holds when o does not, and whether that
// takes the arguments in the other order.
func (o Op) Negated() (negated Op, swapped bool) {
	switch o {
	case OpEq:
		return OpNe, false
	case OpNe:
		return OpEq, false
	case OpLt:
		return OpLe, true
	case OpLe:
		return OpLt, true
	case OpSignedLt:
		return OpSignedLe, true
	}
	return OpSignedLt, true
}
