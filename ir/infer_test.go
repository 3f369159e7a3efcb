package ir_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/bpf2go-src/bpf2go-src/internal/test/seeded"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

func TestMain(m *testing.M) { seeded.Main(m) }

func TestRangeKeepsItsMembers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x, y := seeded.Edges().Draw(t, "x"), seeded.Edges().Draw(t, "y")
		r, alsoR, s := seeded.RangeAround(t, x), seeded.RangeAround(t, x), seeded.RangeAround(t, y)
		if both := r.Intersect(alsoR); !both.Has(x) {
			t.Fatalf("%#v and %#v have %#v in common", r, alsoR, both)
		}
		if either := r.Union(s); !either.Has(x) || !either.Has(y) {
			t.Fatalf("%#v and %#v make %#v", r, s, either)
		}
		if both := r.Intersect(s); both.Has(x) && !s.Has(x) {
			t.Fatalf("%#v and %#v have %#v in common", r, s, both)
		}
	})
}

func TestInferHoldsWhatEvalGives(t *testing.T) {
	for op := ir.OpAdd; op.IsArithmetic(); op++ {
		t.Run(op.String(), rapid.MakeCheck(func(t *rapid.T) {
			x, y := seeded.Edges().Draw(t, "x"), seeded.Edges().Draw(t, "y")
			v := &ir.Value{Op: op, Type: ir.TypeInt, Args: []*ir.Value{{Range: seeded.RangeAround(t, x)}, {Range: seeded.RangeAround(t, y)}}}
			if op == ir.OpSignExtend || op == ir.OpSwap || op == ir.OpRotate {
				v.Args, v.Size = v.Args[:1], 1<<rapid.IntRange(0, 3).Draw(t, "size")
				v.Aux = rapid.Int64Range(1, int64(8*v.Size-1)).Draw(t, "count")
			}
			r := ir.Infer(v, func(arg *ir.Value) ir.Range { return arg.Range })
			if result := ir.Eval(v, uint64(x), uint64(y)); !r.Has(int64(result)) {
				t.Fatalf("%#x is outside %#v, inferred from %#v and %#v", result, r, v.Args[0].Range, v.Args[len(v.Args)-1].Range)
			}
		}))
	}
}

func TestNegated(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x, y := uint64(seeded.Edges().Draw(t, "x")), uint64(seeded.Edges().Draw(t, "y"))
		for op := ir.OpEq; op.IsComparison(); op++ {
			negated, swapped := op.Negated()
			opposite := ir.Eval(&ir.Value{Op: negated}, x, y)
			if swapped {
				opposite = ir.Eval(&ir.Value{Op: negated}, y, x)
			}
			if opposite == ir.Eval(&ir.Value{Op: op}, x, y) {
				t.Fatalf("%s and %s agree", op, negated)
			}
		}
	})
}
