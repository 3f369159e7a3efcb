package cover

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Spec says what the counters of a generated file mean. It is for generated code.
type Spec struct {
	Name     string // lcov's test name
	Counters int
	Files    []File
}

// File is a source file of a Spec. It is for generated code.
type File struct {
	Path     string
	Lines    []Line
	Branches []Branch
}

// Line is a line whose count is the greatest of some sums of counters. It is for generated code.
type Line struct {
	Number int
	Sums   [][]int
}

// Branch has the counters for going on and for jumping. It is for generated code.
type Branch struct {
	Line, ID int
	Arms     [2]int
}

// Unit has the counters of a generated file. It is for generated code.
type Unit struct {
	spec     Spec
	counts   []atomic.Uint64
	observer Observer
	key      []byte
}

var units struct {
	sync.Mutex
	list []*Unit
}

// Register adds a file to those that are reported. It is for generated code.
func Register(spec Spec) *Unit {
	u := &Unit{spec: spec, counts: make([]atomic.Uint64, spec.Counters)}
	units.Lock()
	defer units.Unlock()
	units.list = append(units.list, u)
	return u
}

func registered() []*Unit {
	units.Lock()
	defer units.Unlock()
	return slices.SortedStableFunc(slices.Values(units.list), func(a, b *Unit) int { return cmp.Compare(a.spec.Name, b.spec.Name) })
}

// Observer follows runs step by step, as the commands run --trace and diff do.
// It is for generated code.
type Observer interface {
	Passed(counter int)
	Compared(site int, x, y uint64)
	Returned(site int, result uint64)
	// Accessing comes before a look-up, update or delete. It must not keep key.
	// The value is the map's own memory, or nil if there is none.
	Accessing(site int, m rt.RawMap, key, value []byte)
}

// Observe has o follow the file's programs, which then may run on only one
// goroutine. It is for generated code.
func (u *Unit) Observe(o Observer) { u.observer = o }

// Count notes that a block or an arm of a branch runs. It stays out of line to
// keep its callers small. It is for generated code.
//
//go:noinline
func (u *Unit) Count(counter int) {
	u.counts[counter].Add(1)
	if u.observer != nil {
		u.observer.Passed(counter)
	}
}

// Compare shows the observer what a branch tests. It is for generated code.
//
//go:noinline
func (u *Unit) Compare(site int, x, y uint64) {
	if u.observer != nil {
		u.observer.Compared(site, x, y)
	}
}

// Result shows the observer what a call has returned. It is for generated code.
//
//go:noinline
func (u *Unit) Result(site int, result uint64) {
	if u.observer != nil {
		u.observer.Returned(site, result)
	}
}

// Access shows the observer the entry that a call is about to use. It is for generated code.
func (u *Unit) Access(site int, run *rt.Run, m rt.RawMap, key []byte) {
	if u.observer != nil {
		u.key = append(u.key[:0], key...) // so that the program's stack does not escape
		u.observer.Accessing(site, m, u.key, rt.MapLookup(run, m, key))
	}
}

func (u *Unit) snapshot() []uint64 {
	counts := make([]uint64, len(u.counts))
	for i := range counts {
		counts[i] = u.counts[i].Load()
	}
	return counts
}

func (l Line) count(counts []uint64) (most uint64) {
	for _, counters := range l.Sums {
		var sum uint64
		for _, counter := range counters {
			sum += counts[counter]
		}
		most = max(most, sum)
	}
	return most
}
