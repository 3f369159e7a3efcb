package search

import (
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/probe"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Reach says how much of a program some trials have covered. A jump is two
// branches, and those that the compiler has proved impossible are left out.
type Reach struct {
	Taken    int `json:"taken"`
	Branches int `json:"branches"`
}

func (r Reach) String() string { return fmt.Sprintf("%d of %d branches", r.Taken, r.Branches) }

// Possible returns, by counter, whether p may pass it, itself or after tail calls.
func Possible(m *ir.Module, p *ir.Program) []bool {
	possible := probe.Reached(m, p)
	funcs, _ := ir.Reached(p.Func)
	if !slices.ContainsFunc(funcs, func(f *ir.Func) bool { return f.Has(ir.OpTailCall) }) {
		return possible
	}
	inSlot := map[string]bool{}
	for _, each := range m.Maps {
		for _, slot := range each.Slots {
			inSlot[slot.Program] = true
		}
	}
	for _, target := range m.Programs {
		if inSlot[target.Name] {
			for counter, left := range probe.Reached(m, target) {
				possible[counter] = possible[counter] || left
			}
		}
	}
	return possible
}

// ReachOf takes the result of Possible, and the counters that were passed.
func ReachOf(c *ir.Coverage, possible, passed []bool) (r Reach) {
	for _, f := range c.Funcs {
		for _, b := range f.Blocks {
			for arm := 0; b.Branch != nil && arm < len(b.Branch.Arms); arm++ {
				counter := b.Branch.Arms[arm]
				if passed[counter] {
					r.Taken++
				}
				if passed[counter] || possible[counter] {
					r.Branches++
				}
			}
		}
	}
	return r
}
