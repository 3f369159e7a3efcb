package seccomp

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/bdd"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// The registers of a filter. The scratch words follow.
const (
	regA = iota
	regX
	regScratch
)

// A state is the calls that reach an instruction, and the registers for them.
type state struct {
	calls bdd.Node
	regs  [regScratch + isa.ScratchWords]word
}

// An execution runs a filter on all calls at once. Jumps only go forwards, so
// when an instruction's turn comes, all the paths to it have been merged.
type execution struct {
	space
	program   *object.Program
	bigEndian bool
	live      []uint32 // by instruction, a bit for each register that may yet be read
	waiting   map[int]*state

	result        word
	architectures []uint32 // the constants that arch is compared with
}

// execute runs the filter that is obj's only program.
func (s space) execute(obj *object.Object) *execution {
	p := obj.Programs[0]
	e := &execution{space: s, program: p, bigEndian: obj.BigEndian, live: liveRegisters(p.Classic), waiting: map[int]*state{0: {calls: bdd.True}}}
	for at, insn := range p.Classic {
		if now := e.waiting[at]; now != nil {
			delete(e.waiting, at)
			e.step(at, insn, now)
		}
	}
	return e
}

func (e *execution) step(at int, insn isa.ClassicInstruction, now *state) {
	op, regs, operand := insn.Op.Fields(), &now.regs, constant(insn.K)
	if op.FromRegister() {
		operand = regs[regX]
	}
	switch op.Class() {
	case isa.ClassLoad:
		regs[regA] = e.load(insn, now)
	case isa.ClassLoadX:
		regs[regX] = e.load(insn, now)
	case isa.ClassStore:
		regs[regScratch+insn.K] = regs[regA]
	case isa.ClassStoreX:
		regs[regScratch+insn.K] = regs[regX]
	case isa.ClassALU:
		if op.ALUOp() == isa.ALUDiv {
			now.calls = e.AndNot(now.calls, e.equals(operand, 0)) // their result stays 0
		}
		regs[regA] = e.arithmetic(op.ALUOp(), regs[regA], operand)
	case isa.ClassJump:
		e.jump(at, insn, operand, now)
		return
	case isa.ClassReturn:
		if insn.Op == isa.ClassicReturnA {
			operand = regs[regA]
		}
		e.result = e.choose(now.calls, e.action(operand), e.result)
		return
	default:
		if insn.Op == isa.ClassicTAX {
			regs[regX] = regs[regA]
		} else {
			regs[regA] = regs[regX]
		}
	}
	e.arrive(at+1, now.calls, now)
}

func (e *execution) load(insn isa.ClassicInstruction, now *state) word {
	const dataSize, littleEndianBit = 64, 30
	switch mode := insn.Op.Fields().Mode(); {
	case mode == isa.ModeImm:
		return constant(insn.K)
	case mode == isa.ModeMem:
		return now.regs[regScratch+insn.K]
	case mode == isa.ModeLen:
		return constant(dataSize)
	case insn.K < 8:
		return e.half(int(insn.K/4), 0)
	}
	field, second := fieldArch+int(insn.K/8), int(insn.K/4%2)
	little, big := e.half(field, 32*second), e.half(field, 32-32*second)
	switch {
	case e.program.MixedEndian:
		return e.choose(e.Variable(e.variable(fieldArch, littleEndianBit)), little, big)
	case e.bigEndian:
		return big
	}
	return little
}

func (e *execution) jump(at int, insn isa.ClassicInstruction, operand word, now *state) {
	op, taken := insn.Op.Fields().JumpOp(), bdd.True
	if op != isa.JumpAlways {
		taken = e.compare(op, now.regs[regA], operand)
	}
	if id, ok := operand.constant(); ok && op == isa.JumpEq && now.regs[regA] == e.half(fieldArch, 0) {
		e.architectures = append(e.architectures, id)
	}
	ifTrue, ifFalse := insn.Targets(at)
	e.arrive(ifTrue, e.And(now.calls, taken), now)
	e.arrive(ifFalse, e.AndNot(now.calls, taken), now)
}

func (e *execution) arrive(at int, calls bdd.Node, from *state) {
	switch there := e.waiting[at]; {
	case calls == bdd.False:
	case there == nil:
		e.waiting[at] = &state{calls, from.regs}
	default:
		there.calls = e.Or(there.calls, calls)
		for r := range there.regs {
			if e.live[at]>>r&1 != 0 {
				there.regs[r] = e.choose(calls, from.regs[r], there.regs[r])
			}
		}
	}
}

// action makes results equal if Linux does the same for them: it drops data
// that an action ignores, and kills the process for an action that is unknown.
func (s space) action(result word) word {
	const killProcess = 0x80000000
	kind, action := result.shifted(-16), constant(killProcess)
	for _, withData := range []uint32{0x0003, 0x0005, 0x7ff0} { // TRAP, ERRNO, TRACE
		action = s.choose(s.equals(kind, withData), result, action)
	}
	for _, plain := range []uint32{0x0000, 0x7fc0, 0x7ffc, 0x7fff} { // KILL_THREAD, USER_NOTIF, LOG, ALLOW
		action = s.choose(s.equals(kind, plain), constant(plain<<16), action)
	}
	return action
}

// liveRegisters spares the merging of values that nothing reads, which would
// tie each argument to every path.
func liveRegisters(filter []isa.ClassicInstruction) []uint32 {
	live := make([]uint32, len(filter)+1)
	for at, insn := range slices.Backward(filter) {
		read, written := registersOf(insn)
		after := live[at+1]
		switch insn.Op.Fields().Class() {
		case isa.ClassJump:
			ifTrue, ifFalse := insn.Targets(at)
			after = live[ifTrue] | live[ifFalse]
		case isa.ClassReturn:
			after = 0
		}
		live[at] = after&^written | read
	}
	return live
}

func registersOf(insn isa.ClassicInstruction) (read, written uint32) {
	const a, x = 1 << regA, 1 << regX
	op, scratch := insn.Op.Fields(), uint32(1)<<(regScratch+insn.K%isa.ScratchWords)
	switch class := op.Class(); {
	case class <= isa.ClassLoadX && op.Mode() == isa.ModeMem:
		return scratch, a << class
	case class <= isa.ClassLoadX:
		return 0, a << class
	case class == isa.ClassStore:
		return a, scratch
	case class == isa.ClassStoreX:
		return x, scratch
	case insn.Op == isa.ClassicTAX:
		return a, x
	case insn.Op == isa.ClassicTXA:
		return x, a
	case insn.Op == isa.ClassicReturnK || class == isa.ClassJump && op.JumpOp() == isa.JumpAlways:
		return 0, 0
	case op.FromRegister():
		return a | x, 0
	}
	return a, 0
}
