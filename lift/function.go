package lift

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

const (
	argRegisters = 5

	// mayGotosLeft follows the registers among the variables.
	mayGotosLeft = isa.R10 + 1

	// maxLoops is Linux's BPF_MAX_LOOPS, which bounds bpf_loop and may_goto.
	maxLoops = 1 << 23
)

// function lifts one function of eBPF.
type function struct {
	*build.Builder
	lifter *lifter
	source *object.Func
	code   []object.Instruction
	flow   controlFlow
	at     int                 // the index in code that is being lifted
	fields map[int]fieldUse    // by index in code
	heldAt map[*ir.Local][]int // some indices at which a local has begun to hold a value
	regs   build.Vars
	err    error

	advanced advance // the last call of bpf_iter_num_next
}

func (l *lifter) function(source *object.Func, target *ir.Func) error {
	if source.Err != nil {
		return source.Err
	}
	l.lifted = append(l.lifted, target)
	f := &function{Builder: build.New(l.module, target), lifter: l, source: source, code: source.Code}
	code := f.code
	target.Proto, target.Source, target.FrameLocals = passedProto(source), source.Source, source.FrameLocals
	target.Disassemble = func(slot int) string {
		if i, ok := find(code, slot); ok {
			return code[i].String()
		}
		return ""
	}
	f.Pos = position(code[0])
	f.flow, f.heldAt = flowOf(len(code), f.successors), map[*ir.Local][]int{}
	f.fields = f.findFields()
	f.start()
	walk(f.Builder, f.flow, f.regs, l.counters.around(f.Builder, source, f.successors, f.instruction))
	return f.err
}

func (f *function) start() {
	f.regs = slices.Repeat(build.Vars{f.Const(0)}, int(mayGotosLeft)+1)
	f.regs[isa.R10] = f.Offset(f.Leaf(ir.OpFrameAddress, ir.TypeInt, 0), ir.FrameSize)
	f.regs[mayGotosLeft] = f.Const(maxLoops)
	switch {
	case f.Program == nil:
		copy(f.regs[isa.R1:], f.Params())
	case f.Context == linux.BytesContext:
		f.regs[isa.R1] = f.Address(address.Packet)
		f.regs[isa.R2] = f.Emit(ir.OpLen, ir.TypeInt, f.Emit(ir.OpPacket, ir.TypeMemory))
	default:
		f.regs[isa.R1] = f.Address(address.Context)
	}
}

// controlFlow is a graph whose nodes are the indices of instructions.
type controlFlow struct {
	*graph.Flow
	succs [][]int
}

func flowOf(instructions int, successors func(i int) []int) controlFlow {
	succs := make([][]int, instructions)
	for i := range succs {
		succs[i] = successors(i)
	}
	return controlFlow{graph.Analyze(succs), succs}
}

// walk lifts instructions in an order that enters each label after its
// forward jumps. An instruction gets the labels of its successors, unless it
// has just one that nothing else leads to: then it gets none and must leave the
// block open.
func walk(b *build.Builder, flow controlFlow, vars build.Vars, lift step) {
	succs := flow.succs
	labels := make([]build.Label, len(succs))
	continues := func(i int) bool { return i > 0 && len(flow.Preds[i]) == 1 && len(succs[flow.Preds[i][0]]) == 1 }
	b.Goto(&labels[0], vars)
	for _, i := range flow.Order {
		if !continues(i) {
			vars = b.Enter(&labels[i], flow.Reentered(i))
		}
		var next []*build.Label
		for _, s := range succs[i] {
			if !continues(s) {
				next = append(next, &labels[s])
			}
		}
		vars = lift(i, vars, next)
		if len(succs[i]) == 1 && len(next) == 1 {
			b.Goto(next[0], vars)
		}
	}
}

func find(code []object.Instruction, slot int) (int, bool) {
	return slices.BinarySearchFunc(code, slot, func(insn object.Instruction, slot int) int { return cmp.Compare(insn.Index, slot) })
}

func poisoned(insn object.Instruction) bool { return insn.Ref != nil && insn.Ref.Poison != "" }

// successors lists the next instruction before the target of a jump.
func (f *function) successors(i int) []int {
	insn := f.code[i]
	if poisoned(insn) {
		return nil
	}
	var succs []int
	if insn.FallsThrough() {
		succs = append(succs, i+1)
	}
	if insn.IsJump() {
		target, _ := find(f.code, insn.Index+1+insn.Displacement())
		succs = append(succs, target)
	}
	return succs
}

func (f *function) instruction(i int, regs build.Vars, next []*build.Label) build.Vars {
	insn := f.code[i]
	f.regs, f.Pos = regs, position(insn)
	f.at = i
	f.noteLocals(insn)
	f.Pos.Claim = f.claim(i)
	switch class := insn.Op.Class(); {
	case poisoned(insn):
		f.fail(ir.FaultUnresolved)
	case insn.IsCast():
		regs[insn.Dst] = f.castAddress(insn.Instruction)
	case class == isa.ClassALU || class == isa.ClassALU64:
		regs[insn.Dst] = f.arithmetic(insn.Instruction)
	case insn.Op == isa.OpLoadWide:
		regs[insn.Dst] = f.wide(insn)
	case class == isa.ClassLoad:
		f.legacyLoad(insn.Instruction)
	case class != isa.ClassJump && class != isa.ClassJump32:
		f.access(insn.Instruction)
		f.noteSlot(insn)
	case insn.Op.JumpOp() == isa.JumpCall:
		f.finishCall(f.call(insn))
	case insn.Op.JumpOp() == isa.JumpExit:
		f.exit(regs[isa.R0])
	case insn.Op.JumpOp() == isa.JumpMayGoto:
		f.GotoIf(f.OpConst(ir.OpEq, regs[mayGotosLeft], 0), next[1], regs)
		regs[mayGotosLeft] = f.Offset(regs[mayGotosLeft], -1)
		f.Goto(next[0], regs)
	case f.testsAdvance(insn.Instruction):
		f.branchOnAdvance(insn.Instruction, next)
	case insn.Op.JumpOp() != isa.JumpAlways:
		size := 8
		if class == isa.ClassJump32 {
			size = 4
		}
		f.If(notTaken(f.Builder, insn.Op.JumpOp(), size, regs[insn.Dst], f.operand(insn.Instruction)), next[0], next[1], regs)
	}
	return regs
}

func (f *function) exit(result *ir.Value) {
	if f.Program != nil && !f.Program.Type.IsWide() {
		if f.lifter.returnsUpper {
			f.returnUpper(result)
		}
		result = f.Truncate(result, 4)
	}
	f.Block.Return(result)
	f.Block.Pos = f.Pos
}

func (f *function) fail(fault ir.Fault) {
	f.Block.Fail(fault)
	f.Block.Pos = f.Pos
}

// exitUnless returns 0 from the function unless the condition holds.
func (f *function) exitUnless(condition *ir.Value) {
	unless(f.Builder, condition, func() { f.exit(f.Const(0)) })
}

// unless lets end finish a block that is reached when the condition is false.
func unless(b *build.Builder, condition *ir.Value, end func()) {
	var yes, no build.Label
	b.If(condition, &yes, &no, nil)
	b.Enter(&no, false)
	end()
	b.Enter(&yes, false)
}

func (f *function) errorf(format string, args ...any) {
	if f.err == nil {
		f.err = fmt.Errorf("%s: instruction %d: %s", f.Name, f.Pos.Insn, fmt.Sprintf(format, args...))
	}
}
