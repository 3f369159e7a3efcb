package lift

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// A numeric iterator is two ints on the program's stack: the number that it gave
// last, and the end. Its kfuncs become loads and stores of those, which the
// passes promote to the counter of a loop.
//
// bpf_iter_num_next returns a pointer to the first int, or null. A pointer that
// may be either would keep the stack in memory, so where the program tests it
// at once, as bpf_for does,
//
//	r0 = bpf_iter_num_next(it)
//	if r0 == 0 goto out
//
// the test is made on the numbers, and each way gets the state and the pointer
// that hold there. What the call itself computed is then dead.

// advance is a call of bpf_iter_num_next.
type advance struct {
	iterator, next, end *ir.Value
	result              *ir.Value

	block  *ir.Block
	values int // of the block, after the call
}

func (f *function) setIterator(iterator, last, end *ir.Value) {
	f.Access(ir.OpStoreAt, 4, f.Module.BigEndian, iterator, last)
	f.Access(ir.OpStoreAt, 4, f.Module.BigEndian, f.Offset(iterator, 4), end)
}

// iterNumNew lifts bpf_iter_num_new(iterator, start, end).
func (f *function) iterNumNew() *ir.Value {
	start, end := f.Sized(ir.OpSignExtend, f.regs[isa.R2], 4), f.Sized(ir.OpSignExtend, f.regs[isa.R3], 4)
	var done build.Label
	// An iterator that has failed is empty: it ends where it starts.
	f.GotoIf(f.Op(ir.OpSignedLt, end, start), &done, build.Vars{f.Int(-einval), start})
	f.GotoIf(f.Op(ir.OpSignedLt, f.Const(maxLoops), f.Op(ir.OpSub, end, start)), &done, build.Vars{f.Int(-e2big), start})
	f.Goto(&done, build.Vars{f.Const(0), end})
	vars := f.Enter(&done, false)
	f.setIterator(f.regs[isa.R1], f.Offset(start, -1), vars[1])
	return vars[0]
}

// iterNumNext lifts bpf_iter_num_next(iterator), without a branch.
func (f *function) iterNumNext() *ir.Value {
	iterator := f.regs[isa.R1]
	last := f.Access(ir.OpLoadAt, 4, f.Module.BigEndian, iterator)
	next := f.Sized(ir.OpSignExtend, f.Offset(last, 1), 4)
	end := f.Sized(ir.OpSignExtend, f.Access(ir.OpLoadAt, 4, f.Module.BigEndian, f.Offset(iterator, 4)), 4)
	unlessDone := f.OpConst(ir.OpSar, f.Op(ir.OpSub, next, end), 63) // all ones, or 0
	f.setIterator(iterator, f.Op(ir.OpAnd, next, unlessDone), f.Op(ir.OpAnd, end, unlessDone))
	result := f.Op(ir.OpAnd, iterator, unlessDone)
	f.advanced = advance{iterator, next, end, result, f.Block, len(f.Block.Values)}
	return result
}

// iterNumDestroy lifts bpf_iter_num_destroy(iterator).
func (f *function) iterNumDestroy() *ir.Value {
	f.setIterator(f.regs[isa.R1], f.Const(0), f.Const(0))
	return f.Const(0)
}

// testsAdvance reports whether a jump compares the result of bpf_iter_num_next
// with null, and nothing can have changed the iterator since.
func (f *function) testsAdvance(insn isa.Instruction) bool {
	a, op := f.advanced, insn.Op.JumpOp()
	return a.block == f.Block && f.regs[insn.Dst] == a.result &&
		insn.Op.Class() == isa.ClassJump && (op == isa.JumpEq || op == isa.JumpNe) && f.operand(insn).Is(0) &&
		!slices.ContainsFunc(f.Block.Values[a.values:], func(v *ir.Value) bool { return v.Op.Writes() })
}

// branchOnAdvance lifts such a jump.
func (f *function) branchOnAdvance(insn isa.Instruction, next []*build.Label) {
	a, onNumber, onNull := f.advanced, next[0], next[1]
	if insn.Op.JumpOp() == isa.JumpNe {
		onNumber, onNull = onNull, onNumber
	}
	goOn := func(to *build.Label, last, end, result *ir.Value) {
		f.setIterator(a.iterator, last, end)
		regs := slices.Clone(f.regs)
		for i := range regs {
			if regs[i] == a.result {
				regs[i] = result
			}
		}
		f.Goto(to, regs)
	}
	zero := f.Const(0)
	unless(f.Builder, f.Op(ir.OpSignedLt, a.next, a.end), func() { goOn(onNull, zero, zero, zero) })
	goOn(onNumber, a.next, a.end, a.iterator)
}
