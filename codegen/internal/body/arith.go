package body

import (
	"fmt"
	"math"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

var operators = map[ir.Op]string{
	ir.OpAdd: "+", ir.OpSub: "-", ir.OpMul: "*", ir.OpAnd: "&", ir.OpOr: "|", ir.OpXor: "^",
	ir.OpDiv: "/", ir.OpMod: "%", ir.OpSignedDiv: "/", ir.OpSignedMod: "%", ir.OpShl: "<<", ir.OpShr: ">>", ir.OpSar: ">>",
	ir.OpEq: "==", ir.OpNe: "!=", ir.OpLt: "<", ir.OpLe: "<=", ir.OpSignedLt: "<", ir.OpSignedLe: "<=",
}

// as returns v in type t, cut down to it if need be. It pushes the narrowing
// into folded arithmetic, which is how a 32-bit instruction becomes uint32 code.
func (f *function) as(v *ir.Value, t goType) *syntax.Expr {
	if c, ok := constant(v); ok && t < boolType {
		return number(c, t, false).OfType(t.expr())
	}
	own := f.typeOf(v)
	if own == t {
		return f.expr(v)
	}
	if f.inlined[v.ID] && t != goInt {
		switch mask := widthMask(v); {
		case mask != noType && mask.size() >= t.size(), v.Op == ir.OpSignExtend && v.Size >= t.size():
			f.note(v)
			return f.as(v.Args[0], t)
		case mask != noType && f.typeOf(v.Args[0]) == t && !f.inlined[v.Args[0].ID],
			(v.Op == ir.OpOr || v.Op == ir.OpShl) && t.size() > own.size() && f.widest(operands(v)) != own,
			v.Op == ir.OpOr && t.size() > own.size() && f.inlined[v.Args[1].ID] && v.Args[1].Op == ir.OpShl,
			v.Op.Wraps() && t.size() < own.size() && f.narrows(v, t):
			f.note(v)
			return f.operation(v, t)
		}
	}
	return t.expr().Call(f.expr(v))
}

// narrows reports whether computing v in the narrower type t saves conversions.
func (f *function) narrows(v *ir.Value, t goType) bool {
	if _, n, ok := v.WithConst(ir.OpShl); ok && n >= uint64(8*t.size()) {
		return false
	}
	return slices.ContainsFunc(operands(v), func(operand *ir.Value) bool {
		return operand.Op != ir.OpConst && (f.inlined[operand.ID] && operand.Op.Wraps() || f.typeOf(operand).size() < f.typeOf(v).size())
	})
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

// number writes c as a constant of type t.
func number(c uint64, t goType, hex bool) *syntax.Expr {
	const largestDecimal = 1 << 20
	unused := 64 - 8*t.size()
	if t == noType {
		unused = 0
	}
	sign := ""
	if n := int64(c) << unused >> unused; t.signed() && n < 0 {
		sign, c = "-", uint64(-n)
	} else {
		c = c << unused >> unused
	}
	if c > 9 && hex || c > largestDecimal && c%1000 != 0 || c >= 0xffff && c&(c+1) == 0 {
		return syntax.Literal(fmt.Sprintf("%s%#x", sign, c))
	}
	return syntax.Literal(fmt.Sprint(sign, c))
}

// typed is as, for a place where Go would not give a constant the type t.
func (f *function) typed(v *ir.Value, t goType) *syntax.Expr {
	e := f.as(v, t)
	if e.IsLiteral() {
		return t.expr().Call(e)
	}
	return e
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
	case v.Op.IsDivision() && v.Aux == 0:
		return rt(map[string]string{"/": "Div", "%": "Mod"}[operators[v.Op]]).Call(f.as(x, t), f.typed(y, t))
	}
	return syntax.Binary(f.as(x, t), operators[v.Op], f.as(y, t))
}

func mathBits(name string, size int) *syntax.Expr {
	return syntax.Qual("math/bits", fmt.Sprint(name, 8*size))
}

func (f *function) withConstant(op ir.Op, x *ir.Value, c uint64, t goType) *syntax.Expr {
	const small = 1 << 16
	left, all := f.as(x, t), ir.Mask(t.size())
	switch negated, inverted := -c&all, ^c&all; {
	case op == ir.OpAnd && inverted == 0:
		return left
	case op == ir.OpXor && inverted == 0:
		return syntax.Unary("^", left)
	case op == ir.OpAnd && inverted < c&all && inverted < small && t.size() >= 4:
		return syntax.Binary(left, "&^", number(inverted, t, true))
	case op == ir.OpAdd && negated < c&all && negated < 1<<31:
		return syntax.Binary(left, "-", number(negated, t, false).OfType(t.expr()))
	}
	return syntax.Binary(left, operators[op], number(c, t, op >= ir.OpAnd).OfType(t.expr()))
}

func (f *function) shift(v *ir.Value, t goType) *syntax.Expr {
	x, count := f.typed(v.Args[0], t), v.Args[1]
	n, known := constant(count)
	switch {
	case !known && (count.Range.Min < 0 || f.typeOf(count).signed()):
		return syntax.Binary(x, operators[v.Op], f.as(count, u64))
	case !known:
		return syntax.Binary(x, operators[v.Op], f.expr(count))
	case v.Op == ir.OpShl && t == goInt && n <= 4:
		return syntax.Binary(x, "*", number(1<<n, t, false))
	case v.Op == ir.OpSar:
		n = min(n, uint64(8*t.size()-1))
	}
	return syntax.Binary(x, operators[v.Op], number(n, u64, false))
}

// commonType returns a type in which a comparison means what it does in the IR.
func (f *function) commonType(v *ir.Value) goType {
	x, y := v.Args[0], v.Args[1]
	both, own := x.Range.Union(y.Range), []goType{f.widest(v.Args), min(f.typeOf(x), f.typeOf(y))}
	if slices.Contains(own, goInt) {
		own = append([]goType{goInt}, own...)
	}
	isSigned := v.Op == ir.OpSignedLt || v.Op == ir.OpSignedLe
	for _, t := range own {
		if t.holds(both) && (both.Min >= 0 || v.Op == ir.OpEq || v.Op == ir.OpNe || t.signed() == isSigned && (isSigned || t == u64)) {
			return t
		}
	}
	if isSigned && both.Min < 0 {
		return i64
	}
	return u64
}

var mirrored = map[string]string{"==": "==", "!=": "!=", "<": ">", "<=": ">="}

// neighbours gives the other way to write a bound: compilers turn `> 1000` into `>= 1001`.
var neighbours = map[string]struct {
	op   string
	step uint64
}{"<": {"<=", math.MaxUint64}, ">=": {">", math.MaxUint64}, "<=": {"<", 1}, ">": {">=", 1}}

// isRound reports whether c looks like a number that a person chose.
func isRound(c uint64) bool {
	return c >= 100 && c < math.MaxInt64 && (c%100 == 0 || c%128 == 0 && c&(c-1) != 0)
}

func (f *function) comparison(v *ir.Value) *syntax.Expr {
	x, op, y := v.Args[0], operators[v.Op], v.Args[1]
	if x.Type != ir.TypeInt {
		return syntax.Binary(f.nilable(x), op, f.nilable(y))
	}
	if test := f.testBitfield(v); test != nil {
		return test
	}
	// Constants go on the right, or else lengths; counters go on the left.
	left, _ := x.Split()
	if right, _ := y.Split(); left == nil || right != nil && (left.Op == ir.OpLen || f.isCounter(right) && !f.isCounter(left)) {
		x, op, y = y, mirrored[op], x
	}
	t := f.commonType(v)
	// Go bounds a counter by `i <= len(b)-4`, but not by `i+4 <= len(b)`.
	if base, c := x.Split(); c > 0 && t == goInt && y.Op == ir.OpLen && base != nil && f.inlined[x.ID] && f.isCounter(base) {
		return syntax.Binary(f.as(base, t), op, syntax.Binary(f.expr(y), "-", integer(c)))
	}
	if sign := map[string]string{"<=": "<", ">": ">="}[op]; sign != "" && t.signed() && y.Is(^uint64(0)) {
		return syntax.Binary(f.typed(x, t), sign, integer(0))
	}
	if c, ok := constant(y); ok {
		if other, ok := neighbours[op]; ok && t != goInt && isRound(c+other.step) && t.holds(ir.Exactly(int64(c+other.step))) {
			op, c = other.op, c+other.step
		}
		typed := f.typed(x, t)
		left, right := withoutConversions(typed, f.comparand(v, x, c, t))
		if left == typed && right.IsLiteral() && f.meaningAt(x, v.Block).kind != verdict {
			right = right.OfType(t.expr())
		}
		return syntax.Binary(left, op, right)
	}
	return syntax.Binary(f.as(x, t), op, f.as(y, t))
}
