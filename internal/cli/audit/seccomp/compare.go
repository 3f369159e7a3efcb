package seccomp

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/bdd"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Difference is a set of calls for which two filters take two different actions.
type Difference struct {
	Architecture string   // as in [Architecture.Name]
	Calls        []string // names, numbers and ranges of numbers
	When         []string // alternative conditions; empty if the arguments do not matter
	Exact        bool     // false if When has only examples
	Old, New     string   // the actions
	Witness      rt.SeccompData
}

// String gives one line, such as "x86_64 socket if args[0] == 17: was ERRNO(1), is ALLOW".
func (d Difference) String() string {
	const maxCalls = 12
	calls := strings.Join(d.Calls[:min(len(d.Calls), maxCalls)], ", ")
	if more := len(d.Calls) - maxCalls; more > 0 {
		calls += fmt.Sprintf(" and %d more", more)
	}
	return fmt.Sprintf("%s %s%s: was %s, is %s", d.Architecture, calls, Clause(d.When, d.Exact), d.Old, d.New)
}

// Compare decides on which calls two seccomp filters differ. If it returns no
// difference and no error, they take the same action for every call. A list
// that would be very long is cut short.
func Compare(before, after *object.Object) (differences []Difference, err error) {
	decided := inSomeOrder(func(s space) { differences = s.compareFilters(before, after) }, before, after)
	if !decided {
		return nil, errors.New("the filters compute too much with their arguments to be compared exactly")
	}
	return differences, nil
}

func (s space) compareFilters(before, after *object.Object) (differences []Difference) {
	const maxDifferences = 2000
	a, b := s.execute(before), s.execute(after)
	differ := bdd.False
	for n := range a.result {
		differ = s.Or(differ, s.Xor(a.result[n], b.result[n]))
	}
	// Where the filters agree both results become 0, so that all such calls are alike.
	both := results{a.result, b.result}.each(func(f bdd.Node) bdd.Node { return s.And(differ, f) })
	for _, p := range s.byArchitecture(both, slices.Concat(a.architectures, b.architectures)) {
		names := p.Syscalls()
		for _, runs := range groupRuns(s.byNumber(p.results)) {
			if len(differences) < maxDifferences {
				differences = append(differences, s.differencesIn(p, runs, names)...)
			}
		}
	}
	return differences
}

// groupRuns puts together the runs with the same results, in the order of their first numbers.
func groupRuns(runs []run) (groups [][]run) {
	index := map[results]int{}
	for _, r := range runs {
		n, exists := index[r.results]
		if !exists {
			n, groups = len(groups), append(groups, nil)
			index[r.results] = n
		}
		groups[n] = append(groups[n], r)
	}
	return groups
}

func (s space) differencesIn(p part, runs []run, names map[uint32]string) (differences []Difference) {
	classes, _ := s.byValue(runs[0].results, p.care)
	for _, c := range classes {
		if c.values[0] == c.values[1] {
			continue
		}
		d := Difference{Architecture: p.Name, Exact: true, Old: linux.SeccompAction(c.values[0]), New: linux.SeccompAction(c.values[1])}
		for _, r := range runs {
			d.Calls = append(d.Calls, Spell(r.first, r.last, names)...)
		}
		if c.calls != bdd.True {
			d.When, d.Exact = s.describe(c.calls)
		}
		witness := s.least(c.calls)
		if s.support(c.calls)[fieldNumber] == 0 {
			witness[fieldNumber] = uint64(exampleNumber(runs, names))
		} else {
			witness[fieldNumber] |= uint64(runs[0].first) // only the bits below the run's own still matter
		}
		if s.support(c.calls)[fieldArch] == 0 {
			witness[fieldArch] = uint64(p.example)
		}
		d.Witness = witness.data()
		differences = append(differences, d)
	}
	return differences
}

// exampleNumber prefers a system call that exists.
func exampleNumber(runs []run, names map[uint32]string) uint32 {
	for _, nr := range slices.Sorted(maps.Keys(names)) {
		if slices.ContainsFunc(runs, func(r run) bool { return r.first <= nr && nr <= r.last }) {
			return nr
		}
	}
	return runs[0].first
}
