package lift

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/internal/decision"
)

// A tracer turns filters into graphs of tests. It runs the lifter along each
// path in a function that is never emitted, where equal values are one.
type tracer struct {
	classic
	graph *decision.Graph

	rule   int
	live   []uint32 // by instruction: the variables that may be read before they are written
	traced map[pathState]*decision.Node
}

type pathState struct {
	insn int
	vars [scratch + isa.ScratchWords]*ir.Value
}

type valueKey struct {
	op   ir.Op
	aux  int64
	size int
	args [2]*ir.Value
}

// statesPerInsn bounds how many paths with different variables are followed.
const statesPerInsn = 8

func newTracer(m *ir.Module) *tracer {
	b, values := build.New(m, ir.NewFunc("tests")), map[valueKey]*ir.Value{}
	b.Earlier = func(v *ir.Value) *ir.Value {
		key := valueKey{op: v.Op, aux: v.Aux, size: v.Size}
		copy(key.args[:], v.Args)
		earlier := values[key]
		if earlier == nil {
			values[key] = v
		}
		return earlier
	}
	t := &tracer{classic: classic{Builder: b, rules: ir.ProgramPcap}, graph: decision.NewGraph()}
	t.wireLen, t.packet = b.NewParam(b.Block, ir.TypeInt), b.Emit(ir.OpPacket, ir.TypeMemory)
	return t
}

func (t *tracer) trace(rule int, code []isa.ClassicInstruction) *decision.Node {
	t.rule, t.code, t.needed, t.traced = rule, code, make([]uint64, len(code)), map[pathState]*decision.Node{}
	t.findLive()
	return t.from(0, t.startVars())
}

// findLive need not look behind a jump backwards, where tracing ends.
func (t *tracer) findLive() {
	t.live = make([]uint32, len(t.code))
	for i, insn := range slices.Backward(t.code) {
		for _, next := range t.successors(i) {
			t.live[i] |= t.live[next]
		}
		reads, writes := variablesOf(insn)
		t.live[i] = t.live[i]&^writes | reads
	}
}

// variablesOf returns the sets of variables that an instruction may read, and that it writes.
func variablesOf(insn isa.ClassicInstruction) (reads, writes uint32) {
	const a, x = 1 << regA, 1 << regX
	switch op := insn.Op.Fields(); op.Class() {
	case isa.ClassLoad, isa.ClassLoadX:
		if op.Mode() == isa.ModeInd {
			reads = x
		} else if op.Mode() == isa.ModeMem {
			reads = 1 << (scratch + insn.K)
		}
		return reads, 1 << op.Class() // regA and regX are numbered as these classes
	case isa.ClassStore:
		return a, 1 << (scratch + insn.K)
	case isa.ClassStoreX:
		return x, 1 << (scratch + insn.K)
	case isa.ClassALU, isa.ClassJump:
		if op.FromRegister() {
			return a | x, 0
		}
		return a, 0
	case isa.ClassReturn:
		if insn.Op == isa.ClassicReturnA {
			return a, 0
		}
		return 0, 0
	}
	if insn.Op == isa.ClassicTAX {
		return a, x
	}
	return x, a
}

// from returns the graph of the filter from an instruction on.
func (t *tracer) from(i int, vars build.Vars) *decision.Node {
	state := pathState{insn: i}
	for n, v := range vars {
		if t.live[i]&(1<<n) != 0 {
			state.vars[n] = v
		}
	}
	if t.traced[state] == nil && len(t.traced) > statesPerInsn*len(t.code) {
		return t.graph.Ask(t.rule)
	}
	if t.traced[state] == nil {
		t.traced[state] = t.step(i, slices.Clone(vars))
	}
	return t.traced[state]
}

func (t *tracer) step(i int, vars build.Vars) *decision.Node {
	insn, next := t.code[i], t.successors(i)
	switch op := insn.Op.Fields(); {
	case slices.ContainsFunc(next, func(to int) bool { return to <= i }):
		return t.graph.Ask(t.rule)
	case insn.Op == isa.ClassicReturnA:
		return t.choose(t.OpConst(ir.OpNe, t.Truncate(vars[regA], 4), 0), decision.Accept, decision.Reject)
	case len(next) == 0 && insn.K != 0:
		return decision.Accept
	case len(next) == 0:
		return decision.Reject
	case len(next) == 2:
		condition := notTaken(t.Builder, op.JumpOp(), 4, vars[regA], t.operand(insn, vars))
		return t.choose(condition, t.from(next[0], vars), t.from(next[1], vars))
	}
	var guards []*ir.Value
	t.guard = func(condition *ir.Value) { guards = append(guards, condition) }
	t.instruction(i, vars, nil)
	n := t.from(next[0], vars)
	for _, guard := range slices.Backward(guards) {
		n = t.choose(guard, n, decision.Reject)
	}
	return n
}

// choose writes every test for equality one way round.
func (t *tracer) choose(condition *ir.Value, yes, no *decision.Node) *decision.Node {
	if condition.Op == ir.OpNe {
		return t.graph.If(t.Op(ir.OpEq, condition.Args[0], condition.Args[1]), no, yes)
	}
	return t.graph.If(condition, yes, no)
}
