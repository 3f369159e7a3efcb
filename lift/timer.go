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
	if f.lifter.anyTimer {
		return
	}
	f.lifter.anyTimer = true
	for _, callback := range f.lifter.callbacks {
		f.lifter.addTimer(callback)
	}
}

// addTimer makes the function through which rt runs a timer's callback:
//
//	callback(map, key, value)
func (l *lifter) addTimer(callback *object.Func) {
	if l.timers[callback] {
		return
	}
	l.timers[callback] = true
	at := address.Func(l.funcs[callback])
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
	types := timerTypes{}
	for i, m := range f.Module.Maps {
		if m.Binding != ir.MapDefined || m.Inner != nil && types.has(m.Inner.Value) {
			return f.step("timer_map")
		}
		if types.has(m.Value) {
			holders = append(holders, i)
		}
	}
	if len(holders) != 1 {
		return f.step("timer_map")
	}
	return f.Address(address.Map(holders[0]))
}

// timerTypes remembers which types are or contain a struct bpf_timer.
type timerTypes map[btf.Type]bool

func (known timerTypes) has(t btf.Type) bool {
	if found, seen := known[t]; seen || t == nil {
		return found
	}
	known[t] = false // should it contain itself
	inMember := func(m btf.Member) bool { return known.has(m.Type) }
	switch inner := btf.UnderlyingType(t).(type) {
	case *btf.Struct:
		known[t] = inner.Name == "bpf_timer" || slices.ContainsFunc(inner.Members, inMember)
	case *btf.Union:
		known[t] = slices.ContainsFunc(inner.Members, inMember)
	case *btf.Array:
		known[t] = known.has(inner.Type)
	}
	return known[t]
}
