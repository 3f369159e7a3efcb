package lift

import (
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

var aluOps = map[isa.ALUOp]ir.Op{
	isa.ALUAdd: ir.OpAdd, isa.ALUSub: ir.OpSub, isa.ALUMul: ir.OpMul, isa.ALUDiv: ir.OpDiv, isa.ALUMod: ir.OpMod,
	isa.ALUOr: ir.OpOr, isa.ALUAnd: ir.OpAnd, isa.ALUXor: ir.OpXor,
	isa.ALULsh: ir.OpShl, isa.ALURsh: ir.OpShr, isa.ALUArsh: ir.OpSar,
}

// operand returns the source register, or the immediate with its sign extended.
func (f *function) operand(insn isa.Instruction) *ir.Value {
	if insn.Op.FromRegister() {
		return f.regs[insn.Src]
	}
	return f.Int(int64(insn.Imm))
}

func (f *function) arithmetic(insn isa.Instruction) *ir.Value {
	size, x := 8, f.regs[insn.Dst]
	if insn.Op.Class() == isa.ClassALU {
		size = 4
	}
	if insn.Op.ALUOp() == isa.ALUEnd {
		if size == 4 && insn.Op.FromRegister() == f.Module.BigEndian {
			return f.Truncate(x, int(insn.Imm)/8)
		}
		return f.Sized(ir.OpSwap, x, int(insn.Imm)/8)
	}
	op, y := aluOps[insn.Op.ALUOp()], f.operand(insn)
	switch {
	case insn.Op.ALUOp() == isa.ALUMov:
		if insn.Offset != 0 {
			y = f.Sized(ir.OpSignExtend, y, int(insn.Offset)/8)
		}
		return f.Truncate(y, size)
	case insn.Op.ALUOp() == isa.ALUNeg:
		op, x, y = ir.OpSub, f.Const(0), x
	case op == ir.OpDiv && insn.Offset == 1:
		op = ir.OpSignedDiv
	case op == ir.OpMod && insn.Offset == 1:
		op = ir.OpSignedMod
	case op == ir.OpShl || op == ir.OpShr || op == ir.OpSar:
		y = f.OpConst(ir.OpAnd, y, uint64(8*size-1))
	}
	return narrow(f.Builder, op, size, x, y)
}

// narrow adds an operation on the low size bytes of its operands.
func narrow(b *build.Builder, op ir.Op, size int, x, y *ir.Value) *ir.Value {
	switch op {
	case ir.OpDiv, ir.OpMod, ir.OpShr:
		x, y = b.Truncate(x, size), b.Truncate(y, size)
	case ir.OpSignedDiv, ir.OpSignedMod, ir.OpSar:
		x, y = b.Sized(ir.OpSignExtend, x, size), b.Sized(ir.OpSignExtend, y, size)
	case ir.OpOr, ir.OpXor, ir.OpMul:
		if y.Op == ir.OpConst {
			y = b.Truncate(y, size)
		}
	}
	return b.Truncate(b.Op(op, x, y), size)
}

// notTaken returns the condition under which a jump falls through.
func notTaken(b *build.Builder, jump isa.JumpOp, size int, x, y *ir.Value) *ir.Value {
	switch jump {
	case isa.JumpSGt, isa.JumpSGe, isa.JumpSLt, isa.JumpSLe:
		x, y = b.Sized(ir.OpSignExtend, x, size), b.Sized(ir.OpSignExtend, y, size)
	default:
		x, y = b.Truncate(x, size), b.Truncate(y, size)
	}
	switch jump {
	case isa.JumpEq:
		return b.Op(ir.OpNe, x, y)
	case isa.JumpNe:
		return b.Op(ir.OpEq, x, y)
	case isa.JumpSet:
		return b.OpConst(ir.OpEq, b.Op(ir.OpAnd, x, y), 0)
	case isa.JumpGt:
		return b.Op(ir.OpLe, x, y)
	case isa.JumpGe:
		return b.Op(ir.OpLt, x, y)
	case isa.JumpLt:
		return b.Op(ir.OpLe, y, x)
	case isa.JumpLe:
		return b.Op(ir.OpLt, y, x)
	case isa.JumpSGt:
		return b.Op(ir.OpSignedLe, x, y)
	case isa.JumpSGe:
		return b.Op(ir.OpSignedLt, x, y)
	case isa.JumpSLt:
		return b.Op(ir.OpSignedLe, y, x)
	}
	return b.Op(ir.OpSignedLt, y, x)
}
