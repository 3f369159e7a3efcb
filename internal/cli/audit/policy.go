package audit

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/page"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/seccomp"
)

// unassigned is no system call of any architecture, so it gets a filter's default.
const unassigned = 1<<30 - 1

func wideFact(label string, items ...string) page.Fact {
	f := fact(label, items...)
	f.Wide = true
	return f
}

func defaultRule(a seccomp.Architecture) seccomp.Rule {
	return a.Rules[slices.IndexFunc(a.Rules, func(rule seccomp.Rule) bool { return rule.Last >= unassigned })]
}

// defaultsFact comes before the policies, which can be long.
func defaultsFact(policy []seccomp.Architecture) page.Fact {
	return wideFact("Default", strings.Join(each(policy, func(a seccomp.Architecture) string {
		where := cmp.Or(map[string]string{seccomp.Other: "on other architectures", seccomp.Any: "on every architecture"}[a.Name], "on "+a.Name)
		return strings.Join(defaultRule(a).Actions, " or ") + " " + where
	}), ", "))
}

// policyFact has an item for each outcome, with the default last.
func policyFact(a seccomp.Architecture) page.Fact {
	names, usual := a.Syscalls(), defaultRule(a)
	calls, hasCases := map[string][]string{}, map[string]bool{}
	var outcomes []string
	for _, rule := range a.Rules {
		outcome := outcomeText(rule.Outcome, usual.Actions[0])
		if calls[outcome] == nil {
			outcomes = append(outcomes, outcome)
		}
		calls[outcome], hasCases[outcome] = append(calls[outcome], seccomp.Spell(rule.First, rule.Last, names)...), len(rule.Cases) > 0
	}
	line := func(outcome, calls string) string {
		if hasCases[outcome] {
			return calls + ": " + outcome
		}
		return outcome + ": " + calls
	}
	fallback := outcomeText(usual.Outcome, usual.Actions[0])
	outcomes = slices.DeleteFunc(outcomes, func(outcome string) bool { return outcome == fallback })
	lines := each(outcomes, func(outcome string) string { return line(outcome, strings.Join(calls[outcome], ", ")) })
	if len(lines) == 0 {
		return wideFact("Arch "+a.Name, line(fallback, "every call"))
	}
	return wideFact("Arch "+a.Name, append(lines, line(fallback, "every other call"))...)
}

// outcomeText leaves one case as "else": the usual action, unless another is far longer to spell.
func outcomeText(o seccomp.Outcome, usual string) string {
	switch {
	case len(o.Cases) > 0:
	case len(o.DependsOn) > 0:
		return strings.Join(o.Actions, " or ") + ", depending on " + strings.Join(o.DependsOn, ", ")
	default:
		return strings.Join(o.Actions, " or ")
	}
	cost := func(c seccomp.Case) int {
		const inexact, favor = 1 << 30, 4
		switch length := len(seccomp.Clause(c.When, c.Exact)); {
		case !c.Exact:
			return inexact
		case c.Action == usual:
			return favor * length
		default:
			return length
		}
	}
	last := slices.MaxFunc(o.Cases, func(a, b seccomp.Case) int { return cmp.Compare(cost(a), cost(b)) })
	var parts []string
	for _, c := range o.Cases {
		if c.Action != last.Action {
			parts = append(parts, c.Action+seccomp.Clause(c.When, c.Exact))
		}
	}
	return strings.Join(parts, "; ") + "; else " + last.Action
}
