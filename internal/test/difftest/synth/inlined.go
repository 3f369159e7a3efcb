package synth

import (
	"hash/fnv"
	"math/rand/v2"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// By one of these lines a program asks for claims about its source: of lines, or of inlined calls as well.
const (
	linesMark   = "# with lines\n"
	inlinedMark = "# with inlined calls\n"
)

// claimSource makes the claims that a program asks for.
func (p Program) claimSource(obj *object.Object) {
	inlined := strings.Contains(p.Source, inlinedMark)
	if inlined || strings.Contains(p.Source, linesMark) {
		claimLines(obj)
	}
	if inlined {
		claimInlining(obj, p.Name)
	}
}

// claimLines gives instructions the same line if they differ only in their constants.
func claimLines(obj *object.Object) {
	lines := map[int]*ir.Line{}
	for _, f := range obj.Funcs {
		for i, insn := range f.Code {
			number := int(insn.Op)<<8 | int(insn.Dst)<<4 | int(insn.Src)
			if lines[number] == nil {
				lines[number] = &ir.Line{File: "synth.c", Number: number, Text: "x = y;"}
			}
			f.Code[i].Line = lines[number]
		}
	}
}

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
