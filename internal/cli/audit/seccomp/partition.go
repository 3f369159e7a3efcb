package seccomp

import (
	"math"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/bdd"
)

// results has a filter's result, and in a comparison also the other filter's.
type results [2]word

func (r results) each(convert func(bdd.Node) bdd.Node) results {
	for i := range r {
		r[i] = wordOf(func(n int) bdd.Node { return convert(r[i][n]) })
	}
	return r
}

// A part is the results for one architecture, or for all the others.
type part struct {
	Architecture
	results results
	example uint32   // a value of arch
	care    bdd.Node // the values of arch, if the results still depend on it
}

// byArchitecture has a part for each id, and one for the rest.
func (s space) byArchitecture(r results, ids []uint32) (parts []part) {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	others := bdd.True
	for _, id := range ids {
		parts = append(parts, part{Architecture{Name: architectureName(id), ID: &id}, s.onArchitecture(r, id), id, bdd.True})
		others = s.AndNot(others, s.where(fieldArch, math.MaxUint32, uint64(id)))
	}
	rest := part{Architecture: Architecture{Name: Other}, example: unnamed(ids), care: bdd.True}
	rest.results = s.onArchitecture(r, rest.example)
	within := func(f bdd.Node) bdd.Node { return s.And(others, f) }
	switch {
	case r.each(within) != rest.results.each(within):
		rest.results, rest.care = r.each(within), others
	case len(ids) == 0:
		rest.Name = Any
	}
	return append(parts, rest)
}

// unnamed returns an architecture that is not among ids, if possible a common one.
func unnamed(ids []uint32) uint32 {
	const x8664, aarch64 = 0xc000003e, 0xc00000b7
	id := uint32(x8664)
	for next := uint32(aarch64); slices.Contains(ids, id); next++ {
		id = next
	}
	return id
}

func (s space) onArchitecture(r results, id uint32) results {
	return r.each(s.Eliminator(func(variable int) bdd.Fate {
		field, bit := s.place(variable)
		if field != fieldArch {
			return bdd.Stays
		}
		return bdd.Zero + bdd.Fate(id>>bit&1)
	}))
}

// A run is adjacent numbers with the same results.
type run struct {
	first, last uint32
	results     results
}

// byNumber halves the numbers until the results no longer depend on them. If
// that takes too many runs, the results of the last ones still do.
func (s space) byNumber(r results) (runs []run) {
	var cover func(r results, first uint32, bits int)
	cover = func(r results, first uint32, bits int) {
		dependsOnNumber := slices.ContainsFunc(slices.Concat(r[0][:], r[1][:]), func(f bdd.Node) bool { return s.First(f) < 32 })
		if dependsOnNumber && len(runs) < maxRules-32 {
			variable := s.variable(fieldNumber, bits-1)
			cover(r.each(func(f bdd.Node) bdd.Node { f, _ = s.Split(f, variable); return f }), first, bits-1)
			cover(r.each(func(f bdd.Node) bdd.Node { _, f = s.Split(f, variable); return f }), first|1<<(bits-1), bits-1)
			return
		}
		last := first | uint32(uint64(1)<<bits-1)
		if n := len(runs) - 1; n >= 0 && runs[n].results == r {
			runs[n].last = last
		} else {
			runs = append(runs, run{first, last, r})
		}
	}
	cover(r, 0, 32)
	return runs
}

// A class is the calls that have the same values as results.
type class struct {
	values [2]uint32
	calls  bdd.Node
}

// byValue divides a set of calls. It is not complete if there are too many values.
func (s space) byValue(r results, calls bdd.Node) (classes []class, complete bool) {
	const maxClasses = 256
	for calls != bdd.False && len(classes) < maxClasses {
		example := s.least(calls)
		c := class{values: [2]uint32{s.valueAt(r[0], example), s.valueAt(r[1], example)}}
		c.calls = s.And(calls, s.And(s.equals(r[0], c.values[0]), s.equals(r[1], c.values[1])))
		classes, calls = append(classes, c), s.AndNot(calls, c.calls)
	}
	return classes, calls == bdd.False
}
