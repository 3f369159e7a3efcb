package lift

import (
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// The variables of a classic filter.
const (
	regA = iota
	regX
	backwardJumps
	scratch
)

const (
	// maxBackwardJumps ends a filter that loops. It is far more than the
	// headers that protochain can find in a packet.
	maxBackwardJumps = 1 << 20

	seccompDataSize = 64
)

// classic lifts a classic filter.
type classic struct {
	*build.Builder
	code    []isa.ClassicInstruction
	rules   ir.ProgramType
	vars    build.Vars
	packet  *ir.Value
	wireLen *ir.Value
	needed  []uint64

	mixedEndian bool

	// If set, these take the place of returning a result, and of returning 0 unless a condition holds.
	finish, guard func(*ir.Value)
}

func liftClassic(b *build.Builder, p *object.Program, counters *counters) {
	c := &classic{Builder: b, code: p.Classic, rules: p.Type, mixedEndian: p.MixedEndian}
	b.Disassemble = func(i int) string {
		if i >= len(p.Classic) {
			return ""
		}
		return p.Classic[i].Line(i)
	}
	b.Program.LinkType = p.LinkType
	b.Program.Listing = []string{p.Expression}
	if p.Expression == "" {
		b.Program.Listing = strings.Split(strings.TrimSpace(isa.ClassicListing(p.Classic)), "\n")
	}
	if c.rules == ir.ProgramPcap {
		c.wireLen = b.NewParam(b.Block, ir.TypeInt)
		c.packet, c.needed = b.Emit(ir.OpPacket, ir.TypeMemory), c.neededLengths()
	}
	if counters != nil {
		clear(c.needed) // giving up early would skip blocks that libpcap runs
	}
	walk(b, flowOf(len(c.code), c.successors), c.startVars(), counters.around(b, nil, c.successors, c.instruction))
}

func (c *classic) startVars() build.Vars {
	return slices.Repeat(build.Vars{c.Const(0)}, scratch+isa.ScratchWords)
}

// operand returns X or the constant.
func (c *classic) operand(insn isa.ClassicInstruction, vars build.Vars) *ir.Value {
	if insn.Op.Fields().FromRegister() {
		return vars[regX]
	}
	return c.Const(uint64(insn.K))
}

// successors lists where a jump goes when its condition is false, then when it is true.
func (c *classic) successors(i int) []int {
	insn := c.code[i]
	switch op := insn.Op.Fields(); op.Class() {
	case isa.ClassReturn:
		return nil
	case isa.ClassJump:
		ifTrue, ifFalse := insn.Targets(i)
		if op.JumpOp() == isa.JumpAlways || ifTrue == ifFalse {
			return []int{ifTrue}
		}
		return []int{ifFalse, ifTrue}
	}
	return []int{i + 1}
}

// neededLengths returns, for each instruction, a length below which the filter
// can only return 0 from there. Testing for that, not for the bytes of a single
// load, lets one test serve all the loads behind it.
func (c *classic) neededLengths() []uint64 {
	const never = 1 << 40
	needed := make([]uint64, len(c.code))
	for i, insn := range slices.Backward(c.code) {
		if insn.Op == isa.ClassicReturnK && insn.K == 0 {
			needed[i] = never
		}
		for j, next := range c.successors(i) {
			if j == 0 || needed[next] < needed[i] {
				needed[i] = needed[next] // still 0 for a jump backwards
			}
		}
		if op := insn.Op.Fields(); op.Class() <= isa.ClassLoadX && (op.Mode() == isa.ModeAbs || op.Mode() == isa.ModeHeaderLength) {
			needed[i] = max(needed[i], uint64(insn.K)+uint64(op.Size()))
		}
	}
	return needed
}

func (c *classic) instruction(i int, vars build.Vars, next []*build.Label) build.Vars {
	insn := c.code[i]
	op := insn.Op.Fields()
	c.vars, c.Pos = vars, ir.Pos{Insn: i}
	operand := c.operand(insn, vars)
	switch op.Class() {
	case isa.ClassLoad:
		vars[regA] = c.load(i, insn)
	case isa.ClassLoadX:
		vars[regX] = c.load(i, insn)
	case isa.ClassStore:
		vars[scratch+insn.K] = vars[regA]
	case isa.ClassStoreX:
		vars[scratch+insn.K] = vars[regX]
	case isa.ClassALU:
		vars[regA] = c.arithmetic(op.ALUOp(), vars[regA], operand)
	case isa.ClassJump:
		if len(next) == 2 {
			c.If(notTaken(c.Builder, op.JumpOp(), 4, vars[regA], operand), next[0], next[1], vars)
		} else if c.successors(i)[0] <= i {
			c.require(c.OpConst(ir.OpLt, vars[backwardJumps], maxBackwardJumps))
			vars[backwardJumps] = c.Offset(vars[backwardJumps], 1)
		}
	case isa.ClassReturn:
		if insn.Op == isa.ClassicReturnA {
			operand = vars[regA]
		}
		c.exit(operand)
	default:
		if insn.Op == isa.ClassicTAX {
			vars[regX] = vars[regA]
		} else {
			vars[regA] = vars[regX]
		}
	}
	return vars
}

func (c *classic) exit(result *ir.Value) {
	if c.finish != nil {
		c.finish(result)
		return
	}
	c.Block.Return(result)
	c.Block.Pos = c.Pos
}

// require rejects the packet unless the condition holds.
func (c *classic) require(condition *ir.Value) {
	if c.guard != nil {
		c.guard(condition)
		return
	}
	unless(c.Builder, condition, func() { c.exit(c.Const(0)) })
}

func (c *classic) arithmetic(alu isa.ALUOp, a, operand *ir.Value) *ir.Value {
	op := aluOps[alu]
	switch {
	case alu == isa.ALUNeg:
		op, a, operand = ir.OpSub, c.Const(0), a
	case op.IsDivision():
		c.require(c.OpConst(ir.OpNe, operand, 0))
		return c.EmitAux(op, ir.TypeInt, 1, c.Truncate(a, 4), c.Truncate(operand, 4))
	case (op == ir.OpShl || op == ir.OpShr) && c.rules != ir.ProgramPcap:
		operand = c.OpConst(ir.OpAnd, operand, 31)
	}
	return narrow(c.Builder, op, 4, a, operand)
}

func (c *classic) load(i int, insn isa.ClassicInstruction) *ir.Value {
	op, k := insn.Op.Fields(), c.Const(uint64(insn.K))
	switch op.Mode() {
	case isa.ModeImm:
		return k
	case isa.ModeMem:
		return c.vars[scratch+insn.K]
	case isa.ModeLen:
		return c.length()
	case isa.ModeInd:
		return c.packetLoad(i, c.Op(ir.OpAdd, c.Truncate(c.vars[regX], 4), k), op.Size())
	case isa.ModeHeaderLength:
		length := c.OpConst(ir.OpShl, c.OpConst(ir.OpAnd, c.packetLoad(i, k, 1), 0xf), 2)
		if length.Block != nil {
			length.Name = "header_len"
		}
		return length
	}
	switch {
	case c.rules == ir.ProgramSeccomp:
		return seccompLoad(c.Builder, k.Aux, c.mixedEndian)
	case c.rules == ir.ProgramClassicSocket && insn.K >= linux.AncillaryOffset:
		return c.ancillary(insn.K - linux.AncillaryOffset)
	}
	return c.packetLoad(i, k, op.Size())
}

func (c *classic) length() *ir.Value {
	switch c.rules {
	case ir.ProgramSeccomp:
		return c.Const(seccompDataSize)
	case ir.ProgramClassicSocket:
		return c.Emit(ir.OpLen, ir.TypeInt, c.Emit(ir.OpPacket, ir.TypeMemory))
	}
	return c.Truncate(c.wireLen, 4)
}

func (c *classic) packetLoad(i int, offset *ir.Value, size int) *ir.Value {
	if c.rules != ir.ProgramPcap {
		return socketLoad(c.Builder, offset, size, c.require)
	}
	end := c.Offset(offset, int64(size))
	if known, ok := end.Const(); ok {
		end = c.Const(max(known, c.needed[i]))
	}
	c.require(c.Op(ir.OpLe, end, c.Emit(ir.OpLen, ir.TypeInt, c.packet)))
	return c.Access(ir.OpLoad, size, true, c.packet, offset)
}

func (c *classic) ancillary(k uint32) *ir.Value {
	load := c.EmitAux(ir.OpAncillary, ir.TypeNone, int64(k), c.vars[regA], c.vars[regX])
	value := c.Make(ir.OpResult, ir.TypeInt, load)
	value.Range, value.Name = ir.Between(0, int64(ir.Mask(4))), linux.AncillaryName(k)
	c.Add(value)
	ok := c.Result(load, 1, ir.TypeBool)
	ok.Name = "ok"
	c.require(ok)
	return value
}
