package ir_test

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// larger returns a function for the larger of two numbers.
func larger() *ir.Func {
	f := ir.NewFunc("larger")
	f.Results = []ir.Type{ir.TypeInt}
	entry, done := f.Blocks[0], f.NewBlock()
	x, y := f.NewParam(entry, ir.TypeInt), f.NewParam(entry, ir.TypeInt)
	less := f.NewValue(ir.OpLt, ir.TypeBool, x, y)
	less.Block, entry.Values = entry, []*ir.Value{less}
	entry.Branch(less, ir.Edge{To: done, Args: []*ir.Value{y}}, ir.Edge{To: done, Args: []*ir.Value{x}})
	done.Return(f.NewParam(done, ir.TypeInt))
	return f
}

// Blocks have parameters where other forms of SSA have phis.
func Example() {
	m := &ir.Module{Funcs: []*ir.Func{larger()}}
	fmt.Print(m)
	fmt.Println(m.Check())
	// Output:
	// func larger
	// b0(v1, v2):
	// 	v3 = lt v1, v2
	// 	if v3 then b1(v2) else b1(v1)
	// b1(v4):
	// 	return v4
	// <nil>
}

func ExampleInfer() {
	f := ir.NewFunc("header")
	words := f.NewParam(f.Blocks[0], ir.TypeInt)
	words.Range = ir.Between(5, 15)
	length := ir.Infer(f.NewValue(ir.OpShl, ir.TypeInt, words, f.Const(2)), func(v *ir.Value) ir.Range { return v.Range })
	fmt.Println(length, length.Has(24), length.Has(25))
	// Output: 20..60 true false
}
