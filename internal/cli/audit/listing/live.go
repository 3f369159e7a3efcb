package listing

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/probe"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
)

// Live holds the functions that a program can run, and for each, by block,
// whether the program can run that.
type Live map[*Func][]bool

// Live finds what the named programs, or all, can run. The optimised IR does
// not show that, since a block may have been folded into others. So it optimises
// the code with the counters of coverage, and sees which are left.
func (o *Object) Live(programs []string) (map[string]Live, error) {
	m, err := lift.Covered(o.source, programs...)
	if err != nil {
		return nil, err
	}
	if err := passes.Run(m, passes.Options{}); err != nil {
		return nil, err
	}
	counted := o.Counted(m.Coverage)
	all := map[string]Live{}
	for _, p := range m.Programs {
		left, live := probe.Reached(m, p), Live{}
		for f, blocks := range counted {
			if !left[blocks[0].Counter] {
				continue
			}
			for _, b := range f.Blocks {
				live[f] = append(live[f], left[blocks[b.From].Counter])
			}
		}
		all[p.Name] = live
	}
	return all, nil
}

// Counted returns, for each function that c counts, the block of each instruction.
func (o *Object) Counted(c *ir.Coverage) map[*Func][]*ir.CountedBlock {
	byName, counted := map[string]*Func{}, map[*Func][]*ir.CountedBlock{}
	for _, f := range o.Funcs {
		byName[f.Name] = f
	}
	for _, each := range c.Funcs {
		f := byName[each.Name]
		for id, b := range each.Blocks {
			counted[f] = append(counted[f], slices.Repeat([]*ir.CountedBlock{&each.Blocks[id]}, len(b.Code))...)
		}
	}
	return counted
}

// Callbacks returns the functions that the program does not run itself, though
// it takes their address where it does run, and those that they refer to. The
// host may call them, as Linux does a work queue's.
func (l Live) Callbacks() map[*Func]bool {
	var roots []*Func
	for f, blocks := range l {
		for id, b := range f.Blocks {
			for i := b.From; i < b.To && blocks[id]; i++ {
				if callee := f.Insns[i].Callee; callee != nil && l[callee] == nil && !f.Source.Code[i].IsCall() {
					roots = append(roots, callee)
				}
			}
		}
	}
	callbacks := map[*Func]bool{}
	for _, f := range Reached(roots...) {
		callbacks[f] = true
	}
	return callbacks
}
