package rt

import (
	"bytes"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

// checkTable holds a table at rest to its invariants, and returns the number of entries.
func checkTable(t *testing.T, table *table) int {
	t.Helper()
	all, entries := table.settle()
	defer table.writers.release(all)
	now := table.current.Load()
	passed, indexed := make([]uint64, len(now.index)), 0
	for i := range now.index {
		g := &now.index[i]
		for slot, link := range g.slots {
			e, tag := link.to, g.control>>(8*slot)&0xff
			if e == nil && tag == 0 {
				continue
			}
			if e == nil || tag != tagOf(e.hash.Load()) || now.places[place(e.place.Load()).index()].to != e || table.find(table.key(e)) != e {
				t.Fatalf("slot %d of group %d has tag %#x and entry %p", slot, i, tag, e)
			}
			for at := now.index.home(e.hash.Load()); at != i; at = now.index.after(at) {
				passed[at]++
			}
			indexed++
		}
	}
	for i := range now.index {
		if got := now.index[i].control / onePassed; got != passed[i] {
			t.Fatalf("group %d counts %d entries that passed, not %d", i, got, passed[i])
		}
	}
	if charged := table.memory.used.Load(); indexed != entries || charged != int64(entries)*table.entryCost() {
		t.Fatalf("%d entries are indexed, %d have a place, and %d bytes are charged", indexed, entries, charged)
	}
	return entries
}

// With a seed of zeros, all keys that start with a word of zeros have one hash.
func TestCollidingKeys(t *testing.T) {
	const entries = 1000 // more than a group can count
	h := mustMap(t, NewHash, MapSpec{KeySize: 16, ValueSize: 4, MaxEntries: entries}).(*Hash)
	h.hasher = hasher{}
	for i := range uint32(entries) {
		h.Update16(0, uint64(i), mapIndex(i), UpdateNoExist)
	}
	for i := range uint32(entries) {
		if !bytes.Equal(h.Lookup16(0, uint64(i)), mapIndex(i)) || h.Delete16(0, uint64(i)) != 0 || h.Lookup16(0, uint64(i)) != nil {
			t.Fatalf("key %d is wrong", i)
		}
	}
}

func TestLookup16TakesAPaddedKey(t *testing.T) {
	h := mustMap(t, NewHash, MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: 1}).(*Hash)
	if h.Lookup16(7, 0) != nil {
		t.Error("an empty hash has a key")
	}
	h.Update16(7, 0, mapIndex(1), UpdateAny)
	if got := h.Lookup16(7, 0); !bytes.Equal(got, mapIndex(1)) {
		t.Errorf("got %v", got)
	}
}

func TestNewFlowsDoNotAllocate(t *testing.T) {
	const entries = 500
	for _, name := range []string{"hash", "lru hash", "lru percpu hash"} {
		m, next := mustMap(t, valueMaps[name], MapSpec{KeySize: 40, ValueSize: 16, MaxEntries: entries}), uint64(0)
		flows := func() {
			var key [40]byte
			var value [16]byte
			for range entries {
				if name == "hash" {
					PutLE64(key[:], next-entries)
					m.delete(unescaped(key[:]))
				}
				PutLE64(key[:], next)
				next++
				if m.update(0, unescaped(key[:]), unescaped(value[:]), UpdateNoExist) != 0 {
					t.Fatalf("%s refuses flow %d", name, next)
				}
			}
		}
		if name != "lru hash" { // which needs only the first round of AllocsPerRun, to fill it
			flows()
		}
		if allocs := testing.AllocsPerRun(1, flows); allocs != 0 {
			t.Errorf("%s: %v allocations for %d flows", name, allocs, entries)
		}
	}
}

func TestReusedEntryStartsAfresh(t *testing.T) {
	h := mustMap(t, NewLRUPerCPUHash, MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: 2}).(*PerCPUHash)
	for i := uint32(0); i < 8*maxBatch; i += 2 {
		wantErrno(t, h.Put(mapIndex(i), mapIndex(7), UpdateAny), nil)
		h.Update8(0, uint64(i+1), mapIndex(1), UpdateAny)
		if got := slices.Concat(h.Lookup8(1, uint64(i+1)), h.Lookup8(2, uint64(i+1))); !bytes.Equal(got, make([]byte, 8)) {
			t.Fatalf("other CPUs start key %d with %x", i+1, got)
		}
		h.Lookup8(1, uint64(i+1))[0] = 9
	}
}

func TestCursorSurvivesChanges(t *testing.T) {
	const entries, kept = 4000, 100
	h := mustMap(t, NewHash, MapSpec{KeySize: 4, ValueSize: 1, MaxEntries: 4 * entries}).(*Hash)
	for i := range uint64(entries) {
		h.Update8(i, []byte{0}, UpdateAny)
	}
	var cursor keyCursor
	key, visits, fresh := make([]byte, 4), map[uint32]int{}, uint64(entries)
	for h.nextKey(&cursor, key) {
		if len(visits) == 0 { // shrinks the table, and retires entries that the cursor has yet to reach
			for i := range uint64(entries) {
				if i%kept != 0 {
					h.Delete8(i)
				}
			}
		}
		visits[LE32(key)]++
		h.Update(key, []byte{1}, UpdateExist)
		h.Update8(fresh, []byte{1}, UpdateNoExist)
		fresh++
	}
	for i := range uint32(entries) {
		if visits[i] != 0 != (i%kept == 0) || visits[i] > 1 {
			t.Fatalf("key %d was visited %d times", i, visits[i])
		}
	}
}

func TestStressTablesKeepTheirInvariants(t *testing.T) {
	for _, create := range []mapConstructor{NewHash, NewLRUHash} {
		for _, entries := range []uint32{1, 16, 6000} {
			h := mustMap(t, create, MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: entries}).(*Hash)
			stress(func(_ *Run, round uint32) {
				key := mapIndex(rand.Uint32N(4 * entries))
				if round%4 == 0 || round > stressRounds*3/4 {
					h.Delete(key)
				} else if result := h.Update(key, key, UpdateAny); result != 0 && (h.lru || result != -e2BIG) {
					t.Errorf("update = %d", result)
				}
			}, func(round uint32) {
				key := mapIndex(round % (4 * entries))
				if value, err := h.Get(key); err == nil && !bytes.Equal(value, key) {
					t.Errorf("key %x has %x", key, value)
				}
			})
			if got := checkTable(t, &h.table); got > int(entries) || got != len(allOf(h)) {
				t.Errorf("%d entries of %d, and All gives %d", got, entries, len(allOf(h)))
			}
		}
	}
}

// Writers take places in batches, which must not keep a key out or evict one early.
func TestStressTablesFillExactly(t *testing.T) {
	const entries = stressWorkers * stressRounds
	for _, create := range []mapConstructor{NewHash, NewLRUHash} {
		h := mustMap(t, create, MapSpec{KeySize: 16, ValueSize: 4, MaxEntries: entries}).(*Hash)
		h.writers.others.Store(new(make([]writer, 2*runtime.GOMAXPROCS(0))))
		var next atomic.Uint64
		stress(func(*Run, uint32) {
			if result := h.Update16(next.Add(1), 0, mapIndex(0), UpdateNoExist); result != 0 {
				t.Errorf("update = %d", result)
			}
		}, func(uint32) {})
		if got := checkTable(t, &h.table); got != entries {
			t.Errorf("%d entries, want %d", got, entries)
		}
	}
}
