package lift

import (
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// maxDynamicCalls bounds the branches that calls with a computed target expand to.
const maxDynamicCalls = 20_000

// call returns the value of r0.
func (f *function) call(insn object.Instruction) *ir.Value {
	switch {
	case insn.Op.FromRegister():
		return f.helperByRegister(f.regs[insn.Dst])
	case insn.Ref == nil:
		return f.helper(uint64(uint32(insn.Imm)))
	case insn.Ref.Func != nil:
		return f.local(insn.Ref.Func, f.regs[isa.R1:isa.R6]...)
	}
	return f.kfunc(insn.Ref.Extern)
}

func (f *function) kfunc(extern *ir.Extern) *ir.Value {
	host := func() *ir.Value {
		args := f.lendAll()
		if fn, ok := extern.Type.(*btf.Func); ok {
			if proto, ok := fn.Type.(*btf.FuncProto); ok {
				args = f.padded(args[:min(len(proto.Params), argRegisters)]...)
			}
		}
		return f.EmitAux(ir.OpHostFunc, ir.TypeInt, int64(f.lifter.externs[extern]), args...)
	}
	if h := linux.KfuncByName(extern.Name); h != nil && f.builtin(h) {
		return f.builtinCall(h, extern.Name, host)
	}
	return host()
}

func (f *function) finishCall(result *ir.Value) {
	f.regs[isa.R0] = result
	copy(f.regs[isa.R1:], f.padded())
}

// padded fills the unused argument registers with zero.
func (f *function) padded(args ...*ir.Value) []*ir.Value {
	return slices.Concat(args, slices.Repeat([]*ir.Value{f.Const(0)}, argRegisters-len(args)))
}

func (f *function) lendAll() []*ir.Value {
	args := make([]*ir.Value, argRegisters)
	for i := range args {
		args[i] = f.Emit(ir.OpLend, ir.TypeInt, f.regs[int(isa.R1)+i])
	}
	return args
}

func (f *function) local(callee *object.Func, args ...*ir.Value) *ir.Value {
	call := f.Make(ir.OpCall, ir.TypeNone, f.padded(args...)...)
	call.Callee = f.lifter.callee(callee, f.Context)
	return f.Result(f.Add(call), 0, ir.TypeInt)
}

// helperByRegister lifts callx, as a choice among all built-in helpers if it must.
func (f *function) helperByRegister(id *ir.Value) *ir.Value {
	if c, ok := id.Const(); ok {
		return f.helper(c)
	}
	var done build.Label
	for _, h := range linux.Helpers() {
		if f.builtin(h) {
			f.choice(f.OpConst(ir.OpNe, id, uint64(h.ID)), &done, func() *ir.Value { return f.helper(uint64(h.ID)) })
		}
	}
	f.Goto(&done, build.Vars{f.hostHelper(id, f.lendAll())})
	return f.Enter(&done, false)[0]
}

// choice adds one arm of a call whose target is computed.
func (f *function) choice(otherwise *ir.Value, done *build.Label, call func() *ir.Value) {
	f.lifter.dynamicCalls++
	if f.lifter.dynamicCalls > maxDynamicCalls {
		f.errorf("calls with a computed target have more than %d possible targets in all", maxDynamicCalls)
		return
	}
	unless(f.Builder, otherwise, func() { f.Goto(done, build.Vars{call()}) })
}

func (f *function) hostHelper(id *ir.Value, args []*ir.Value) *ir.Value {
	var aux int64
	if f.Module.OwnHelpers {
		aux = ir.OwnHelper
	}
	return f.EmitAux(ir.OpHostHelper, ir.TypeInt, aux, append([]*ir.Value{id}, args...)...)
}

func (f *function) helper(id uint64) *ir.Value {
	h := linux.HelperByID(int32(id))
	if h == nil || uint64(h.ID) != id || f.Module.OwnHelpers {
		return f.hostHelper(f.Const(id), f.lendAll())
	}
	host := func() *ir.Value {
		args := f.lendAll()
		// Bare bytecode may be written for a host whose numbers mean other things.
		if !f.lifter.isBare() {
			args = f.padded(args[:len(h.Args)]...)
		}
		return f.hostHelper(f.Const(id), args)
	}
	if !f.builtin(h) {
		return host()
	}
	return f.builtinCall(h, h.Name, host)
}
