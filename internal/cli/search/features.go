package search

import (
	"cmp"
	"slices"
)

// maxFocuses bounds the branches for which coverage is counted afresh.
const maxFocuses = 24

// features says whether a trial has done anything new.
type features struct {
	passed [][]bool // by side and counter
	// A focus belongs to a counter of one side, and has the counters of the
	// other side that were passed together with it. Most counters have none.
	focuses [][][]bool
	focused int // how many counters have a focus
	looked  int // the size of the corpus at the last look for more
}

func newFeatures(counters []int) *features {
	f := new(features)
	for _, n := range counters {
		f.passed, f.focuses = append(f.passed, make([]bool, n)), append(f.focuses, make([][]bool, n))
	}
	return f
}

// add takes the counters of a trial by side, and reports whether any is new.
func (f *features) add(passed [][]int32) (isNew bool) {
	for side, counters := range passed {
		isNew = mark(f.passed[side], counters) || isNew
		for i := 0; f.focused > 0 && i < len(counters); i++ {
			if focus := f.focuses[side][counters[i]]; focus != nil {
				isNew = mark(focus, passed[1-side]) || isNew
			}
		}
	}
	return isNew
}

func mark(set []bool, counters []int32) (isNew bool) {
	for _, counter := range counters {
		isNew, set[counter] = isNew || !set[counter], true
	}
	return isNew
}

// usage says which entries of the corpus pass a counter.
type usage struct {
	side, counter int
	entries       int
	hash          uint64 // of their numbers
	first         *entry
}

// refocus gives a focus to the counters that have no twin: no counter of the
// other side is passed by just the same entries. Those are where the programs
// part. It returns an entry for each, to be tried again in that light.
func (f *features) refocus(corpus []*entry) (again []candidate) {
	if len(f.passed) < 2 || len(corpus) == f.looked {
		return nil
	}
	f.looked = len(corpus)
	usages := f.usages(corpus)
	onSide := [2]map[uint64]bool{{}, {}}
	for _, u := range usages {
		onSide[u.side][u.hash] = true
	}
	// Of counters that go together, one will do. The rarest say the most.
	taken := map[uint64]bool{}
	for _, u := range usages {
		taken[u.hash] = taken[u.hash] || f.focuses[u.side][u.counter] != nil
	}
	slices.SortStableFunc(usages, func(a, b usage) int { return cmp.Compare(a.entries, b.entries) })
	for _, u := range usages {
		if f.focused < maxFocuses && !onSide[1-u.side][u.hash] && !taken[u.hash] {
			f.focuses[u.side][u.counter] = make([]bool, len(f.passed[1-u.side]))
			f.focused, taken[u.hash], again = f.focused+1, true, append(again, u.first.candidate)
		}
	}
	return again
}

// usages has the counters that some entry passes.
func (f *features) usages(corpus []*entry) (all []usage) {
	const odd = 0x9e3779b97f4a7c15
	for side := range f.passed {
		usages := make([]usage, len(f.passed[side]))
		for i, e := range corpus {
			for _, counter := range e.passed[side] {
				u := usages[counter]
				usages[counter] = usage{side, int(counter), u.entries + 1, (u.hash + uint64(i) + 1) * odd, cmp.Or(u.first, e)}
			}
		}
		all = append(all, slices.DeleteFunc(usages, func(u usage) bool { return u.entries == 0 })...)
	}
	return all
}
