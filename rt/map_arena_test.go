package rt

import (
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

const testArenaBase = 1<<44 + 8*pageSize

func newTestArena(pages uint32, limit int64) *Arena {
	return must(NewArena(MapSpec{MaxEntries: pages, Extra: testArenaBase, Memory: NewMemoryLimit(limit)})).(*Arena)
}

func TestArenaPagesAgainstAModel(t *testing.T) {
	const pages = 24
	a, random := newTestArena(pages, 1<<30), rand.New(rand.NewPCG(1, 2))
	var taken [pages]bool
	set := func(first, n int, to bool) {
		for i := first; i < min(first+n, pages); i++ {
			taken[i] = to
		}
	}
	fits := func(first, n int) bool { return first+n <= pages && !slices.Contains(taken[first:first+n], true) }
	for range 5000 {
		first, n := random.IntN(pages), 1+random.IntN(5)
		pointer := testArenaBase + uint64(first)*pageSize
		switch random.IntN(3) {
		case 0:
			ArenaFreePages(a, pointer, uint32(n))
			set(first, n, false)
			continue
		case 1:
			pointer = 0
		}
		got := ArenaAllocPages(a, pointer, uint32(n), -1, 0)
		if got != 0 {
			first = int((got - testArenaBase) / pageSize)
		}
		for at := 0; pointer == 0 && got == 0 && at < pages && !fits(first, n); at++ {
			first = at
		}
		if (got != 0) != fits(first, n) || pointer != 0 && got != 0 && got != pointer {
			t.Fatalf("%d pages at %#x gave %#x, with %v", n, pointer, got, taken)
		}
		if got != 0 {
			set(first, n, true)
		}
	}
	ArenaFreePages(a, testArenaBase, pages)
	if used := a.memory.used.Load(); used != 8*pages || len(a.free) != 1 {
		t.Errorf("an empty arena uses %d bytes, and is free in %v", used, a.free)
	}
}

func TestArenaKeepsToItsLimits(t *testing.T) {
	a := newTestArena(4, 4*8+2*pageSize)
	if ArenaAllocPages(a, 0, 3, -1, 0) != 0 {
		t.Error("three pages fit the memory of two")
	}
	if n, err := a.WriteAt([]byte("across"), pageSize-3); n != 6 || err != nil {
		t.Fatalf("wrote %d: %v", n, err)
	}
	_, err := a.WriteAt([]byte{1}, 2*pageSize)
	wantFault(t, "a third page", err, ErrNoMemory)
	got := make([]byte, 8)
	if _, err := a.ReadAt(got, pageSize-4); string(got) != "\x00across\x00" || err != nil {
		t.Errorf("read %q: %v", got, err)
	}
	n, err := a.ReadAt(got, a.Size()-2)
	if wantFault(t, "a read beyond the end", err, io.EOF); n != 2 || got[1] != 0 {
		t.Errorf("read %d bytes of a page that is not there: %q", n, got)
	}
	_, err = NewArena(MapSpec{MaxEntries: 2, Extra: 1<<32 - pageSize})
	wantFault(t, "an arena across 4 GiB", err, ErrInvalid)
}

func TestUseArenaRefusesAnotherMap(t *testing.T) {
	spec := MapSpec{Name: "arena", Kind: MapArena, MaxEntries: 1}
	b := NewBuilder(ObjectSpec{Name: "X"}, []Option{WithMap("arena", NewHostMap(spec, nil))})
	UseArena(b, AddMap[RawMap](b, NewArena, spec), "")
	if err := b.Finish(); err == nil || err.Error() != "X: an arena cannot be a *rt.HostMap" {
		t.Errorf("got %v", err)
	}
}
