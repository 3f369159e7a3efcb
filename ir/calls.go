package ir

import (
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

// Callees returns the functions that f calls, once for each call.
func (f *Func) Callees() []*Func {
	var callees []*Func
	for v := range f.Values() {
		if v.Op == OpCall {
			callees = append(callees, v.Callee)
		}
	}
	return callees
}

// Has reports whether f holds a value of an operation.
func (f *Func) Has(op Op) bool {
	for v := range f.Values() {
		if v.Op == op {
			return true
		}
	}
	return false
}

// Reached returns some functions and all that they call. Each comes before
// its callees, except where there is recursion.
func Reached(roots ...*Func) (funcs []*Func, recursive bool) {
	finished := map[*Func]bool{}
	var visit func(f *Func)
	visit = func(f *Func) {
		if done, seen := finished[f]; seen {
			recursive = recursive || !done
			return
		}
		finished[f] = false
		for _, callee := range slices.Backward(f.Callees()) {
			visit(callee)
		}
		finished[f] = true
		funcs = append(funcs, f)
	}
	for _, f := range slices.Backward(roots) {
		visit(f)
	}
	slices.Reverse(funcs)
	return funcs, recursive
}

// SortFuncs sets Funcs to what the programs and timers reach, in the order of Reached,
// and reports whether any of it is recursive.
func (m *Module) SortFuncs() (recursive bool) {
	roots := make([]*Func, len(m.Programs))
	for i, p := range m.Programs {
		roots[i] = p.Func
	}
	for _, t := range m.Timers {
		roots = append(roots, t.Func)
	}
	m.Funcs, recursive = Reached(roots...)
	return recursive
}

// Reaching returns the functions that hold a value that matches, or call such a function.
func (m *Module) Reaching(matches func(*Func, *Value) bool) map[*Func]bool {
	return m.ReachingFuncs(func(f *Func) bool {
		for v := range f.Values() {
			if matches(f, v) {
				return true
			}
		}
		return false
	})
}

// ReachingFuncs returns the functions that match, and those that call one, at any depth.
func (m *Module) ReachingFuncs(matches func(*Func) bool) map[*Func]bool {
	callers, found := map[*Func][]*Func{}, map[*Func]bool{}
	var work []*Func
	for _, f := range m.Funcs {
		for _, callee := range f.Callees() {
			callers[callee] = append(callers[callee], f)
		}
		if matches(f) {
			found[f] = true
			work = append(work, f)
		}
	}
	for i := 0; i < len(work); i++ {
		for _, caller := range callers[work[i]] {
			if !found[caller] {
				found[caller] = true
				work = append(work, caller)
			}
		}
	}
	return found
}

// OwnHelper is the Aux of an OpHostHelper whose id is not Linux's.
const OwnHelper = 1

// Helper returns the Linux helper that v calls, built in or bound by the host,
// or else the built-in kfunc, or nil.
func (v *Value) Helper() *linux.Helper {
	id := v.Aux
	if v.Op == OpHostHelper && v.Args[0].Op == OpConst && v.Aux != OwnHelper {
		id = v.Args[0].Aux
	} else if v.Op != OpHelper {
		return nil
	}
	if id != int64(int32(id)) {
		return nil
	}
	if v.Op == OpHelper {
		return linux.Builtin(int32(id))
	}
	return linux.HelperByID(int32(id))
}

// MovesPacket reports whether earlier results of OpPacket and OpMeta may be
// stale after v. For a call, that depends on the callee.
func (v *Value) MovesPacket() bool {
	if h := v.Helper(); h != nil {
		return h.Effects&linux.MovesPacket != 0
	}
	return v.Op == OpHostHelper || v.Op == OpHostFunc
}

// MayLock reports whether v is an update that may take the value's spin lock.
// That needs the run, which may hold the lock already.
func (v *Value) MayLock() bool {
	const lock = 4 // BPF_F_LOCK
	return v.Op == OpUpdate && v.Args[len(v.Args)-1].Range.Bits&lock != 0
}

// HostHelpers returns the sorted ids of the helpers that m leaves to the host,
// known to Linux or not, and whether it also takes an id from a register.
func (m *Module) HostHelpers() (ids []int32, indirect bool) {
	for _, f := range m.Funcs {
		for v := range f.Values() {
			if v.Op != OpHostHelper {
				continue
			}
			if id, ok := v.Args[0].Const(); ok {
				ids = append(ids, int32(id))
			} else {
				indirect = true
			}
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), indirect
}

// BuiltinHelpers returns the sorted ids of the helpers that are compiled in,
// and that a host therefore cannot replace.
func (m *Module) BuiltinHelpers() []int32 { return slices.Sorted(maps.Keys(m.builtins)) }

// NoteBuiltin records that a call of a helper was compiled in.
func (m *Module) NoteBuiltin(id int32) {
	if m.builtins == nil {
		m.builtins = map[int32]bool{}
	}
	m.builtins[id] = true
}
