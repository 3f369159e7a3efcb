package audit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/page"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/seccomp"
)

const (
	// unassigned is no system call of any architecture, so it gets a filter's default.
	unassigned = 1<<30 - 1

	// maxSpelled is the longest run of numbers whose names are listed.
	maxSpelled = 1024
)

// policyFact has an item for each outcome, with the default last.
func policyFact(a seccomp.Architecture) page.Fact {
	names, calls := a.Syscalls(), map[string][]string{}
	var outcomes []string
	var fallback string
	for _, rule := range a.Rules {
		outcome := strings.Join(rule.Actions, " or ")
		if len(rule.DependsOn) > 0 {
			outcome += ", depending on " + strings.Join(rule.DependsOn, ", ")
		}
		if calls[outcome] == nil {
			outcomes = append(outcomes, outcome)
		}
		calls[outcome] = append(calls[outcome], spell(rule, names)...)
		if rule.First <= unassigned && unassigned <= rule.Last {
			fallback = outcome
		}
	}
	outcomes = slices.DeleteFunc(outcomes, func(outcome string) bool { return outcome == fallback })
	lines := each(outcomes, func(outcome string) string { return outcome + ": " + strings.Join(calls[outcome], ", ") })
	if len(lines) == 0 {
		return fact("Arch "+a.Name, fallback+": every call")
	}
	return fact("Arch "+a.Name, append(lines, fallback+": every other call")...)
}

// spell gives the names in a rule, and the numbers that have none as ranges.
func spell(rule seccomp.Rule, names map[uint32]string) (words []string) {
	last := uint64(rule.Last)
	for nr := uint64(rule.First); nr <= last; nr++ {
		first := nr
		if rule.Last-rule.First >= maxSpelled {
			nr = last
		} else if name := names[uint32(nr)]; name != "" {
			words = append(words, name)
			continue
		}
		for nr < last && names[uint32(nr+1)] == "" {
			nr++
		}
		if first == nr {
			words = append(words, number(nr))
		} else {
			words = append(words, fmt.Sprint(number(first), "-", number(nr)))
		}
	}
	return words
}
