package body

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

var operators = map[ir.Op]string{
	ir.OpAdd: "+", ir.OpSub: "-", ir.OpMul: "*", ir.OpAnd: "&", ir.OpOr: "|", ir.OpXor: "^",
	ir.OpDiv: "/", ir.OpMod: "%", ir.OpSignedDiv: "/", ir.OpSignedMod: "%", ir.OpShl: "<<", ir.OpShr: ">>", ir.OpSar: ">>",
	ir.OpEq: "==", ir.OpNe: "!=", ir.OpLt: "<", ir.OpLe: "<=", ir.OpSignedLt: "<", ir.OpSignedLe: "<=",
}

// operation computes arithmetic in type t.
func (f *function) operation(v *ir.Value, t goType) *syntax.Expr {
	if field := f.readBitfield(v, t); field != nil {
		return field
	}
	x := v.Args[0]
	switch v.Op {
	case ir.OpSignExtend:
		return f.as(x, t)
	case ir.OpSwap:
		return mathBits("ReverseBytes", v.Size).Call(f.as(x, t))
	case ir.OpRotate:
		return mathBits("RotateLeft", v.Size).Call(f.as(x, t), syntax.Literal(fmt.Sprint(v.Aux)))
	case ir.OpShl, ir.OpShr, ir.OpSar:
		return f.shift(v, t)
	}
	y := v.Args[1]
	if c, ok := constant(y); ok && !v.Op.IsDivision() {
		if named := f.namedOperand(v, c, t); named != nil {
			return syntax.Binary(f.as(x, t), operators[v.Op], named)
		}
		return f.withConstant(v.Op, x, c, t)
	}
	switch {
	case v.Op == ir.OpSub && x.Is(0):
		return syntax.Unary("-", f.as(y, t))
	case v.Op.IsDivision() && v.Aux == 0: // the divisor may be 0
		return rt(map[string]string{"/": "Div", "%": "Mod"}[operators[v.Op]]).Call(f.as(x, t), f.typed(y, t))
	}
	return syntax.Binary(f.as(x, t), operators[v.Op], f.as(y, t))
}

func mathBits(name string, size int) *syntax.Expr {
	return syntax.Qual("math/bits", fmt.Sprint(name, 8*size))
}

// withConstant writes `x op c` with the operator that needs the shortest
// constant: x - 4 for x + 0xfffffffc, and x &^ 3 for x & 0xfffffffc.
func (f *function) withConstant(op ir.Op, x *ir.Value, c uint64, t goType) *syntax.Expr {
	left, all := f.as(x, t), ir.Mask(t.size())
	negated, inverted := -c&all, ^c&all
	isBitwise := op == ir.OpAnd || op == ir.OpOr || op == ir.OpXor
	switch {
	case op == ir.OpAnd && inverted == 0:
		return left
	case op == ir.OpXor && inverted == 0:
		return syntax.Unary("^", left)
	case op == ir.OpAnd && inverted < c&all && inverted <= 0xffff && t.size() >= 4:
		return syntax.Binary(left, "&^", literal(inverted, t, true))
	case op == ir.OpAdd && negated < c&all && negated < 1<<31:
		return syntax.Binary(left, "-", literal(negated, t, false).OfType(t.expr()))
	}
	return syntax.Binary(left, operators[op], literal(c, t, isBitwise).OfType(t.expr()))
}

// shift keeps the count unsigned, since Go panics on a negative one.
func (f *function) shift(v *ir.Value, t goType) *syntax.Expr {
	x, count := f.typed(v.Args[0], t), v.Args[1]
	n, known := constant(count)
	switch {
	case !known && (count.Range.Min < 0 || f.typeOf(count).signed()):
		return syntax.Binary(x, operators[v.Op], f.as(count, u64))
	case !known:
		return syntax.Binary(x, operators[v.Op], f.expr(count))
	case v.Op == ir.OpShl && t == goInt && n <= 4: // an index into elements
		return syntax.Binary(x, "*", literal(1<<n, t, false))
	case v.Op == ir.OpSar: // further gives the same, and vet objects to it
		n = min(n, uint64(8*t.size()-1))
	}
	return syntax.Binary(x, operators[v.Op], literal(n, u64, false))
}
