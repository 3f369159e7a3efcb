package build_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/test/seeded"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

func TestMain(m *testing.M) { seeded.Main(m) }

// number is a value from the builder, and what it comes to without any rule.
type number struct {
	v    *ir.Value
	want uint64
}

type expression struct {
	t      *rapid.T
	b      *build.Builder
	params map[*ir.Value]uint64
	made   []number
}

// eval also checks the range of every value on the way.
func (e *expression) eval(v *ir.Value) uint64 {
	n, known := e.params[v]
	if v.Op == ir.OpConst {
		n = uint64(v.Aux)
	} else if !known {
		x, y := e.eval(v.Args[0]), e.eval(v.Args[len(v.Args)-1])
		if n = ir.Eval(v, x, y); v.Op.IsDivision() && v.Aux == 1 && y == 0 {
			e.t.Fatalf("a divisor is 0 after all:\n%s", e.b.Func)
		}
	}
	if !v.Range.Has(int64(n)) {
		e.t.Fatalf("%s is %#x, outside %#v:\n%s", v.Op, n, v.Range, e.b.Func)
	}
	return n
}

func (e *expression) apply(op ir.Op, size int, args ...number) number {
	x, y := args[0], args[len(args)-1]
	n := number{want: ir.Eval(&ir.Value{Op: op, Size: size}, x.want, y.want)}
	if len(args) == 1 {
		n.v = e.b.Sized(op, x.v, size)
	} else {
		n.v = e.b.Op(op, x.v, y.v)
	}
	if got := e.eval(n.v); got != n.want {
		e.t.Fatalf("%s of %#x and %#x is %#x, want %#x:\n%s", op, x.want, y.want, got, n.want, e.b.Func)
	}
	return n
}

func (e *expression) constant(c uint64) number { return number{e.b.Const(c), c} }

func (e *expression) operand() number {
	if rapid.Bool().Draw(e.t, "constant") {
		return e.constant(uint64(seeded.Edges().Draw(e.t, "c")))
	}
	return rapid.SampledFrom(e.made).Draw(e.t, "operand")
}

// grow adds an operation on x, or one of the idioms that chance would seldom hit.
func (e *expression) grow(x number) number {
	size := 1 << rapid.IntRange(0, 3).Draw(e.t, "size")
	count := uint64(rapid.SampledFrom([]int{0, 1, 8, 16, 24, 31, 32, 48, 56, 63, 64}).Draw(e.t, "count"))
	masked := func(n number) number { return e.apply(ir.OpAnd, 0, n, e.constant(ir.Mask(size))) }
	switch op := ir.Op(rapid.IntRange(int(ir.OpAdd), int(ir.OpEq)+2).Draw(e.t, "op")); op {
	case ir.OpSignExtend, ir.OpSwap:
		return e.apply(op, size, x)
	case ir.OpShl, ir.OpShr, ir.OpSar:
		return e.apply(op, 0, x, rapid.SampledFrom([]number{e.constant(count), e.constant(count), e.operand()}).Draw(e.t, "by"))
	case ir.OpRotate:
		return e.apply(ir.OpOr, 0, masked(e.apply(ir.OpShl, 0, x, e.constant(count))), e.apply(ir.OpShr, 0, masked(x), e.constant(uint64(8*size)-count)))
	case ir.OpEq:
		by := e.operand()
		return e.apply(ir.OpSub, 0, x, masked(e.apply(ir.OpMul, 0, e.apply(ir.OpDiv, 0, x, by), by)))
	case ir.OpEq + 1:
		return masked(x)
	case ir.OpEq + 2:
		return e.apply(ir.OpSub, 0, e.operand(), x)
	default:
		return e.apply(op, 0, x, e.operand())
	}
}

func TestRulesKeepTheValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := &expression{t: t, b: build.New(&ir.Module{}, ir.NewFunc("f")), params: map[*ir.Value]uint64{}}
		for range 2 {
			p, x := e.b.NewParam(e.b.Block, ir.TypeInt), seeded.Edges().Draw(t, "x")
			if rapid.Bool().Draw(t, "bounded") {
				p.Range = seeded.RangeAround(t, x)
			}
			e.params[p], e.made = uint64(x), append(e.made, number{p, uint64(x)})
		}
		for range 8 {
			x := e.grow(e.made[len(e.made)-rapid.IntRange(1, len(e.made)).Draw(t, "back")])
			e.made = append(e.made, x)
			for _, y := range []number{e.operand(), e.constant(x.want), e.constant(0)} {
				for op := ir.OpEq; op.IsComparison(); op++ {
					e.apply(op, 0, x, y)
					e.apply(op, 0, y, x)
				}
			}
		}
	})
}
