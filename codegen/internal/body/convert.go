package body

import (
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// The IR computes in 64 bits and then masks, where Go code computes in the type
// that it means. So a conversion is pushed down into an inlined operand, as far
// as that keeps the result. For `w3 = w1 + w2`, with r1 a byte and r2 any 64 bits,
//
//	v3 = add v1, v2
//	v4 = and v3, 0xffffffff
//
// the plain Go is uint32(uint64(v1) + v2). The low half of a sum depends only on
// the low halves of its terms, so it becomes uint32(v1) + uint32(v2).

// as returns v in type t, cut down to it if need be.
func (f *function) as(v *ir.Value, t goType) *syntax.Expr {
	if c, ok := constant(v); ok && t < boolType {
		return literal(c, t, false).OfType(t.expr())
	}
	// An int has 32 bits on some hosts and 64 on others, so nothing may wrap in it.
	canPushDown := f.inlined[v.ID] && t != goInt
	switch {
	case f.typeOf(v) == t:
		return f.expr(v)
	case canPushDown && keepsLowBytes(v, t.size()):
		f.note(v)
		return f.as(v.Args[0], t)
	case canPushDown && (f.bitfieldName(v) != "" || f.masksVariableOf(v, t) || f.widens(v, t) || f.narrows(v, t)):
		f.note(v)
		return f.operation(v, t)
	}
	return t.expr().Call(f.expr(v))
}

// keepsLowBytes reports whether v is a conversion that changes nothing in so many bytes.
func keepsLowBytes(v *ir.Value, size int) bool {
	mask := widthMask(v)
	return mask != noType && mask.size() >= size || v.Op == ir.OpSignExtend && v.Size >= size
}

// masksVariableOf reports whether v is better written x&0xff than t(uint8(x)).
func (f *function) masksVariableOf(v *ir.Value, t goType) bool {
	return widthMask(v) != noType && f.typeOf(v.Args[0]) == t && !f.inlined[v.Args[0].ID]
}

// widens reports whether v packs fields, whose operands need converting anyway:
// uint64(a)<<8 | uint64(b) reads better than uint64(uint16(a)<<8 | uint16(b)).
func (f *function) widens(v *ir.Value, t goType) bool {
	own := f.typeOf(v)
	if v.Op != ir.OpOr && v.Op != ir.OpShl || t.size() <= own.size() {
		return false
	}
	addsField := v.Op == ir.OpOr && v.Args[1].Op == ir.OpShl && f.inlined[v.Args[1].ID]
	return addsField || f.widest(operands(v)) != own
}

// narrows reports whether v can be computed in the narrower type t, and that saves conversions.
func (f *function) narrows(v *ir.Value, t goType) bool {
	own := f.typeOf(v)
	if !v.Op.Wraps() || t.size() >= own.size() {
		return false
	}
	if _, count, ok := v.WithConst(ir.OpShl); ok && count >= uint64(8*t.size()) {
		return false // vet objects to such a shift
	}
	return slices.ContainsFunc(operands(v), func(operand *ir.Value) bool {
		goesOn := f.inlined[operand.ID] && operand.Op.Wraps()
		return operand.Op != ir.OpConst && (goesOn || f.typeOf(operand).size() < own.size())
	})
}

// typed is as, for a place where Go would not give a constant the type t.
func (f *function) typed(v *ir.Value, t goType) *syntax.Expr {
	e := f.as(v, t)
	if e.IsLiteral() {
		return t.expr().Call(e)
	}
	return e
}

// constant also computes arithmetic on constants, which Go would refuse if it overflowed.
func constant(v *ir.Value) (uint64, bool) {
	if !v.Op.IsArithmetic() || v.Op.IsComparison() {
		return v.Const()
	}
	x, xOK := v.Args[0].Const()
	y, yOK := v.Args[len(v.Args)-1].Const()
	return ir.Eval(v, x, y), xOK && yOK
}

// literal writes c as a constant of type t.
func literal(c uint64, t goType, hex bool) *syntax.Expr {
	unused := 64 - 8*t.size()
	if t == noType {
		unused = 0
	}
	sign, magnitude := "", c<<unused>>unused
	if n := int64(c) << unused >> unused; t.signed() && n < 0 {
		sign, magnitude, hex = "-", uint64(-n), hex && n < -maxErrno
	}
	if hex && magnitude > 9 || looksLikeBits(magnitude) {
		return syntax.Literal(fmt.Sprintf("%s%#x", sign, magnitude))
	}
	return syntax.Literal(fmt.Sprint(sign, magnitude))
}

// looksLikeBits reports whether c is large and not round, or is a wide mask.
func looksLikeBits(c uint64) bool {
	const largestDecimal = 1 << 20
	return c > largestDecimal && c%1000 != 0 || c >= 0xffff && c&(c+1) == 0
}
