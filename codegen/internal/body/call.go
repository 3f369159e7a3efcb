package body

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// plainCall describes an operation that is just a call into rt.
type plainCall struct {
	name     string
	form     callForm
	aux      bool     // Aux is the first argument
	size     bool     // Size is the second argument
	integers []goType // of the arguments, the last repeating; uint64 if empty
}

type callForm uint8

const (
	onRun       callForm = iota // run.Name(…)
	withRun                     // rt.Name(run, …)
	withContext                 // rt.Name(ctx, …)
	alone                       // rt.Name(…)
)

var plainCalls = map[ir.Op]plainCall{
	ir.OpAddressOf:   {name: "Addr"},
	ir.OpHandleOf:    {name: "MapHandle"},
	ir.OpMapAt:       {name: "Map"},
	ir.OpLoadAt:      {name: "Load", size: true},
	ir.OpStoreAt:     {name: "Store", size: true},
	ir.OpBufferAt:    {name: "Readable", integers: []goType{u64, u32}},
	ir.OpTailCall:    {name: "TailCall", integers: []goType{u32}},
	ir.OpEnter:       {name: "Enter"},
	ir.OpSum:         {name: "Sum16", form: alone},
	ir.OpFence:       {name: "Fence", form: alone},
	ir.OpLeave:       {name: "Leave"},
	ir.OpHostHelper:  {name: "CallHelper"},
	ir.OpHostFunc:    {name: "CallFunc", aux: true},
	ir.OpLookup:      {name: "MapLookup", form: withRun},
	ir.OpLookupAt:    {name: "MapLookupAddr", form: withRun},
	ir.OpUpdate:      {name: "MapUpdate", form: withRun},
	ir.OpDelete:      {name: "MapDelete", form: withRun},
	ir.OpMapKeys:     {name: "MapKeys", form: withRun},
	ir.OpFirstValue:  {name: "MapFirstValue", form: alone},
	ir.OpLegacyBytes: {name: "LegacyBytes", form: withContext, integers: []goType{i32}},
	ir.OpAncillary:   {name: "Ancillary", form: withContext, aux: true, integers: []goType{u32}},
}

func (f *function) runtimeCall(v *ir.Value) *syntax.Expr {
	if member := f.kernelAccess(v); member != nil {
		return member
	}
	call, known := plainCalls[v.Op]
	if !known {
		panic("no Go for the operation " + v.Op.String())
	}
	if access := ir.Access(v.Aux); v.Op == ir.OpBufferAt && access&ir.AccessAtomic != 0 {
		call = plainCall{name: "Atomic"}
		if access&ir.AccessWrite == 0 {
			call.name = "AtomicReadable"
		}
	} else if v.Op == ir.OpBufferAt && access&ir.AccessWrite != 0 {
		call.name = "Writable"
	}
	var args []*syntax.Expr
	if v.Op == ir.OpHostFunc {
		args = append(args, f.externIndex(v.Aux))
	} else if call.aux {
		args = append(args, integer(v.Aux))
	}
	for i, arg := range v.Args {
		t := u64
		if len(call.integers) > 0 {
			t = call.integers[min(i, len(call.integers)-1)]
		}
		if v.Op == ir.OpUpdate && i == len(v.Args)-1 {
			args = append(args, f.argument(arg, t, updateFlags()))
		} else {
			args = append(args, f.meant(arg, t, meaning{}, lineOfArguments(v)))
		}
	}
	if call.size {
		args = slices.Insert(args, 1, integer(v.Size))
	}
	if h := v.Helper(); h != nil {
		args[0] = f.namedConstant("helper_"+h.Name, int(h.ID))
	}
	switch call.form {
	case onRun:
		return run.Dot(call.name).Call(args...)
	case withRun:
		args = slices.Insert(args, 0, run)
	case withContext:
		args = slices.Insert(args, 0, ctx)
	}
	return rt(call.name).Call(args...)
}

// argument gives an integer the type t, and spells a constant with the flags that make it up.
func (f *function) argument(v *ir.Value, t goType, flags []linux.Flag) *syntax.Expr {
	if v.Type == ir.TypeMemory {
		return f.memoryAs(v, t)
	}
	if v.Type == ir.TypeMap {
		return f.mapAs(v, t)
	}
	if v.Type != ir.TypeInt {
		return f.expr(v)
	}
	rest, ok := constant(v)
	rest &= ir.Mask(t.size())
	if !ok || len(flags) == 0 {
		return f.as(v, t)
	}
	if i := slices.IndexFunc(flags, func(flag linux.Flag) bool { return flag.Value == rest }); i >= 0 {
		return rt(flags[i].Name)
	}
	var named *syntax.Expr
	add := func(e *syntax.Expr) {
		if named != nil {
			e = syntax.Binary(named, "|", e)
		}
		named = e
	}
	for _, flag := range flags {
		if flag.Value != 0 && flag.Value&^rest == 0 {
			add(rt(flag.Name))
			rest &^= flag.Value
		}
	}
	if rest != 0 || named == nil {
		add(literal(rest, t, true))
	}
	return named
}

func (f *function) helperCall(v *ir.Value) *syntax.Expr {
	h := v.Helper()
	impl := h.Impl(f.Context)
	var args []*syntax.Expr
	if impl.Context != linux.AnyContext {
		args = append(args, ctx)
	}
	if impl.Run || h.Bindable {
		args = append(args, run)
	}
	for i, arg := range h.Passed() {
		args = append(args, f.helperArgument(v, i, arg))
	}
	if h.Bindable {
		return self(f.module.names.Bindables[bindableOf(f.Func, v)]).Call(args...)
	}
	return rt(impl.Func).Call(args...)
}

func (f *function) helperArgument(call *ir.Value, i int, arg linux.Arg) *syntax.Expr {
	v := call.Args[i]
	if member := f.kernelAddress(call, v); member != nil {
		return member
	}
	if text := f.literal(v); text != nil && arg.Kind == linux.In {
		return text
	}
	if len(arg.Flags) > 0 || v.Is(0) {
		return f.argument(v, argumentType(arg), arg.Flags)
	}
	return f.meant(v, argumentType(arg), meaning{}, call.Pos.Line)
}

// lineOfArguments returns the line that may name the arguments of a call that the host answers.
func lineOfArguments(call *ir.Value) *ir.Line {
	if call.Op == ir.OpHostHelper || call.Op == ir.OpHostFunc {
		return call.Pos.Line
	}
	return nil
}

func updateFlags() []linux.Flag { return linux.HelperByName("map_update_elem").Args[3].Flags }

// argumentType returns the type that rt takes an integer in.
func argumentType(arg linux.Arg) goType {
	switch arg.Kind {
	case linux.Uint16:
		return u16
	case linux.Uint32:
		return u32
	case linux.Int32:
		return i32
	}
	return u64
}

func resultType(h *linux.Helper) goType {
	if h.Result.IsMemory() {
		return bytesType
	}
	return map[linux.Result]goType{linux.ResultInt64: i64, linux.ResultUint64: u64, linux.ResultUint32: u32}[h.Result]
}

func (f *function) localCall(v *ir.Value) *syntax.Expr {
	callee := f.module.funcs[v.Callee]
	var args []*syntax.Expr
	for _, p := range callee.hiddenParams() {
		args = append(args, p.name)
	}
	for i, arg := range v.Args {
		p := callee.Params()[i]
		if callee.takesVerdict(p) {
			args = append(args, f.asVerdict(arg, callee.verdictProgram()))
		} else {
			args = append(args, f.meant(arg, callee.typeOf(p), f.module.meaningOfParam(p), v.Pos.Line))
		}
	}
	call := self(f.module.names.Funcs[v.Callee]).Call(args...)
	if callee.isJudge {
		return u32.expr().Call(call)
	}
	return call
}
