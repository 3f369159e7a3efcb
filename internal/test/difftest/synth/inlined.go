package synth

import (
	"hash/fnv"
	"math/rand/v2"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// inlinedMark is the line by which a program asks for claims of inlined calls.
const inlinedMark = "# with inlined calls\n"

// sourceFuncs are what inlined calls claim to have called. Some have names that Go or the generated code needs.
var sourceFuncs = []*ir.SourceFunc{
	{Name: "parse", Proto: &btf.FuncProto{Return: &btf.Void{}, Params: []btf.FuncParam{{Name: "ret", Type: &btf.Void{}}, {Name: "off", Type: &btf.Void{}}}}},
	{Name: "is_valid", Proto: &btf.FuncProto{Return: &btf.Int{Name: "_Bool", Size: 1, Encoding: btf.Bool}}},
	{Name: "run"}, {Name: "object"}, {Name: "len"}, {Name: "func"}, {Name: "*/ \n//go:noinline"}, {},
}

// claimInlining says of stretches of code, with no regard to what they do, that
// they are inlined calls. Which ones depends on the program's name alone, so that
// shrinking keeps them.
func claimInlining(obj *object.Object, name string) {
	seed := fnv.New64a()
	_, _ = seed.Write([]byte(name))
	d := dice{rand.New(rand.NewPCG(seed.Sum64(), 3))}
	for _, f := range obj.Funcs {
		d.inline(f.Code, nil, 1)
	}
}

func (d dice) inline(code []object.Instruction, parent *ir.InlinedCall, depth int) {
	const shortest = 8
	for len(code) >= shortest && depth <= 4 {
		from := d.IntN(len(code) / 2)
		to := d.between(from+shortest/2, len(code))
		call := &ir.InlinedCall{Func: pick(d, sourceFuncs...), Parent: parent, Depth: depth, Line: d.IntN(100)}
		for i := from; i < to; i++ {
			if !d.oneIn(16) { // a scheduler mixes the caller's instructions in
				code[i].Inlined = call
			}
		}
		d.inline(code[from:to], call, depth+1)
		code = code[to:]
	}
}
