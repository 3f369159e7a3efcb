package lift

import (
	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func (f *function) wide(insn object.Instruction) *ir.Value {
	l, ref := f.lifter, insn.Ref
	var memory *ir.Value
	switch {
	case ref == nil:
		return f.Const(insn.Imm64())
	case ref.Func != nil:
		return f.Address(address.Func(l.funcs[ref.Func]))
	case ref.Section != nil:
		if at, ok := f.Module.Arena.AddressOf(ref.Section); ok {
			return f.Const(at + uint64(ref.Offset))
		}
		return f.Offset(f.Address(address.Section(l.sections[ref.Section])), ref.Offset)
	case ref.Map != nil && !ref.Value:
		return f.Address(address.Map(l.maps[ref.Map]))
	case ref.Map != nil:
		memory = f.Emit(ir.OpFirstValue, ir.TypeMemory, f.Map(l.maps[ref.Map]))
	case ref.Extern.Kind == ir.ExternFunc:
		return f.externFuncAddress(l.externs[ref.Extern])
	default:
		memory = f.Leaf(ir.OpExtern, ir.TypeMemory, int64(l.externs[ref.Extern]))
	}
	return f.Offset(f.Emit(ir.OpAddressOf, ir.TypeInt, memory), ref.Offset)
}

// externFuncAddress is 0 for an unbound function, which is how programs test for a weak kfunc.
func (f *function) externFuncAddress(extern int) *ir.Value {
	exists := f.Const(address.Func(len(f.lifter.funcs) + extern))
	if h := linux.KfuncByName(f.Module.Externs[extern].Name); h != nil && f.builtin(h) {
		return exists
	}
	var done build.Label
	f.GotoIf(f.Leaf(ir.OpBound, ir.TypeBool, int64(extern)), &done, build.Vars{exists})
	f.Goto(&done, build.Vars{f.Const(0)})
	return f.Enter(&done, false)[0]
}

func (f *function) access(insn isa.Instruction) {
	switch {
	case insn.Op.Mode() == isa.ModeAtomic:
		f.atomic(insn)
	case insn.Op.Class() == isa.ClassLoadX:
		f.load(insn)
	case insn.Op.Class() == isa.ClassStore:
		f.store(insn, f.Int(int64(insn.Imm)))
	default:
		f.store(insn, f.regs[insn.Src])
	}
}

func (f *function) load(insn isa.Instruction) {
	v := f.Access(ir.OpLoadAt, insn.Op.Size(), f.Module.BigEndian, f.Offset(f.regs[insn.Src], int64(insn.Offset)))
	if insn.Op.Mode() == isa.ModeMemSX {
		v = f.Sized(ir.OpSignExtend, v, insn.Op.Size())
	}
	f.regs[insn.Dst] = v
}

func (f *function) store(insn isa.Instruction, v *ir.Value) {
	if v.Op == ir.OpConst {
		v = f.Truncate(v, insn.Op.Size())
	}
	f.Access(ir.OpStoreAt, insn.Op.Size(), f.Module.BigEndian, f.Offset(f.regs[insn.Dst], int64(insn.Offset)), v)
}

var atomicOps = map[isa.AtomicOp]ir.Atomic{
	isa.AtomicAdd: ir.AtomicAdd, isa.AtomicOr: ir.AtomicOr, isa.AtomicAnd: ir.AtomicAnd, isa.AtomicXor: ir.AtomicXor,
	isa.AtomicExchange &^ isa.AtomicFetch: ir.AtomicSwap, isa.AtomicCompareExchange &^ isa.AtomicFetch: ir.AtomicCompareSwap,
	isa.AtomicLoadAcquire: ir.AtomicLoad, isa.AtomicStoreRelease: ir.AtomicSwap,
}

func (f *function) atomic(insn isa.Instruction) {
	size, op := insn.Op.Size(), atomicOps[isa.AtomicOp(insn.Imm)&^isa.AtomicFetch]
	pointer, result, operands := insn.Dst, insn.Src, []*ir.Value{f.regs[insn.Src]}
	access := ir.AccessRead | ir.AccessWrite | ir.AccessAtomic
	switch {
	case size < 4 && op == ir.AtomicLoad: // Go has no atomics so narrow
		f.load(insn)
		f.Emit(ir.OpFence, ir.TypeNone)
		return
	case size < 4:
		f.Emit(ir.OpFence, ir.TypeNone)
		f.store(insn, operands[0])
		f.Emit(ir.OpFence, ir.TypeNone) // as the wide ones, so that a later acquire stays later
		return
	case op == ir.AtomicLoad:
		pointer, result, operands = insn.Src, insn.Dst, nil
		access &^= ir.AccessWrite
	case op == ir.AtomicCompareSwap:
		result, operands = isa.R0, []*ir.Value{f.regs[isa.R0], f.regs[insn.Src]}
	}
	// Only addition cares about byte order; the others work on swapped operands.
	ordered := func(v *ir.Value) *ir.Value {
		if f.Module.BigEndian && op != ir.AtomicAdd {
			return f.Sized(ir.OpSwap, v, size)
		}
		return v
	}
	at := f.Offset(f.regs[pointer], int64(insn.Offset))
	v := f.Make(ir.OpAtomic, ir.TypeInt, f.buffer(at, f.Const(uint64(size)), access))
	for _, operand := range operands {
		v.Args = append(v.Args, ordered(operand))
	}
	v.Aux, v.Size, v.BigEndian = int64(op), size, f.Module.BigEndian && op == ir.AtomicAdd
	if old := f.Add(v); op == ir.AtomicLoad || isa.AtomicOp(insn.Imm)&isa.AtomicFetch != 0 {
		f.regs[result] = ordered(old)
	}
}

func (f *function) buffer(at, size *ir.Value, access ir.Access) *ir.Value {
	v := f.Make(ir.OpBufferAt, ir.TypeMemory, at, size)
	v.Aux, v.Pos.Claim = int64(access), f.localClaim(at, 0)
	return f.Add(v)
}

func (f *function) legacyLoad(insn isa.Instruction) {
	offset := f.Int(int64(insn.Imm))
	if insn.Op.Mode() == isa.ModeInd {
		offset = f.Op(ir.OpAdd, f.regs[insn.Src], offset)
	}
	f.finishCall(socketLoad(f.Builder, offset, insn.Op.Size(), f.exitUnless))
}

// socketLoad adds a packet load under Linux's rules: the offset has 32 bits,
// and in a socket buffer a negative one can count from a header.
func socketLoad(b *build.Builder, offset *ir.Value, size int, require func(*ir.Value)) *ir.Value {
	var memory *ir.Value
	if signed := b.Sized(ir.OpSignExtend, offset, 4); b.Context == linux.SKBContext && signed.Range.Min < 0 {
		memory, offset = b.Emit(ir.OpLegacyBytes, ir.TypeMemory, signed), b.Const(0)
	} else {
		memory, offset = b.Emit(ir.OpPacket, ir.TypeMemory), b.Truncate(offset, 4)
	}
	require(b.Op(ir.OpLe, b.Offset(offset, int64(size)), b.Emit(ir.OpLen, ir.TypeInt, memory)))
	return b.Access(ir.OpLoad, size, true, memory, offset)
}
