// Package listing gives the bytecode of eBPF functions and classic filters one
// form, with basic blocks, and finds the blocks that never run.
package listing

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Func is a function or a classic filter.
type Func struct {
	Name   string
	Source *object.Func // nil for a classic filter
	Insns  []Insn       // empty for a function that cannot be translated
	Blocks []Block
	Flow   *graph.Flow
}

// Insn is an instruction.
type Insn struct {
	Index  int // as llvm-objdump or tcpdump counts
	Text   string
	Line   *ir.Line
	Refers string        // the name of what it calls or loads, as the input claims it
	Callee *Func         // that it calls, or whose address it loads
	Helper *linux.Helper // that it calls
	Next   []int         // positions in Insns: on a false condition, then on a true one
	Jumps  bool
}

// Block is the instructions at the positions From up to, but without, To.
type Block struct {
	From, To int
	Succs    []int
}

// Object holds all code of an input.
type Object struct {
	Funcs []*Func // in the order of the input

	source   *object.Object
	bySource map[*object.Func]*Func
}

// Of lists the code of obj.
func Of(obj *object.Object) *Object {
	o := &Object{source: obj, bySource: map[*object.Func]*Func{}}
	for _, source := range obj.Funcs {
		f := &Func{Name: source.Name, Source: source}
		o.Funcs, o.bySource[source] = append(o.Funcs, f), f
	}
	for _, f := range o.Funcs {
		for i := 0; f.Source.Err == nil && i < len(f.Source.Code); i++ {
			f.Insns = append(f.Insns, o.instruction(f.Source.Code, i))
		}
	}
	for _, p := range obj.Programs {
		if p.Func == nil {
			f := &Func{Name: p.Name, Insns: classic(p.Classic)}
			o.Funcs, o.bySource[nil] = append(o.Funcs, f), f
		}
	}
	for _, f := range o.Funcs {
		f.findBlocks()
	}
	return o
}

// Entry returns the function of a program.
func (o *Object) Entry(p *object.Program) *Func { return o.bySource[p.Func] }

func (o *Object) instruction(code []object.Instruction, i int) Insn {
	source := code[i]
	insn := Insn{Index: source.Index, Text: source.String(), Line: source.Line, Jumps: source.IsJump()}
	switch ref := source.Ref; {
	case ref == nil && source.IsCall():
		insn.Helper = linux.HelperByID(source.Imm)
		if insn.Helper != nil {
			insn.Refers = insn.Helper.Name
		}
	case ref == nil:
	case ref.Poison != "":
		insn.Refers = "faults: " + ref.Poison
	case ref.Func != nil:
		insn.Refers, insn.Callee = ref.Func.Name, o.bySource[ref.Func]
	case ref.Map != nil:
		insn.Refers = effects.MapName(ref.Map)
	case ref.Section != nil:
		insn.Refers = fmt.Sprintf("%s%+d", ref.Section.Name, ref.Offset)
	default:
		insn.Refers = ref.Extern.Name
	}
	// A poisoned instruction faults, and may be the last of its function.
	poisoned := source.Ref != nil && source.Ref.Poison != ""
	if source.FallsThrough() && i+1 < len(code) {
		insn.Next = append(insn.Next, i+1)
	}
	insn.Jumps = insn.Jumps && !poisoned
	if insn.Jumps {
		target, _ := slices.BinarySearchFunc(code, source.Index+1+source.Displacement(), func(each object.Instruction, index int) int {
			return cmp.Compare(each.Index, index)
		})
		insn.Next = append(insn.Next, target)
	}
	return insn
}

func classic(code []isa.ClassicInstruction) []Insn {
	insns := make([]Insn, len(code))
	for i, source := range code {
		insn := Insn{Index: i, Text: strings.Join(strings.Fields(source.Line(i))[1:], " ")}
		switch source.Op.Fields().Class() {
		case isa.ClassReturn:
		case isa.ClassJump:
			ifTrue, ifFalse := source.Targets(i)
			insn.Next, insn.Jumps = slices.Compact([]int{ifFalse, ifTrue}), true
		default:
			insn.Next = []int{i + 1}
		}
		insns[i] = insn
	}
	return insns
}

func (f *Func) findBlocks() {
	if len(f.Insns) == 0 {
		return
	}
	starts := make([]bool, len(f.Insns)+1)
	for i, insn := range f.Insns {
		if insn.Jumps || len(insn.Next) == 0 {
			starts[i+1] = true
			for _, next := range insn.Next {
				starts[next] = true
			}
		}
	}
	blockAt := make([]int, len(f.Insns))
	for i := range f.Insns {
		if i == 0 || starts[i] {
			f.Blocks = append(f.Blocks, Block{From: i})
		}
		blockAt[i] = len(f.Blocks) - 1
		f.Blocks[blockAt[i]].To = i + 1
	}
	succs := make([][]int, len(f.Blocks))
	for i, b := range f.Blocks {
		for _, next := range f.Insns[b.To-1].Next {
			succs[i] = append(succs[i], blockAt[next])
		}
		f.Blocks[i].Succs = succs[i]
	}
	f.Flow = graph.Analyze(succs)
}

// Reached returns some functions, and all that they refer to at any depth.
func Reached(roots ...*Func) (funcs []*Func) {
	seen := map[*Func]bool{nil: true}
	add := func(f *Func) {
		if !seen[f] {
			seen[f], funcs = true, append(funcs, f)
		}
	}
	for _, f := range roots {
		add(f)
	}
	for i := 0; i < len(funcs); i++ {
		for _, insn := range funcs[i].Insns {
			add(insn.Callee)
		}
	}
	return funcs
}
