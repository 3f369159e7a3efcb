package outline

import (
	"cmp"
	"hash/maphash"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

const (
	maxRepeated = 150 // lines of a region that is looked for elsewhere
	leastSaved  = 16  // lines
)

// A repeat is the regions that do the same from the same lines of source: the
// rounds of an unrolled loop, or the copies of a macro or of a function that no
// DWARF tells of. Once they are cut, Merge leaves one.
type repeat struct {
	regions []region
	saved   float64
}

// findRepeats returns the regions of the repeats that save most.
func (g *steps) findRepeats() (chosen []region) {
	if g.lines <= shortFunc {
		return nil
	}
	found := g.allRepeats()
	slices.SortStableFunc(found, func(x, y *repeat) int { return cmp.Compare(y.saved, x.saved) })
	taken := make([]bool, len(g.all))
	isTaken := func(r region) bool { return slices.Contains(taken[r.first:r.last+1], true) }
	for _, each := range found {
		if each.saved < leastSaved || slices.ContainsFunc(each.regions, isTaken) {
			continue
		}
		for _, r := range each.regions {
			for i := r.first; i <= r.last; i++ {
				taken[i] = true
			}
		}
		chosen = append(chosen, each.regions...)
	}
	return chosen
}

func (g *steps) allRepeats() (found []*repeat) {
	type form struct {
		sum                   uint64
		params, results, ways int
	}
	sums, times := g.sums()
	w, byForm := g.newSweep(), map[form]*repeat{}
	for first := range g.all {
		if g.all[first].line() == nil {
			continue
		}
		var sum uint64
		for _, complete := range w.from(first) {
			r := &w.region
			if times[sums[r.last]] < 2 || r.lines > maxRepeated {
				break
			}
			sum = maphash.Comparable(seed, [2]uint64{sum, sums[r.last]})
			if !complete || !g.hasRoom(r) {
				continue
			}
			at := form{sum, r.params, r.results, r.ways()}
			if byForm[at] == nil {
				byForm[at] = &repeat{saved: -float64(r.lines)}
				found = append(found, byForm[at])
			}
			byForm[at].add(w)
		}
	}
	return slices.DeleteFunc(found, func(r *repeat) bool { return len(r.regions) < 2 })
}

func (p *repeat) add(w *sweep) {
	if n := len(p.regions); n == 0 || p.regions[n-1].last < w.first {
		var r region
		w.saveTo(&r)
		p.regions, p.saved = append(p.regions, r), p.saved+float64(r.lines)+gotoGain/2*float64(r.gotos)-r.cost()
	}
}

// seed differs between runs, but sums are only compared for equality.
var seed = maphash.MakeSeed()

// sums returns a hash of what each step does and of its line, and how often each hash occurs.
func (g *steps) sums() (sums []uint64, times map[uint64]int) {
	times = map[uint64]int{}
	k := syntax.Key{Variable: func(*syntax.Var) int { return 0 }, Constant: func(*syntax.Expr) {}}
	for i := range g.all {
		s := &g.all[i]
		k.Bytes = k.Bytes[:0]
		s.AddTo(&k)
		if line := s.line(); line != nil {
			k.Int(line.Number)
		}
		sums = append(sums, maphash.Bytes(seed, k.Bytes))
		times[sums[i]]++
	}
	return sums, times
}
