package lift

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Covered is [Module] with an [ir.OpCount] in each block of the bytecode and on
// both arms of each branch. The module's Coverage says which is which.
//
// The counters go in before any pass, and are effects. So conditions that the
// passes would merge stay apart, and a counter that is gone afterwards belongs
// to code that cannot run.
func Covered(obj *object.Object, programs ...string) (*ir.Module, error) {
	return module(obj, programs, &counters{places: placesOf(obj), funcs: map[*object.Func]*counted{}})
}

// step lifts one instruction for walk.
type step = func(i int, vars build.Vars, next []*build.Label) build.Vars

// counters hands out the counters of a module. A nil one counts nothing.
type counters struct {
	ir.Coverage
	places map[*object.Func]places
	funcs  map[*object.Func]*counted // all instances of a function share their counters
}

// counted holds a function's counters by the position of an instruction.
type counted struct {
	pos      []ir.Pos
	blocks   map[int]int    // for the first instruction of a block, unless an arm counts it
	branches map[int][2]int // for one that chooses
}

// around adds the counters to the lifting of source, which is nil for a classic filter.
func (c *counters) around(b *build.Builder, source *object.Func, successors func(int) []int, lift step) step {
	if c == nil {
		return lift
	}
	if c.funcs[source] == nil {
		c.funcs[source] = c.plan(b.Name, source, successors)
	}
	f := c.funcs[source]
	count := func(counter int) { b.EmitAux(ir.OpCount, ir.TypeNone, int64(counter)) }
	return func(i int, vars build.Vars, next []*build.Label) build.Vars {
		if counter, ok := f.blocks[i]; ok {
			b.Pos = f.pos[i]
			count(counter)
		}
		arms, chooses := f.branches[i]
		switch {
		case !chooses:
			return lift(i, vars, next)
		case len(next) < 2:
			first := len(b.Blocks)
			blocks := []*ir.Block{b.Block}
			vars = lift(i, vars, next)
			countTailCall(b, append(blocks, b.Blocks[first:]...), arms[1])
			count(arms[0])
			return vars
		}
		var labels [2]build.Label
		vars = lift(i, vars, []*build.Label{&labels[0], &labels[1]})
		for arm := range labels {
			arrived := b.Enter(&labels[arm], false)
			count(arms[arm])
			b.Goto(next[arm], arrived)
		}
		return vars
	}
}

// countTailCall counts the arm on which the tail call in one of blocks succeeds.
func countTailCall(b *build.Builder, blocks []*ir.Block, counter int) {
	for _, block := range blocks {
		if block.Control != nil && block.Control.Op == ir.OpTailCall {
			v := b.Make(ir.OpCount, ir.TypeNone)
			v.Aux, v.Block = int64(counter), block.Succs[0].To
			v.Block.Values = slices.Insert(v.Block.Values, 0, v)
		}
	}
}

// plan cuts a function into blocks and gives them counters.
func (c *counters) plan(name string, source *object.Func, successors func(int) []int) *counted {
	places := c.places[source]
	if source != nil {
		name = source.Name // and not that of a program that shares it
	}
	f := &counted{pos: places.pos, blocks: map[int]int{}, branches: map[int][2]int{}}
	starts := blockStarts(len(f.pos), source, successors)
	blocks, preds := make([]ir.CountedBlock, len(starts)-1), make([]int, len(starts)-1)
	for id := range blocks {
		last := starts[id+1] - 1
		b := &blocks[id]
		b.Code, b.Counter = places.own(starts[id], last), -1
		for _, next := range successors(last) {
			succ, _ := slices.BinarySearch(starts, next)
			b.Succs = append(b.Succs, succ)
			preds[succ]++
		}
		if len(b.Succs) == 2 || len(b.Succs) == 1 && isTailCall(source, last) {
			b.Branch = &ir.CountedBranch{ID: places.first + last, Line: places.nearest(last), Arms: [2]int{c.next(), c.next()}}
			f.branches[last] = b.Branch.Arms
		}
	}
	// A block that only one arm leads to needs no counter of its own.
	for _, b := range blocks {
		for arm, succ := range b.Succs {
			if b.Branch != nil && succ != 0 && preds[succ] == 1 {
				blocks[succ].Counter = b.Branch.Arms[arm]
			}
		}
	}
	for id := range blocks {
		if blocks[id].Counter < 0 {
			blocks[id].Counter = c.next()
			f.blocks[starts[id]] = blocks[id].Counter
		}
	}
	c.Funcs = append(c.Funcs, ir.CountedFunc{Name: name, Blocks: blocks})
	return f
}

func (c *counters) next() int {
	c.Counters++
	return c.Counters - 1
}

// blockStarts returns the first position of each block in order, and then n.
func blockStarts(n int, source *object.Func, successors func(int) []int) []int {
	starts := []int{0, n}
	for i := range n {
		next := successors(i)
		if !slices.Equal(next, []int{i + 1}) || source != nil && mayNotGoOn(source.Code[i]) {
			starts = append(append(starts, i+1), next...)
		}
	}
	slices.Sort(starts)
	return slices.Compact(starts)
}

// mayNotGoOn holds for a call, and for a legacy load, which returns 0 beyond the packet.
func mayNotGoOn(insn object.Instruction) bool {
	return insn.IsCall() || insn.Op.Class() == isa.ClassLoad && insn.Op != isa.OpLoadWide
}

func isTailCall(source *object.Func, i int) bool {
	if source == nil {
		return false
	}
	insn := source.Code[i]
	return insn.IsCall() && insn.Ref == nil && !insn.Op.FromRegister() && insn.Imm == linux.HelperByName("tail_call").ID
}
