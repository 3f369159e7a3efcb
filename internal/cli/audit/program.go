package audit

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/listing"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/seccomp"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/rt/fake"
)

var typeNames = map[ir.ProgramType]string{
	ir.ProgramRaw: "raw", ir.ProgramBytes: "bytes", ir.ProgramOther: "other", ir.ProgramXDP: "xdp", ir.ProgramTC: "tc",
	ir.ProgramSocket: "socket", ir.ProgramCgroupSKB: "cgroup_skb", ir.ProgramOtherSKB: "skb",
	ir.ProgramPcap: "classic_pcap", ir.ProgramClassicSocket: "classic_socket", ir.ProgramSeccomp: "seccomp",
}

// add puts a program into the report.
func (a *auditor) add(p *ir.Program) {
	s, entry := effects.Of(a.module, p), a.entries[p.Name]
	r := &Program{
		Name: text.Clean(p.Name), Section: text.Clean(p.Section), Type: typeNames[p.Type], kind: p.Type,
		Memory: each(s.Uses, func(u effects.Use) Use { return useOf(u, p.Type) }),
		Fields: fieldsOf(p.Type, s.Members, a.live[p.Name]), Attach: attachOf(p.Section),
		Calls:     each(s.Calls, callOf),
		TailCalls: each(s.TailCalls, tailCallOf),
		Returns:   Returns{Values: each(s.Returns.Values, func(v uint64) Value { return Value{v, resultName(p.Type, v)} })},
		Loops:     sortedSites(each(s.Loops, func(l effects.Loop) Loop { return Loop{siteOf(l.Site), l.Counted} })),
		Stack:     Stack{Bytes: entry.StackBytes(), GoBytes: s.Stack.Bytes, Frames: s.Stack.Frames, Recursive: s.Stack.Recursive},
		Accesses: Accesses{
			AccessCounts{Total: s.Accesses, KnownRegion: s.Accesses - len(s.Unknown)},
			sortedSites(each(s.Unknown, func(u effects.Unknown) Unknown { return Unknown{siteOf(u.Site), u.Writes} })),
		},
		ChangesPacket: No,
	}
	if s.Returns.Computed {
		r.Returns.Computed = &Range{s.Returns.Min, s.Returns.Max}
	}
	if i := slices.IndexFunc(r.Memory, func(u Use) bool { return u.Kind == "packet" }); i >= 0 {
		r.ChangesPacket = r.Memory[i].Write
	}
	if p.Type == ir.ProgramSeccomp {
		r.Seccomp = seccomp.Policy(a.object, p.Func)
	}
	r.addCode(a.funcsOf(p), a.live[p.Name])
	for _, t := range a.module.TimersOf(p) {
		r.Timers = append(r.Timers, text.Clean(t.Callback))
	}
	r.Callbacks = append(r.Callbacks, r.Timers...)
	a.report.Programs = append(a.report.Programs, r)
	a.report.Accesses.Total += r.Accesses.Total
	a.report.Accesses.KnownRegion += r.Accesses.KnownRegion
}

// funcsOf returns the functions that p refers to, or calls through an address in its data.
func (a *auditor) funcsOf(p *ir.Program) []*listing.Func {
	var indirect []*listing.Func
	for f := range a.live[p.Name] {
		if f.Source != nil && f.Source.AddressTaken {
			indirect = append(indirect, f)
		}
	}
	slices.SortFunc(indirect, func(f, g *listing.Func) int {
		return cmp.Or(cmp.Compare(f.Source.Section, g.Source.Section), cmp.Compare(f.Insns[0].Index, g.Insns[0].Index))
	})
	return listing.Reached(append([]*listing.Func{a.entries[p.Name]}, indirect...)...)
}

var kindNames = map[effects.Kind]string{
	effects.PacketLength: "length", effects.Metadata: "metadata", effects.Context: "context", effects.Field: "field",
	effects.Map: "map", effects.InnerMap: "inner_map", effects.Variable: "variable", effects.Section: "section",
	effects.Extern: "extern", effects.Anywhere: "untraced",
}

func useOf(u effects.Use, t ir.ProgramType) Use {
	answer := func(certain, possible effects.Access) Answer {
		if u.Access&certain != 0 {
			return Yes
		} else if u.Access&possible != 0 {
			return Maybe
		}
		return No
	}
	noun := u.Kind.Noun(t) // for effects.Packet, also the kind: packet, input or context
	return Use{
		Kind: cmp.Or(kindNames[u.Kind], noun), Name: text.Clean(u.Name), noun: noun,
		Read: answer(effects.Read, effects.MayRead), Write: answer(effects.Write, effects.MayWrite),
	}
}

var marks = []struct {
	effect linux.Effects
	name   string
}{
	{linux.WritesUserMemory, "writes_user_memory"}, {linux.SendsSignal, "sends_signal"}, {linux.OverridesReturn, "overrides_return"},
}

// kfuncEffects has the kfuncs that do what the marked helpers do.
var kfuncEffects = map[string]linux.Effects{"bpf_send_signal_task": linux.SendsSignal}

func callOf(c effects.Call) Call {
	call := Call{Kind: [...]string{"helper", "kfunc", "computed"}[c.Kind], Name: text.Clean(c.Name), HostBound: c.Host, Marks: []string{}}
	call.Faked = c.Host && fake.Supplies(c.Name)
	for _, mark := range marks {
		if (c.Effects|kfuncEffects[c.Name])&mark.effect != 0 {
			call.Marks = append(call.Marks, mark.name)
		}
	}
	return call
}

func tailCallOf(t effects.TailCall) TailCall {
	call := TailCall{Targets: each(t.Targets(), func(s ir.Slot) Target { return Target{s.Key, text.Clean(s.Program)} })}
	if t.Map != nil {
		call.Map, call.isHosts = new(text.Clean(effects.MapName(t.Map))), t.Map.Binding != ir.MapDefined
	}
	if t.Index != effects.AnyIndex {
		call.Index = new(uint32(t.Index))
	}
	return call
}

func resultName(t ir.ProgramType, v uint64) string {
	name := ""
	switch t {
	case ir.ProgramXDP:
		name = rt.XDPAction(v).String()
	case ir.ProgramTC:
		name = rt.TCAction(v).String()
	case ir.ProgramSeccomp:
		name = linux.SeccompAction(uint32(v))
	}
	if name == fmt.Sprint(v) {
		return ""
	}
	return name
}

func siteOf(s effects.Site) Site { return newSite(s.Func.Name, s.Insn, s.Line) }

func newSite(function string, insn int, line *ir.Line) Site {
	s := Site{Function: text.Clean(function), Instruction: insn}
	if line != nil && line.Number > 0 {
		s.Source = text.Clean(fmt.Sprintf("%s:%d", line.File, line.Number))
	}
	return s
}

func (s Site) site() Site { return s }

// sortedSites also drops the repeats that come from copied code.
func sortedSites[T interface {
	comparable
	site() Site
}](list []T) []T {
	slices.SortStableFunc(list, func(a, b T) int {
		return cmp.Or(cmp.Compare(a.site().Function, b.site().Function), cmp.Compare(a.site().Instruction, b.site().Instruction))
	})
	return slices.Compact(list)
}
