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

// The helpers that become IR of their own rather than a call into rt.
const (
	helperLookup   = 1
	helperUpdate   = 2
	helperDelete   = 3
	helperTailCall = 12
	helperForEach  = 164
	helperLoop     = 181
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
	args := f.lendAll()
	if fn, ok := insn.Ref.Extern.Type.(*btf.Func); ok {
		if proto, ok := fn.Type.(*btf.FuncProto); ok {
			args = f.padded(args[:min(len(proto.Params), argRegisters)]...)
		}
	}
	return f.EmitAux(ir.OpHostFunc, ir.TypeInt, int64(f.lifter.externs[insn.Ref.Extern]), args...)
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

// builtin reports whether the helper is compiled in rather than left to the host.
func (f *function) builtin(h *linux.Helper) bool {
	if f.Module.OwnHelpers {
		return false
	}
	switch h.ID {
	case helperLookup, helperUpdate, helperDelete, helperTailCall, helperForEach, helperLoop:
		return true
	}
	return h.Impl(f.Context) != nil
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
	if f.lifter.dynamicCalls++; f.lifter.dynamicCalls > maxDynamicCalls {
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
		if f.lifter.obj.Programs[0].Type != ir.ProgramRaw {
			args = f.padded(args[:len(h.Args)]...)
		}
		return f.hostHelper(f.Const(id), args)
	}
	if !f.builtin(h) {
		return host()
	}
	return f.overridden(h.Name, host, func() *ir.Value { return f.builtinHelper(h) })
}

func (f *function) builtinHelper(h *linux.Helper) *ir.Value {
	f.Module.NoteBuiltin(h.ID)
	switch h.ID {
	case helperLoop:
		return f.loop()
	case helperForEach:
		return f.forEach()
	}
	args := f.helperArgs(h)
	switch h.ID {
	case helperLookup:
		return f.Emit(ir.OpLookupAt, ir.TypeInt, args...)
	case helperUpdate:
		return f.Emit(ir.OpUpdate, ir.TypeInt, args...)
	case helperDelete:
		return f.Emit(ir.OpDelete, ir.TypeInt, args...)
	case helperTailCall:
		var taken, failed build.Label
		f.If(f.Emit(ir.OpTailCall, ir.TypeBool, args...), &taken, &failed, nil)
		f.Enter(&taken, false)
		f.exit(f.Const(0))
		f.Enter(&failed, false)
		return f.Const(0)
	}
	return f.helperResult(h, args)
}

func (f *function) helperResult(h *linux.Helper, args []*ir.Value) *ir.Value {
	call := f.Make(ir.OpHelper, ir.TypeInt, args...)
	switch h.Result {
	case linux.ResultNone:
		call.Type = ir.TypeNone
	case linux.ResultUint32:
		call.Range = ir.Between(0, int64(ir.Mask(4)))
	case linux.ResultValue, linux.ResultRecord:
		call.Type, call.Range = ir.TypeMemory, ir.RangeOf(ir.TypeMemory)
	}
	call.Aux = int64(h.ID)
	switch f.Add(call).Type {
	case ir.TypeNone:
		return f.Const(0)
	case ir.TypeMemory:
		return f.Emit(ir.OpAddressOf, ir.TypeInt, call)
	}
	return call
}

// helperArgs returns the arguments that a helper's function in rt takes.
func (f *function) helperArgs(h *linux.Helper) []*ir.Value {
	var args []*ir.Value
	var table *ir.Value
	for i, arg := range h.Args {
		reg := f.regs[int(isa.R1)+i]
		switch arg.Kind {
		case linux.Ignored, linux.Size:
			continue
		case linux.Map:
			table = f.mapAt(reg)
			reg = table
		case linux.Address:
			reg = f.Emit(ir.OpLend, ir.TypeInt, reg)
		case linux.In, linux.Out, linux.InOut:
			access := ir.AccessRead
			if arg.Kind != linux.In {
				access |= ir.AccessWrite
			}
			reg = f.buffer(reg, f.bufferSize(arg, table, f.regs[int(isa.R2)+i]), access)
		}
		args = append(args, reg)
	}
	return args
}

func (f *function) bufferSize(arg linux.Arg, table, next *ir.Value) *ir.Value {
	switch arg.Bytes {
	case linux.NextArg:
		return f.Truncate(next, 4)
	case linux.KeySize:
		return f.Emit(ir.OpKeySize, ir.TypeInt, table)
	case linux.ValueSize:
		return f.Emit(ir.OpValueSize, ir.TypeInt, table)
	}
	return f.Const(uint64(arg.Bytes))
}

func (f *function) mapAt(handle *ir.Value) *ir.Value {
	table, fault := f.Emit(ir.OpMapAt, ir.TypeMap, handle), ir.FaultBadPointer
	if table.Op == ir.OpMap {
		fault = ir.FaultUnbound
	}
	f.RequireNonNil(table, fault)
	return table
}
