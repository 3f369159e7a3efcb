package ir

import "slices"

// Timer is an entry point that rt calls when a timer fires.
type Timer struct {
	Callback string // the input's function
	Address  uint64 // of that, as programs know it
	Func     *Func  // finds the timer's map, key and value, and calls it; without parameters or results
}

// TimersOf returns the timers whose callbacks p may set, itself or through another of them.
func (m *Module) TimersOf(p *Program) (timers []*Timer) {
	if len(m.Timers) == 0 {
		return nil
	}
	for roots := []*Func{p.Func}; len(roots) > 0; {
		funcs, _ := Reached(roots...)
		roots = nil
		for _, t := range m.Timers {
			if !slices.Contains(timers, t) && slices.ContainsFunc(funcs, t.isSetIn) {
				timers, roots = append(timers, t), append(roots, t.Func)
			}
		}
	}
	return timers
}

func (t *Timer) isSetIn(f *Func) bool {
	for v := range f.Values() {
		if v.Op != OpHelper || v.Helper().Name != "timer_set_callback" {
			continue
		}
		if code := v.Args[1]; code.Op != OpAddress || uint64(code.Aux) == t.Address {
			return true
		}
	}
	return false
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
