package cover

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// Summary has the totals of the coverage. Each jump of the bytecode is two branches.
type Summary struct {
	Lines, LinesRun         int
	Branches, BranchesTaken int
	// Missed has "file:line" for each line that has not run, or has a branch
	// that was not taken.
	Missed []string
}

// String gives the totals on one line.
func (s Summary) String() string {
	return fmt.Sprintf("%d of %d lines, %d of %d branches", s.LinesRun, s.Lines, s.BranchesTaken, s.Branches)
}

type place struct {
	path string
	line int
}

type arm struct {
	place
	unit    string
	id, arm int
}

// Summarize returns the totals so far. A line that several objects include counts once.
func Summarize() Summary {
	lines, arms := map[place]bool{}, map[arm]bool{}
	for _, u := range registered() {
		counts := u.snapshot()
		for _, file := range u.spec.Files {
			for _, line := range file.Lines {
				at := place{file.Path, line.Number}
				lines[at] = lines[at] || line.count(counts) > 0
			}
			for _, b := range file.Branches {
				for i, counter := range b.Arms {
					a := arm{place{file.Path, b.Line}, u.spec.Name, b.ID, i}
					arms[a] = arms[a] || counts[counter] > 0
				}
			}
		}
	}
	s, missed := Summary{Lines: len(lines), Branches: len(arms)}, map[place]bool{}
	for at, run := range lines {
		if run {
			s.LinesRun++
		} else {
			missed[at] = true
		}
	}
	for a, taken := range arms {
		if taken {
			s.BranchesTaken++
		} else {
			missed[a.place] = true
		}
	}
	for _, at := range slices.SortedFunc(maps.Keys(missed), comparePlaces) {
		s.Missed = append(s.Missed, fmt.Sprintf("%s:%d", at.path, at.line))
	}
	return s
}

func comparePlaces(a, b place) int { return cmp.Or(cmp.Compare(a.path, b.path), a.line-b.line) }
