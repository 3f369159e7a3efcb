package body

import (
	"cmp"
	"math"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// comparison writes v as a person would have. The IR has only == != < <=, and
// the C compiler has moved constants about, so `le 1001, x` becomes x > 1000.
func (f *function) comparison(v *ir.Value) *syntax.Expr {
	x, op, y := v.Args[0], operators[v.Op], v.Args[1]
	if x.Type != ir.TypeInt {
		return syntax.Binary(f.nilable(x), op, f.nilable(y))
	}
	if test := cmp.Or(f.testBitfield(v), f.compareWords(v)); test != nil {
		return test
	}
	if f.belongsOnTheRight(x, y) {
		x, op, y = y, mirrored[op], x
	}
	t := f.commonType(v)
	if _, ok := constant(y); ok {
		return f.comparisonWithConstant(v, x, op, y, t)
	}
	// Go bounds a counter by `i <= len(b)-4`, but not by `i+4 <= len(b)`.
	base, c := x.Split()
	if c > 0 && t == goInt && y.Op == ir.OpLen && base != nil && f.inlined[x.ID] && f.isCounter(base) {
		return syntax.Binary(f.as(base, t), op, syntax.Binary(f.expr(y), "-", integer(c)))
	}
	return syntax.Binary(f.as(x, t), op, f.as(y, t))
}

var mirrored = map[string]string{"==": "==", "!=": "!=", "<": ">", "<=": ">="}

// belongsOnTheRight puts constants on the right, or else lengths, and counters on the left.
func (f *function) belongsOnTheRight(x, y *ir.Value) bool {
	left, _ := x.Split()
	right, _ := y.Split()
	if left == nil || right == nil {
		return left == nil
	}
	return left.Op == ir.OpLen || f.isCounter(right) && !f.isCounter(left)
}

func (f *function) comparisonWithConstant(v, x *ir.Value, op string, y *ir.Value, t goType) *syntax.Expr {
	typed := f.typed(x, t)
	c, _ := constant(y)
	other, isBound := neighbours[op]
	isSignTest := t.signed() && y.Is(math.MaxUint64) && other.step == 1 // x > -1 is x >= 0
	if isSignTest {
		return syntax.Binary(typed, other.op, integer(0))
	}
	if next := c + other.step; isBound && t != goInt && (isRound(next) || next < c && isPowerOfTwo(next)) && t.holds(ir.Exactly(int64(next))) {
		op, c = other.op, next
	}
	left, right := withoutConversions(typed, f.comparand(v, x, c, t))
	if left == typed && right.IsLiteral() && f.meaningAt(x, v.Block).kind != verdict {
		right = right.OfType(t.expr())
	}
	return syntax.Binary(left, op, right)
}

// neighbours gives the other way to write a bound: compilers turn `> 1000` into `>= 1001`.
var neighbours = map[string]struct {
	op   string
	step uint64
}{"<": {"<=", math.MaxUint64}, ">=": {">", math.MaxUint64}, "<=": {"<", 1}, ">": {">=", 1}}

// isRound reports whether c looks like a number that a person chose.
func isRound(c uint64) bool {
	return c >= 100 && c < math.MaxInt64 && (c%100 == 0 || c%128 == 0 && c&(c-1) != 0)
}

// isPowerOfTwo leaves out those so small that their neighbours are as likely.
func isPowerOfTwo(c uint64) bool { return c >= 16 && c < math.MaxInt64 && c&(c-1) == 0 }

// commonType returns a type in which a comparison means what it does in the IR,
// if possible one that an operand has already.
func (f *function) commonType(v *ir.Value) goType {
	x, y := v.Args[0], v.Args[1]
	candidates := []goType{f.widest(v.Args), min(f.typeOf(x), f.typeOf(y))}
	if slices.Contains(candidates, goInt) {
		candidates = slices.Insert(candidates, 0, goInt)
	}
	both := x.Range.Union(y.Range)
	isSigned := v.Op == ir.OpSignedLt || v.Op == ir.OpSignedLe
	signMatters := both.Min < 0 && v.Op != ir.OpEq && v.Op != ir.OpNe
	for _, t := range candidates {
		ordersAlike := isSigned && t.signed() || !isSigned && t == u64
		if t.holds(both) && (!signMatters || ordersAlike) {
			return t
		}
	}
	if isSigned && both.Min < 0 {
		return i64
	}
	return u64
}
