package audit

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/listing"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// addCode adds what the bytecode itself shows.
func (p *Program) addCode(funcs []*listing.Func, live listing.Live) {
	p.Functions, p.Groups = each(funcs, funcName), groupsOf(funcs)
	p.Callbacks, p.Timers, p.Unreachable = []string{}, []string{}, []Unreachable{}
	callbacks := live.Callbacks()
	for _, f := range funcs {
		p.Instructions += len(f.Insns)
		if callbacks[f] {
			p.addCallback(f)
		} else {
			p.addUnreachable(f, live[f])
		}
	}
	slices.SortStableFunc(p.Calls, func(a, b Call) int { return cmp.Compare(a.Name, b.Name) })
	for i, u := range p.Unreachable {
		slices.Sort(u.Calls)
		p.Unreachable[i].Calls = slices.Compact(u.Calls)
	}
}

func groupsOf(funcs []*listing.Func) []string {
	var groups []isa.Group
	for _, f := range funcs {
		for i := 0; f.Source != nil && i < len(f.Insns); i++ {
			if g := f.Source.Code[i].Group(); !slices.Contains(groups, g) {
				groups = append(groups, g)
			}
		}
	}
	slices.Sort(groups)
	implied := func(g isa.Group) bool {
		return slices.ContainsFunc(groups, func(other isa.Group) bool { return other != g && other.Includes(g) })
	}
	return each(slices.DeleteFunc(slices.Clone(groups), implied), isa.Group.String)
}

// addCallback adds the calls of a function that only the host can run, and that
// is therefore not in the IR.
func (p *Program) addCallback(f *listing.Func) {
	p.Callbacks = append(p.Callbacks, funcName(f))
	for i, insn := range f.Insns {
		source := f.Source.Code[i]
		c := effects.Call{Kind: effects.Kfunc, Name: insn.Refers, Host: !isBuiltin(linux.KfuncByName(insn.Refers))}
		if insn.Helper != nil {
			c = effects.Call{Name: insn.Refers, Host: !isBuiltin(insn.Helper), Effects: insn.Helper.Effects}
		} else if !source.IsCall() || insn.Callee != nil || insn.Refers == "" {
			continue
		}
		if call := callOf(c); !slices.ContainsFunc(p.Calls, func(other Call) bool { return other.Name == call.Name }) {
			p.Calls = append(p.Calls, call)
		}
	}
}

func isBuiltin(h *linux.Helper) bool { return h != nil && h.IsBuiltin(linux.AnyContext) }

// addUnreachable takes nil for a function that never runs.
func (p *Program) addUnreachable(f *listing.Func, live []bool) {
	previous := ""
	for id, b := range f.Blocks {
		cause := causeConstant
		if live != nil && live[id] {
			previous = ""
			continue
		} else if !f.Flow.Reachable(id) {
			cause = causeNoPath
		}
		if first := f.Insns[b.From]; cause != previous {
			p.Unreachable = append(p.Unreachable, Unreachable{Site: newSite(f.Name, first.Index, first.Line), Cause: cause, Calls: []string{}})
		}
		run := &p.Unreachable[len(p.Unreachable)-1]
		run.Last, run.Count, previous = f.Insns[b.To-1].Index, run.Count+b.To-b.From, cause
		for i := b.From; i < b.To && f.Source != nil; i++ {
			if name := text.Clean(f.Insns[i].Refers); name != "" && f.Source.Code[i].IsCall() {
				run.Calls = append(run.Calls, name)
			}
		}
	}
}
