package body

import (
	"fmt"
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
	ir.OpLeave:       {name: "Leave"},
	ir.OpHostHelper:  {name: "CallHelper"},
	ir.OpHostFunc:    {name: "CallFunc", aux: true},
	ir.OpLookup:      {name: "MapLookup", form: withRun},
	ir.OpLookupInner: {name: "MapLookupInner", form: withRun},
	ir.OpLookupAt:    {name: "MapLookupAddr", form: withRun},
	ir.OpUpdate:      {name: "MapUpdate", form: withRun},
	ir.OpDelete:      {name: "MapDelete", form: withRun},
	ir.OpMapKeys:     {name: "MapKeys", form: withRun},
	ir.OpFirstValue:  {name: "MapFirstValue", form: alone},
	ir.OpLegacyBytes: {name: "LegacyBytes", form: withContext, integers: []goType{i32}},
	ir.OpAncillary:   {name: "Ancillary", form: withContext, aux: true, integers: []goType{u32}},
}

func (f *function) runtimeCall(v *ir.Value) *syntax.Expr {
	call := plainCalls[v.Op]
	if access := ir.Access(v.Aux); v.Op == ir.OpBufferAt && access&ir.AccessAtomic != 0 {
		call = plainCall{name: "Atomic"}
	} else if v.Op == ir.OpBufferAt && access&ir.AccessWrite != 0 {
		call.name = "Writable"
	}
	var args []*syntax.Expr
	if call.aux {
		args = append(args, integer(v.Aux))
	}
	for i, arg := range v.Args {
		t := u64
		if len(call.integers) > 0 {
			t = call.integers[min(i, len(call.integers)-1)]
		}
		args = append(args, f.argument(arg, t, nil))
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
	if v.Type != ir.TypeInt {
		return f.expr(v)
	}
	rest, ok := constant(v)
	if rest &= ir.Mask(t.size()); !ok || len(flags) == 0 {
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
		add(number(rest, t, true))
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
	if impl.Run {
		args = append(args, run)
	}
	for i, arg := range passedArgs(h) {
		t, narrow := map[linux.ArgKind]goType{linux.Uint16: u16, linux.Uint32: u32, linux.Int32: i32}[arg.Kind]
		if !narrow {
			t = u64
		}
		args = append(args, f.argument(v.Args[i], t, arg.Flags))
	}
	return rt(impl.Func).Call(args...)
}

// passedArgs returns the descriptions of the arguments of an OpHelper.
func passedArgs(h *linux.Helper) []linux.Arg {
	return slices.DeleteFunc(slices.Clone(h.Args), func(arg linux.Arg) bool { return arg.Kind == linux.Ignored || arg.Kind == linux.Size })
}

// hasMethods reports whether a map's field has a concrete type that programs call directly.
func hasMethods(m *ir.Map) bool {
	return m.Binding == ir.MapDefined && (isArray(m) || isPerCPU(m) || m.Kind == ir.MapHash || m.Kind == ir.MapLRUHash || m.Kind == ir.MapLPMTrie)
}

func isArray(m *ir.Map) bool { return m.Kind == ir.MapArray || m.Kind == ir.MapPerCPUArray }

func isPerCPU(m *ir.Map) bool {
	return m.Kind == ir.MapPerCPUArray || m.Kind == ir.MapPerCPUHash || m.Kind == ir.MapLRUPerCPUHash
}

// directMap returns the map whose own method does a look-up, update or delete, or nil.
func (m *module) directMap(v *ir.Value) *ir.Map {
	if v.Op != ir.OpLookup && v.Op != ir.OpUpdate && v.Op != ir.OpDelete || v.Args[0].Op != ir.OpMap {
		return nil
	}
	if table := m.Maps[v.Args[0].Aux]; hasMethods(table) && (v.Args[1].Type == ir.TypeInt || !isArray(table) && !v.MayLock()) {
		return table
	}
	return nil
}

func (f *function) mapCall(v *ir.Value) *syntax.Expr {
	table := f.module.directMap(v)
	if table == nil {
		return f.runtimeCall(v)
	}
	if f.large && v.Op == ir.OpLookup && isArray(table) {
		return f.arrayLookup(v.Args[0], v.Args[1])
	}
	method, keys, rest := "Lookup", v.Args[1:], []*syntax.Expr(nil)
	if v.Op == ir.OpDelete {
		method = "Delete"
	} else if n := len(keys) - 2; v.Op == ir.OpUpdate {
		flags := linux.HelperByName("map_update_elem").Args[3].Flags
		method, keys, rest = "Update", keys[:n], []*syntax.Expr{f.expr(keys[n]), f.argument(keys[n+1], u64, flags)}
	}
	args, word := f.cpuArgument(table), u64
	if isArray(table) {
		word = u32
	} else if keys[0].Type == ir.TypeInt {
		method += fmt.Sprint(8 * len(keys))
	}
	for _, key := range keys {
		args = append(args, f.argument(key, word, nil))
	}
	return f.expr(v.Args[0]).Dot(method).Call(append(args, rest...)...)
}

// cpuArgument returns what the methods of a per-CPU map take first, and nothing for other maps.
func (f *function) cpuArgument(table *ir.Map) []*syntax.Expr {
	switch {
	case !isPerCPU(table):
		return nil
	case f.hasContextObject():
		return []*syntax.Expr{ctx.Dot("CPU").Call()}
	}
	return []*syntax.Expr{run.Dot("CPU").Call()}
}

func (f *function) localCall(v *ir.Value) *syntax.Expr {
	callee := f.module.funcs[v.Callee]
	var args []*syntax.Expr
	for _, p := range callee.hiddenParams() {
		args = append(args, p.name)
	}
	for i, arg := range v.Args {
		args = append(args, f.argument(arg, callee.typeOf(callee.Params()[i]), nil))
	}
	return self(f.module.names.Funcs[v.Callee]).Call(args...)
}
