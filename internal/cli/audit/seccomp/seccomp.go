// Package seccomp finds the action that a seccomp filter takes for each system call,
// and the calls on which two filters differ. It runs a filter on all calls at
// once, with each bit of a register as a Boolean function of the call.
package seccomp

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/numbers"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/bdd"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Architecture is the policy for one value of seccomp_data's arch.
type Architecture struct {
	Name  string  `json:"name"`       // such as x86_64, or Other or Any
	ID    *uint32 `json:"audit_arch"` // nil for those two
	Rules []Rule  `json:"rules"`      // every number once, ascending
}

// The names for the architectures that a filter does not single out.
const (
	Other = "other"
	Any   = "any" // the filter never looks
)

// Rule is a run of system-call numbers with one outcome.
type Rule struct {
	First    uint32   `json:"first"`
	Last     uint32   `json:"last"`
	Syscalls []string `json:"syscalls"` // the names that are known among them
	Outcome
}

// Outcome is what a filter can answer, and what that depends on.
type Outcome struct {
	Actions   []string `json:"actions"`
	DependsOn []string `json:"depends_on"` // members of seccomp_data
	Cases     []Case   `json:"cases"`      // one for each action, if there are several and the conditions are known
}

// Case says when a filter takes one of several actions.
type Case struct {
	Action string   `json:"action"`
	When   []string `json:"when"`  // alternatives, such as "args[0] == 2 && args[1] <= 9"
	Exact  bool     `json:"exact"` // false if there are too many, and When has only examples
}

// Clause returns " if A || B" for alternatives, or nothing if they are all there is to say.
func Clause(alternatives []string, exact bool) string {
	switch {
	case exact && len(alternatives) == 0:
		return ""
	case exact:
		return " if " + strings.Join(alternatives, " || ")
	case len(alternatives) == 0:
		return " for some arguments, too many to list"
	}
	return " for too many arguments to list, such as if " + strings.Join(alternatives, " || ")
}

// Policy covers each architecture that a filter tests for, and then the rest.
// The filter is the only program of obj, and f is its function.
func Policy(obj *object.Object, f *ir.Func) (policy []Architecture) {
	decided := inSomeOrder(func(s space) { policy = s.policy(obj) }, obj)
	if !decided {
		policy = estimate(f)
	}
	for _, a := range policy {
		a.nameSyscalls()
	}
	return policy
}

func (s space) policy(obj *object.Object) (policy []Architecture) {
	e := s.execute(obj)
	for _, p := range s.byArchitecture(results{e.result}, e.architectures) {
		outcomes := map[results]Outcome{}
		for _, r := range s.byNumber(p.results) {
			if _, known := outcomes[r.results]; !known {
				outcomes[r.results] = s.outcome(r.results, p.care)
			}
			p.Rules = append(p.Rules, Rule{First: r.first, Last: r.last, Outcome: outcomes[r.results]})
		}
		policy = append(policy, p.Architecture)
	}
	return policy
}

func (s space) outcome(r results, calls bdd.Node) Outcome {
	classes, complete := s.byValue(r, calls)
	var from inputs
	for field, mask := range s.support(r[0][:]...) {
		if mask != 0 && len(classes) > 1 {
			from |= 1 << field
		}
	}
	o := Outcome{DependsOn: from.names(), Cases: []Case{}}
	if !complete {
		o.Actions = []string{computed}
		return o
	}
	for _, c := range classes {
		action := linux.SeccompAction(c.values[0])
		o.Actions = append(o.Actions, action)
		if len(classes) > 1 {
			when, exact := s.describe(c.calls)
			o.Cases = append(o.Cases, Case{action, when, exact})
		}
	}
	slices.Sort(o.Actions)
	return o
}

func architectureName(id uint32) string {
	return cmp.Or(numbers.Architecture(id), fmt.Sprintf("%#x", id))
}

// Syscalls returns the names of the system calls of a, by number.
func (a Architecture) Syscalls() map[uint32]string {
	if a.ID == nil {
		return map[uint32]string{}
	}
	return numbers.Syscalls(*a.ID)
}

func (a Architecture) nameSyscalls() {
	names := a.Syscalls()
	known := slices.Sorted(maps.Keys(names))
	for i := range a.Rules {
		rule := &a.Rules[i]
		for rule.Syscalls = []string{}; len(known) > 0 && known[0] <= rule.Last; known = known[1:] {
			rule.Syscalls = append(rule.Syscalls, names[known[0]])
		}
	}
}

// Spell gives the names of a run of calls, and the numbers that have none as ranges.
func Spell(first, last uint32, names map[uint32]string) (words []string) {
	const maxSpelled = 1024
	for nr := uint64(first); nr <= uint64(last); nr++ {
		start := nr
		if last-first >= maxSpelled {
			nr = uint64(last)
		} else if name := names[uint32(nr)]; name != "" {
			words = append(words, name)
			continue
		}
		for nr < uint64(last) && names[uint32(nr+1)] == "" {
			nr++
		}
		if start == nr {
			words = append(words, spellOperand(nr))
		} else {
			words = append(words, spellOperand(start)+"-"+spellOperand(nr))
		}
	}
	return words
}
