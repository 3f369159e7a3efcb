package rt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"
)

type mapConstructor = func(MapSpec) (RawMap, error)

func mustMap(tb testing.TB, create mapConstructor, spec MapSpec) RawMap {
	tb.Helper()
	m, err := create(spec)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func mapIndex(i uint32) []byte { return binary.LittleEndian.AppendUint32(nil, i) }

// mapRun returns a run on a CPU of its own.
func mapRun() *Run { return NewBytes().Start(&Object{budget: 1000}) }

func wantErrno(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}

// valueMaps are the kinds whose values programs reach by key.
var valueMaps = map[string]mapConstructor{
	"array": NewArray, "percpu array": NewPerCPUArray, "hash": NewHash, "lru hash": NewLRUHash,
	"percpu hash": NewPerCPUHash, "lru percpu hash": NewLRUPerCPUHash, "trie": NewLPMTrie,
}

// valueMapSpec suits a kind of valueMaps, and makes all zeros a valid key.
func valueMapSpec(name string, valueSize, entries uint32) MapSpec {
	spec := MapSpec{KeySize: 4, ValueSize: valueSize, MaxEntries: entries}
	if name == "trie" {
		spec.KeySize = 8
	}
	return spec
}

func TestMapSpecErrors(t *testing.T) {
	for _, c := range []struct {
		create mapConstructor
		spec   MapSpec
		errno  Errno
		text   string
	}{
		{NewArray, MapSpec{KeySize: 8, ValueSize: 8}, ErrInvalid, "key size is 8, must be 4"},
		{NewHash, MapSpec{KeySize: 513, ValueSize: 8}, ErrInvalid, "key size is 513, must be 1 to 512"},
		{NewHash, MapSpec{KeySize: 4, ValueSize: math.MaxUint32}, ErrInvalid, "value size"},
		{NewHash, MapSpec{KeySize: 4, ValueSize: 8, HasSpinLock: true, SpinLockOffset: 8}, ErrInvalid, "spin lock"},
		{NewPerCPUHash, MapSpec{KeySize: 4, ValueSize: 32<<10 + 1}, ErrInvalid, "value size"},
		{NewLPMTrie, MapSpec{KeySize: 4, ValueSize: 8}, ErrInvalid, "key size"},
		{NewQueue, MapSpec{KeySize: 4, ValueSize: 8}, ErrInvalid, "key size"},
		{NewDevMap, MapSpec{KeySize: 4, ValueSize: 2}, ErrInvalid, "value size"},
		{NewArray, MapSpec{KeySize: 4, ValueSize: 1 << 30, MaxEntries: math.MaxUint32}, ErrNoMemory, "needs"},
		{NewPerCPUArray, MapSpec{KeySize: 4, ValueSize: 8, MaxEntries: math.MaxUint32}, ErrNoMemory, "needs"},
		{NewStack, MapSpec{ValueSize: 8, MaxEntries: math.MaxUint32}, ErrNoMemory, "needs"},
		{NewProgArray, MapSpec{KeySize: 4, MaxEntries: math.MaxUint32}, ErrNoMemory, "needs"},
		{NewRingBuf, MapSpec{MaxEntries: math.MaxUint32}, ErrNoMemory, "needs"},
	} {
		c.spec.Name = "m"
		m, err := c.create(c.spec)
		if m != nil || !errors.Is(err, c.errno) || !strings.HasPrefix(err.Error(), `map "m": `) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("%+v: got %v, want %v and %q", c.spec, err, c.errno, c.text)
		}
	}
}

func TestMapWithoutEntriesHoldsNothing(t *testing.T) {
	for name, create := range valueMaps {
		m := mustMap(t, create, valueMapSpec(name, 8, 0))
		key := make([]byte, m.KeySize())
		if m.Put(key, make([]byte, 8), UpdateAny) == nil || MapLookup(mapRun(), m, key) != nil {
			t.Errorf("%s holds a value", name)
		}
	}
	wantErrno(t, mustMap(t, NewQueue, MapSpec{ValueSize: 1}).Put(nil, []byte{1}, UpdateExist), ErrMapFull)
	if got := RingBufOutput(mustMap(t, NewRingBuf, MapSpec{}), nil, 0); got != -eAGAIN {
		t.Errorf("output to a ring without room = %d", got)
	}
}

func TestMapChecksHostSizes(t *testing.T) {
	for name, create := range valueMaps {
		m := mustMap(t, create, valueMapSpec(name, 8, 1))
		_, err := m.Get([]byte{0})
		wantErrno(t, err, ErrInvalid)
		wantErrno(t, m.Remove([]byte{0}), ErrInvalid)
		wantErrno(t, m.Put([]byte{0}, make([]byte, 8), UpdateAny), ErrInvalid)
		wantErrno(t, m.Put(make([]byte, m.KeySize()), make([]byte, 9), UpdateAny), ErrInvalid)
	}
}

func TestMapMemoryLimit(t *testing.T) {
	limit := NewMemoryLimit(10_000)
	spec := MapSpec{KeySize: 8, ValueSize: 3000, MaxEntries: math.MaxUint32, Memory: limit}
	hash, lru, trie := mustMap(t, NewHash, spec), mustMap(t, NewLRUHash, spec), mustMap(t, NewLPMTrie, spec)
	key := func(i byte) []byte { return []byte{32, 0, 0, 0, i, 0, 0, 0} }
	value := make([]byte, 3000)
	for _, m := range []RawMap{hash, lru, trie} {
		wantErrno(t, m.Put(key(0), value, UpdateAny), nil)
	}
	wantErrno(t, hash.Put(key(1), value, UpdateAny), ErrNoMemory)
	wantErrno(t, trie.Put(key(1), value, UpdateAny), ErrNoMemory)
	wantErrno(t, lru.Put(key(1), value, UpdateAny), nil)
	wantErrno(t, lru.Remove(key(0)), ErrKeyNotExist)
	wantErrno(t, trie.Remove(key(0)), nil)
	wantErrno(t, hash.Put(key(1), value, UpdateAny), nil)
}

func TestEmptyMapIsSmall(t *testing.T) {
	for name, create := range valueMaps {
		if name == "array" {
			continue // its pages are the system's to hold back
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		mustMap(t, create, valueMapSpec(name, 8, 100_000_000))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 {
			t.Errorf("an empty %s takes %d bytes", name, used)
		}
	}
}

func TestMapValuesAreExactAndAligned(t *testing.T) {
	run := mapRun()
	for name, create := range valueMaps {
		for size := range uint32(100) {
			m := mustMap(t, create, valueMapSpec(name, size+1, 2))
			key := make([]byte, m.KeySize())
			key[0] = 1
			MapUpdate(run, m, key, make([]byte, size+1), UpdateAny)
			if v := MapLookup(run, m, key); len(v) != int(size+1) || cap(v) != len(v) || !aligned64(v) {
				t.Fatalf("%s: a value of %d bytes has length %d and capacity %d at %p", name, size+1, len(v), cap(v), v)
			}
		}
	}
}

func TestMapHotPathsDoNotAllocate(t *testing.T) {
	run := mapRun()
	for name, create := range valueMaps {
		m := mustMap(t, create, valueMapSpec(name, 8, 4))
		MapUpdate(run, m, make([]byte, m.KeySize()), make([]byte, 8), UpdateAny)
		allocs := testing.AllocsPerRun(10, func() {
			var key, value, absent [8]byte
			absent[0] = 33
			if name != "trie" { // which makes a new node, as in Linux
				MapUpdate(run, m, key[:m.KeySize()], value[:], UpdateAny)
			}
			MapDelete(run, m, absent[:m.KeySize()])
			MapLookupPerCPU(m, key[:m.KeySize()], 0)
			if MapLookupAddr(run, m, key[:m.KeySize()]) == 0 || MapLookupInner(run, m, key[:m.KeySize()]) != nil {
				t.Fatal("wrong result")
			}
			run.hasLoans = false
		})
		if allocs != 0 {
			t.Errorf("%s: %v allocations", name, allocs)
		}
	}
	queue := mustMap(t, NewQueue, MapSpec{ValueSize: 8, MaxEntries: 1})
	ring := mustMap(t, NewRingBuf, MapSpec{MaxEntries: 4096})
	perf := mustMap(t, NewPerfEventArray, MapSpec{})
	long := mustMap(t, NewHash, MapSpec{KeySize: 20, ValueSize: 8, MaxEntries: 1}).(*Hash)
	trie := mustMap(t, NewLPMTrie, MapSpec{KeySize: 20, ValueSize: 8, MaxEntries: 1}).(*Trie)
	long.Update(make([]byte, 20), make([]byte, 8), UpdateAny)
	if allocs := testing.AllocsPerRun(10, func() {
		var key [20]byte
		var value [8]byte
		MapPush(queue, value[:], UpdateAny)
		MapPeek(queue, value[:])
		MapPop(queue, value[:])
		RingBufOutput(ring, value[:], 0)
		PerfEventOutput(run, perf, PerfCurrentCPU, value[:])
		long.Update(key[:], value[:], UpdateAny)
		long.Lookup(key[:])
		trie.Update(key[:], value[:], UpdateExist)
		trie.Lookup(key[:])
	}); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestHeldValueOutlivesItsKey(t *testing.T) {
	run := mapRun()
	for _, name := range []string{"hash", "lru hash", "trie"} {
		m := mustMap(t, valueMaps[name], valueMapSpec(name, 1, 1))
		key := make([]byte, m.KeySize())
		MapUpdate(run, m, key, []byte{1}, UpdateAny)
		replaced := MapLookup(run, m, key)
		MapUpdate(run, m, key, []byte{2}, UpdateAny)
		deleted := MapLookup(run, m, key)
		MapDelete(run, m, key)
		for i := range byte(30) {
			key[0] = i
			MapUpdate(run, m, key, []byte{3}, UpdateAny)
			MapDelete(run, m, key)
		}
		if replaced[0] != 1 || deleted[0] != 2 {
			t.Errorf("%s: held values became %d and %d", name, replaced[0], deleted[0])
		}
	}
}

func TestBigEndianMaps(t *testing.T) {
	run := mapRun()
	array := mustMap(t, NewArray, MapSpec{KeySize: 4, ValueSize: 1, MaxEntries: 2, BigEndian: true}).(*Array)
	wantErrno(t, array.Put([]byte{0, 0, 0, 1}, []byte{7}, UpdateAny), nil)
	if keys := MapKeys(run, array); array.Lookup(1)[0] != 7 || !bytes.Equal(keys, []byte{0, 0, 0, 0, 0, 0, 0, 1}) {
		t.Errorf("array has %v and keys %v", array.Lookup(1), keys)
	}
	trie := mustMap(t, NewLPMTrie, MapSpec{KeySize: 8, ValueSize: 1, MaxEntries: 1, BigEndian: true})
	stored := []byte{0, 0, 0, 8, 10, 0, 0, 0}
	wantErrno(t, trie.Put(stored, []byte{7}, UpdateAny), nil)
	if MapLookup(run, trie, []byte{0, 0, 0, 32, 10, 1, 2, 3}) == nil || allOf(trie)[string(stored)] != "\x07" {
		t.Errorf("trie has %q", allOf(trie))
	}
}

func TestMapKeysSpendsBudget(t *testing.T) {
	run := mapRun()
	if keys := MapKeys(run, mustMap(t, NewHash, valueMapSpec("hash", 1, 1))); keys == nil || len(keys) != 0 {
		t.Errorf("an empty hash has keys %#v", keys)
	}
	if keys := MapKeys(run, mustMap(t, NewLPMTrie, valueMapSpec("trie", 1, 1))); keys != nil {
		t.Errorf("a trie has keys %#v", keys)
	}
	if MapKeys(run, mustMap(t, NewArray, valueMapSpec("array", 1, 1000))); !run.Spend(0) || run.Spend(1) {
		t.Errorf("1000 keys left %d of a budget of 1000", run.budget)
	}
}

func TestMapFirstValue(t *testing.T) {
	array := mustMap(t, NewArray, valueMapSpec("array", 1, 2))
	MapFirstValue(array)[0] = 9
	if got, _ := array.Get(mapIndex(0)); got[0] != 9 || MapFirstValue(nil) != nil {
		t.Errorf("first value is %v", got)
	}
}

func TestInertMap(t *testing.T) {
	m, run := mustMap(t, NewInertMap, MapSpec{Kind: 7, KeySize: 4, ValueSize: 4}), mapRun()
	wantErrno(t, m.Put(mapIndex(0), mapIndex(0), UpdateAny), ErrNotSupported)
	if m.Spec().Kind != 7 || MapLookup(run, m, mapIndex(0)) != nil || MapUpdate(run, m, mapIndex(0), mapIndex(0), 0) != -eINVAL {
		t.Error("an inert map did something")
	}
}

func TestInnerMapsKeepOneShape(t *testing.T) {
	for _, create := range []mapConstructor{NewArrayOfMaps, NewHashOfMaps} {
		outer := mustMap(t, create, MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: 2}).(*MapOfMaps)
		put := func(inner RawMap) error { return outer.PutMap(mapIndex(1), inner, UpdateAny) }
		wantErrno(t, put(nil), ErrInvalid)
		wantErrno(t, put(outer), ErrInvalid)
		wantErrno(t, put(mustMap(t, NewHash, MapSpec{KeySize: 2, ValueSize: 3, MaxEntries: 1})), nil)
		wantErrno(t, put(mustMap(t, NewHash, MapSpec{KeySize: 2, ValueSize: 4})), ErrInvalid)
		wantErrno(t, put(mustMap(t, NewHash, MapSpec{KeySize: 3, ValueSize: 3})), ErrInvalid)
		wantErrno(t, put(mustMap(t, NewHash, MapSpec{KeySize: 2, ValueSize: 3, BigEndian: true})), ErrInvalid)
		wantErrno(t, put(mustMap(t, NewLRUHash, MapSpec{KeySize: 2, ValueSize: 3})), ErrInvalid)
		inner := mustMap(t, NewHash, MapSpec{KeySize: 2, ValueSize: 3, MaxEntries: 9})
		wantErrno(t, put(inner), nil)
		run := mapRun()
		if run.Map(MapLookupAddr(run, outer, mapIndex(1))) != inner || MapLookupAddr(run, outer, mapIndex(0)) != 0 || outer.Spec().Inner.ValueSize != 3 {
			t.Error("the inner map is not found by its handle")
		}
	}
}
