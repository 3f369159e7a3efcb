package ir

import "slices"

// Timer is an entry point that rt calls when a timer fires.
type Timer struct {
	Callback string // the input's function
	Address  uint64 // of that, as programs know it
	Func     *Func  // finds the timer's map, key and value, and calls it; without parameters or results
}

// TimersOf returns the timers whose callbacks p may set, itself or through another of them.
func (m *Module) TimersOf(p *Program) []*Timer {
	if len(m.Timers) == 0 {
		return nil
	}
	unset := map[uint64]*Timer{}
	for _, t := range m.Timers {
		unset[t.Address] = t
	}
	seen := map[*Func]bool{}
	for work := []*Func{p.Func}; len(work) > 0; work = work[1:] {
		if f := work[0]; !seen[f] {
			seen[f] = true
			work = append(append(work, f.Callees()...), takeTimers(f, unset)...)
		}
	}
	return slices.DeleteFunc(slices.Clone(m.Timers), func(t *Timer) bool { return unset[t.Address] != nil })
}

// takeTimers removes the timers that f may set, and returns their functions.
func takeTimers(f *Func, unset map[uint64]*Timer) (funcs []*Func) {
	for v := range f.Values() {
		if v.Op != OpHelper || v.Helper().Name != "timer_set_callback" {
			continue
		}
		code := v.Args[1]
		if code.Op != OpAddress {
			for _, t := range unset {
				funcs = append(funcs, t.Func)
			}
			clear(unset)
		} else if t := unset[uint64(code.Aux)]; t != nil {
			funcs = append(funcs, t.Func)
			delete(unset, t.Address)
		}
	}
	return funcs
}

// Caused returns the functions that may run because p has: its own, and those of its timers.
func (m *Module) Caused(p *Program) []*Func {
	roots := []*Func{p.Func}
	for _, t := range m.TimersOf(p) {
		roots = append(roots, t.Func)
	}
	funcs, _ := Reached(roots...)
	return funcs
}
