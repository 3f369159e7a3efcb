package lift

import (
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// addTimers gives an entry point to each function that may be at a code address.
func (f *function) addTimers(code *ir.Value) {
	if known := f.funcAt(code); known != nil {
		f.lifter.addTimer(known)
		return
	}
	for _, callback := range f.lifter.callbacks {
		f.lifter.addTimer(callback)
	}
}

// addTimer makes the function through which rt runs a timer's callback:
//
//	callback(map, key, value)
func (l *lifter) addTimer(callback *object.Func) {
	at := address.Func(l.funcs[callback])
	if slices.ContainsFunc(l.module.Timers, func(t *ir.Timer) bool { return t.Address == at }) {
		return
	}
	entry := ir.NewFunc(callback.Name + "_timer")
	entry.Disassemble = func(int) string { return "" }
	l.lifted = append(l.lifted, entry)
	l.module.Timers = append(l.module.Timers, &ir.Timer{Callback: callback.Name, Address: at, Func: entry})

	f := &function{Builder: build.New(l.module, entry), lifter: l}
	handle := f.timerMap()
	table := f.mapAt(handle)
	part := func(step string) *ir.Value {
		memory := f.callRuntime(linux.StepByName(step), table)
		f.RequireNonNil(memory, ir.FaultBadPointer)
		return f.Emit(ir.OpAddressOf, ir.TypeInt, memory)
	}
	f.local(callback, handle, part("timer_key"), part("timer_value"))
	f.Block.Return()
}

// timerMap returns the handle of the map whose timer has fired. If only one
// map can have timers, that is a constant, and the callback uses it directly.
func (f *function) timerMap() *ir.Value {
	var holders []int
	for i, m := range f.Module.Maps {
		if m.Binding != ir.MapDefined || m.Inner != nil && hasTimer(m.Inner.Value, 0) {
			return f.step("timer_map")
		}
		if hasTimer(m.Value, 0) {
			holders = append(holders, i)
		}
	}
	if len(holders) != 1 {
		return f.step("timer_map")
	}
	return f.Address(address.Map(holders[0]))
}

// hasTimer reports whether a type is or contains a struct bpf_timer. It looks
// only so deep, and says yes of what lies deeper.
func hasTimer(t btf.Type, depth int) bool {
	const maxDepth = 8
	s, ok := btf.As[*btf.Struct](t)
	return ok && (s.Name == "bpf_timer" || depth == maxDepth ||
		slices.ContainsFunc(s.Members, func(m btf.Member) bool { return hasTimer(m.Type, depth+1) }))
}
