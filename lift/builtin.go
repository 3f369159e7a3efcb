package lift

import (
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// builtin reports whether a helper or kfunc is compiled in rather than left to the host.
func (f *function) builtin(h *linux.Helper) bool {
	if h.Class == linux.Numbered && (f.Module.OwnHelpers || h.Bindable && f.lifter.isBare()) {
		return false // a binding may mean something else, with other arguments
	}
	return h.IsBuiltin(f.Context)
}

// builtinCall lifts a call of what is compiled in. host lifts one of its binding.
func (f *function) builtinCall(h *linux.Helper, name string, host func() *ir.Value) *ir.Value {
	if h.Class == linux.Numbered {
		f.Module.NoteBuiltin(h.ID)
	}
	if h.Name == "timer_set_callback" {
		f.addTimers(f.regs[isa.R2])
	}
	h = h.For(f.lifter.variant)
	switch {
	case h.Lowered:
		return f.overridden(name, host, func() *ir.Value { return f.lowered(h) })
	case h.Name == "user_ringbuf_drain":
		return f.drain(h)
	case h.Bindable: // its method asks the host
		return f.helperResult(h, f.helperArgs(h)...)
	}
	return f.overridden(name, host, func() *ir.Value { return f.helperResult(h, f.helperArgs(h)...) })
}

// lowered lifts what becomes IR of its own rather than a call into rt.
func (f *function) lowered(h *linux.Helper) *ir.Value {
	switch h.Name {
	case "map_lookup_elem":
		return f.Emit(ir.OpLookupAt, ir.TypeInt, f.helperArgs(h)...)
	case "map_update_elem":
		return f.Emit(ir.OpUpdate, ir.TypeInt, f.helperArgs(h)...)
	case "map_delete_elem":
		return f.Emit(ir.OpDelete, ir.TypeInt, f.helperArgs(h)...)
	case "tail_call":
		return f.tailCall(f.helperArgs(h))
	case "loop":
		return f.loop()
	case "for_each_map_elem":
		return f.forEach()
	case "iter_num_new":
		return f.iterNumNew()
	case "iter_num_next":
		return f.iterNumNext()
	case "iter_num_destroy":
		return f.iterNumDestroy()
	}
	panic("no lowering of " + h.Symbol())
}

func (f *function) tailCall(args []*ir.Value) *ir.Value {
	var taken, failed build.Label
	f.If(f.Emit(ir.OpTailCall, ir.TypeBool, args...), &taken, &failed, nil)
	f.Enter(&taken, false)
	f.exit(f.Const(0))
	f.Enter(&failed, false)
	return f.Const(0)
}

// returnUpper hands rt the half of r0 that a program's result lacks. A
// subprogram that has made a tail call returns all 64 bits of its target's.
func (f *function) returnUpper(r0 *ir.Value) {
	upper := f.OpConst(ir.OpShr, r0, 32)
	if upper.Is(0) {
		return
	}
	var done build.Label
	f.GotoIf(f.OpConst(ir.OpEq, upper, 0), &done, nil)
	f.step("return_upper", upper)
	f.Goto(&done, nil)
	f.Enter(&done, false)
}

// step calls a row of the table of steps.
func (f *function) step(name string, args ...*ir.Value) *ir.Value {
	return f.helperResult(linux.StepByName(name), args...)
}

// helperResult calls into rt, and returns what a register holds of the result.
func (f *function) helperResult(h *linux.Helper, args ...*ir.Value) *ir.Value {
	switch call := f.callRuntime(h, args...); call.Type {
	case ir.TypeNone:
		return f.Const(0)
	case ir.TypeMemory:
		return f.Emit(ir.OpAddressOf, ir.TypeInt, call)
	default:
		return call
	}
}

func (f *function) callRuntime(h *linux.Helper, args ...*ir.Value) *ir.Value {
	call := f.Make(ir.OpHelper, ir.TypeInt, args...)
	switch {
	case h.Result == linux.ResultNone:
		call.Type = ir.TypeNone
	case h.Result == linux.ResultUint32:
		call.Range = ir.Between(0, int64(ir.Mask(4)))
	case h.Result.IsMemory():
		call.Type, call.Range = ir.TypeMemory, ir.RangeOf(ir.TypeMemory)
	}
	call.Aux = int64(h.ID)
	return f.Add(call)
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
		case linux.Uint32:
			if h.Result == linux.ResultSlice { // so that the length is known
				reg = f.Truncate(reg, 4)
			}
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
