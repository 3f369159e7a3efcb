package audit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/page"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/seccomp"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// facts puts a program into words, for the terminal and for the page alike.
func (p *Program) facts() []page.Fact {
	size := count(p.Instructions, "instruction")
	if len(p.Functions) > 1 {
		size += " in " + count(len(p.Functions), "function")
	}
	kind := p.Type
	if p.Section != "" {
		kind += ", in section " + p.Section
	}
	facts := []page.Fact{
		fact("Type", kind),
		fact("Attaches to", p.Attach.String()),
		fact("Size", size),
		fact("Groups", strings.Join(p.Groups, ", ")),
		{Label: "Warning", Items: p.warnings(), Alert: true},
		defaultsFact(p.Seccomp),
		fact("Reads", orNone("nothing", p.places(func(u Use) bool { return u.Read == Yes }))...),
		fact("May read", p.places(func(u Use) bool { return u.Read == Maybe })...),
		fact("Writes", orNone("nothing", p.places(func(u Use) bool { return u.Write == Yes }))...),
		fact("May write", p.places(func(u Use) bool { return u.Write == Maybe })...),
		fact("Packet", p.packet()),
	}
	facts = slices.Concat(facts, p.fieldFacts(), []page.Fact{
		fact("Helpers", p.calls(func(c Call) bool { return c.Kind != "kfunc" && !c.HostBound })),
		fact("Host helpers", p.calls(func(c Call) bool { return c.Kind != "kfunc" && c.HostBound })),
		fact("Kfuncs", p.calls(func(c Call) bool { return c.Kind == "kfunc" })),
		fact("Timers", strings.Join(p.Timers, ", ")),
		fact("Tail calls", p.tailCalls()...),
		fact("Returns", p.returns()),
		{Label: "Loops", Items: orNone(page.Item{Text: "none"}, each(p.Loops, Loop.item))},
		fact("Stack", p.Stack.String()),
		{Label: "Unreachable", Items: orNone(page.Item{Text: "none"}, each(p.Unreachable, Unreachable.item))},
		{Label: "Accesses", Items: append([]page.Item{{Text: p.Accesses.String()}}, each(p.Accesses.Unknown, Unknown.item)...)},
	})
	for _, a := range p.Seccomp {
		facts = append(facts, policyFact(a))
	}
	return slices.DeleteFunc(facts, func(f page.Fact) bool { return len(f.Items) == 0 || f.Items[0].Text == "" })
}

func fact(label string, items ...string) page.Fact {
	return page.Fact{Label: label, Items: each(items, func(s string) page.Item { return page.Item{Text: s} })}
}

func orNone[T any](none T, items []T) []T {
	if len(items) == 0 {
		return []T{none}
	}
	return items
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

var markPhrases = map[string]string{
	"writes_user_memory": "writes user memory", "sends_signal": "sends a signal", "overrides_return": "overrides a function's return value",
}

func (p *Program) warnings() (items []page.Item) {
	for _, c := range p.Calls {
		if c.Kind == "computed" {
			items = append(items, page.Item{Text: "callx of a computed number can be any helper"})
			continue
		}
		for _, mark := range c.Marks {
			items = append(items, page.Item{Text: c.Name + " " + markPhrases[mark]})
		}
	}
	if untranslated := p.Callbacks[:len(p.Callbacks)-len(p.Timers)]; len(untranslated) > 0 {
		items = append(items, page.Item{Text: "only the calls are listed of what the host may call back: " + strings.Join(untranslated, ", ")})
	}
	if len(p.Seccomp) == 1 && p.Seccomp[0].Name == seccomp.Any {
		items = append(items, page.Item{Text: "the filter does not test the architecture, on which the meaning of a number depends"})
	}
	return items
}

// places returns a line for each kind of place.
func (p *Program) places(matches func(Use) bool) (lines []string) {
	uses := slices.DeleteFunc(slices.Clone(p.Memory), func(u Use) bool { return !matches(u) })
	for len(uses) > 0 {
		n := 1
		for n < len(uses) && uses[n].Kind == uses[0].Kind {
			n++
		}
		noun := uses[0].noun
		if n > 1 && uses[0].Kind != "inner_map" {
			noun += "s"
		}
		names := each(uses[:n], func(u Use) string { return u.Name })
		lines, uses = append(lines, strings.TrimSpace(noun+" "+strings.Join(names, ", "))), uses[n:]
	}
	return lines
}

func (p *Program) packet() string {
	if p.kind == ir.ProgramSeccomp || effects.Packet.Noun(p.kind) != "packet" {
		return ""
	}
	return map[Answer]string{Yes: "changed", Maybe: "may be changed", No: "not changed"}[p.ChangesPacket]
}

func (p *Program) calls(matches func(Call) bool) string {
	var names []string
	for _, c := range p.Calls {
		switch {
		case !matches(c):
		case c.Faked:
			names = append(names, c.Name+" (faked)")
		default:
			names = append(names, c.Name)
		}
	}
	return strings.Join(names, ", ")
}

func (p *Program) tailCalls() []string {
	return each(p.TailCalls, func(t TailCall) string {
		if t.Map == nil {
			return "through a map that only the run knows"
		}
		index := "any"
		if t.Index != nil {
			index = fmt.Sprint(*t.Index)
		}
		if t.isHosts {
			return fmt.Sprintf("%s[%s]", *t.Map, index)
		}
		targets := each(t.Targets, func(target Target) string {
			if t.Index != nil {
				return target.Program
			}
			return fmt.Sprintf("%s at %d", target.Program, target.Index)
		})
		return fmt.Sprintf("%s[%s], initially %s", *t.Map, index, cmp.Or(strings.Join(targets, ", "), "empty"))
	})
}

func (p *Program) returns() string {
	results := each(p.Returns.Values, func(v Value) string {
		if signed := int32(v.Value); v.Name == "" && signed < 0 && signed > -4096 && !p.kind.IsWide() && !p.kind.IsClassic() {
			return fmt.Sprint(signed) // an error number
		}
		return cmp.Or(v.Name, spellValue(v.Value))
	})
	if r := p.Returns.Computed; r != nil {
		results = append(results, fmt.Sprintf("a computed value from %s to %s", spellValue(r.Min), spellValue(r.Max)))
	}
	if len(p.TailCalls) > 0 {
		results = append(results, "what a tail call returns")
	}
	return cmp.Or(strings.Join(results, ", "), "never")
}

func spellValue(n uint64) string {
	if n < 1<<20 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%#x", n)
}

func (s Site) at(where, what string) page.Item {
	if s.Source != "" {
		where += " (" + s.Source + ")"
	}
	return page.Item{Text: fmt.Sprintf("%s:%s: %s", s.Function, where, what), Func: s.Function, Insn: s.Instruction}
}

func (l Loop) item() page.Item {
	if l.Budgeted {
		return l.at(fmt.Sprint(l.Instruction), "counted by the budget")
	}
	return l.at(fmt.Sprint(l.Instruction), "bounded by a counter")
}

func (u Unreachable) item() page.Item {
	where, why := fmt.Sprint(u.Instruction), "no path leads here"
	if u.Count > 1 {
		where += fmt.Sprint("-", u.Last)
	}
	if u.Cause == causeConstant {
		why = "cut off by a constant condition"
	}
	if len(u.Calls) > 0 {
		why += "; would call " + strings.Join(u.Calls, ", ")
	}
	return u.at(where, why)
}

func (u Unknown) item() page.Item {
	if u.Writes {
		return u.at(fmt.Sprint(u.Instruction), "a write with no known region")
	}
	return u.at(fmt.Sprint(u.Instruction), "a read with no known region")
}

func (s Stack) String() string {
	if s.Frames == 0 {
		return ""
	}
	line := fmt.Sprintf("%s in %s (%d in the Go)", count(s.Bytes, "byte"), count(s.Frames, "frame"), s.GoBytes)
	if s.Recursive {
		line += "; more by recursion"
	}
	return line
}

func (c AccessCounts) String() string {
	switch c.Total {
	case 0:
		return "none"
	case c.KnownRegion:
		return fmt.Sprintf("%d, all with a known region", c.Total)
	}
	// Rounded down, so that 100% means all.
	share := float64(int64(c.KnownRegion)*1000/int64(c.Total)) / 10
	return fmt.Sprintf("%d of %d (%.1f%%) with a known region", c.KnownRegion, c.Total, share)
}
