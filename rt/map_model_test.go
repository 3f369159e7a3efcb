package rt

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// These tests hold each kind to a plain model over seeded operations. The
// order of Linux's checks on flags is tested in internal/test/maptest.

func allOf(m RawMap) map[string]string {
	all := map[string]string{}
	for key, value := range m.All() {
		all[string(key)] = string(value)
	}
	return all
}

func randomBytes(r *rand.Rand, n uint32) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(r.Uint32())
	}
	return b
}

// modelUpdate is the result of an update, when full is what a full map says.
func modelUpdate(present bool, flags uint64, count int, spec MapSpec, full int64) int64 {
	switch {
	case present && flags == UpdateNoExist:
		return -eEXIST
	case !present && flags == UpdateExist:
		return -eNOENT
	case !present && count == int(spec.MaxEntries):
		return full
	}
	return 0
}

// hashModel keeps its keys in the places of a clock.
type hashModel struct {
	values map[string][][]byte // by CPU
	used   map[string]bool
	places []string
	free   []int
	hand   int
}

func (m *hashModel) remove(key string) {
	if i := slices.Index(m.places, key); i >= 0 {
		m.places[i], m.free = "", append(m.free, i)
	}
	delete(m.values, key)
}

// add gives a new key its place, in a map of so many entries.
func (m *hashModel) add(key string, entries int) {
	m.used[key] = len(m.free) > 0
	switch {
	case len(m.free) > 0:
		m.places[m.free[len(m.free)-1]], m.free = key, m.free[:len(m.free)-1]
	case len(m.places) < entries:
		m.places = append(m.places, key)
	default:
		for ; m.used[m.places[m.hand]]; m.hand = (m.hand + 1) % entries {
			m.used[m.places[m.hand]] = false
		}
		delete(m.values, m.places[m.hand])
		m.places[m.hand], m.hand = key, (m.hand+1)%entries
	}
}

func TestHashModel(t *testing.T) {
	for _, name := range []string{"hash", "lru hash", "percpu hash", "lru percpu hash"} {
		for _, keySize := range []uint32{1, 3, 5, 8, 9, 16, 17, 24, 32, 37, 45} {
			t.Run(fmt.Sprint(name, keySize), func(t *testing.T) {
				checkHashModel(t, mustMap(t, valueMaps[name], MapSpec{KeySize: keySize, ValueSize: keySize + 4, MaxEntries: 40}))
			})
		}
	}
}

func checkHashModel(t *testing.T, m RawMap) {
	spec := m.Spec()
	r := rand.New(rand.NewPCG(uint64(spec.Kind), uint64(spec.KeySize)))
	cpus, full := 1, int64(-e2BIG)
	if _, ok := m.(PerCPUMap); ok {
		cpus = 3
	}
	if spec.Kind == MapLRUHash || spec.Kind == MapLRUPerCPUHash {
		full = 0
	}
	// Keys that differ from zeros in one byte find any byte that is not compared.
	keys := [][]byte{make([]byte, spec.KeySize)}
	for i := range 90 {
		keys = append(keys, make([]byte, spec.KeySize))
		keys[i+1][i%int(spec.KeySize)] = byte(i + 1)
	}
	model := hashModel{values: map[string][][]byte{}, used: map[string]bool{}}
	for step := range 3000 {
		key, cpu, flags := keys[r.IntN(len(keys))], r.IntN(cpus), r.Uint64N(3)
		k, value, byHost := string(key), randomBytes(r, spec.ValueSize), r.IntN(4) == 0
		values, present := model.values[k]
		switch r.IntN(6) {
		case 0:
			if got := m.delete(key); (got == 0) != present {
				t.Fatalf("step %d: delete = %d", step, got)
			}
			model.remove(k)
		case 1:
			got := m.lookup(cpu, key)
			if (got != nil) != present || present && !bytes.Equal(got, values[cpu]) {
				t.Fatalf("step %d: lookup = %x, want %x", step, got, values)
			}
			model.used[k] = present
		case 2:
			if got, err := m.Get(key); (err == nil) != present || present && !bytes.Equal(got, values[0]) {
				t.Fatalf("step %d: Get = %x, %v, want %x", step, got, err, values)
			}
		default:
			want, others := modelUpdate(present, flags, len(model.values), spec, full), make([]byte, spec.ValueSize)
			if byHost {
				wantErrno(t, m.Put(key, value, flags), hostError(want))
				others = value
			} else {
				wantErrno(t, hostError(m.update(cpu, key, value, flags)), hostError(want))
			}
			if want != 0 {
				continue
			}
			if !present {
				model.add(k, int(spec.MaxEntries))
			}
			if !present || byHost {
				model.values[k] = slices.Repeat([][]byte{others}, cpus)
			}
			model.values[k][cpu], model.used[k] = value, present || model.used[k]
		}
	}
	var got []string
	for key := range m.All() {
		got = append(got, string(key))
	}
	if want := slices.Sorted(maps.Keys(model.values)); !slices.Equal(got, want) {
		t.Errorf("All gives keys %x, want %x", got, want)
	}
}

func TestHashGrowsAndShrinks(t *testing.T) {
	const entries = 50_000
	h := mustMap(t, NewHash, MapSpec{KeySize: 8, ValueSize: 4, MaxEntries: entries}).(*Hash)
	p := mustMap(t, NewPerCPUHash, MapSpec{KeySize: 8, ValueSize: 4, MaxEntries: entries}).(*PerCPUHash)
	for i := range uint64(4 * entries) {
		if old := i - entries; i >= entries {
			want := mapIndex(uint32(old))
			if !bytes.Equal(h.Lookup8(old), want) || !bytes.Equal(p.Lookup8(1, old), want) || h.Delete8(old)|p.Delete8(0, old) != 0 || h.Lookup8(old) != nil {
				t.Fatalf("key %d is wrong", old)
			}
		}
		if h.Update8(i, mapIndex(uint32(i)), UpdateNoExist)|p.Update8(1, i, mapIndex(uint32(i)), UpdateNoExist) != 0 {
			t.Fatalf("key %d is refused", i)
		}
	}
	if places := len(h.current.Load().places); places != entries {
		t.Errorf("%d entries take %d places", entries, places)
	}
	for i := range uint64(entries) {
		if h.Delete8(3*entries+i) != 0 {
			t.Fatalf("key %d is lost", 3*entries+i)
		}
	}
	if places := len(h.current.Load().places); places > keptPlaces || h.memory.used.Load() != 0 {
		t.Errorf("an emptied hash keeps %d places, and is charged %d bytes", places, h.memory.used.Load())
	}
}

func TestArrayModel(t *testing.T) {
	const entries, cpus = 5, 4
	r := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		spec := MapSpec{KeySize: 4, ValueSize: 1 + r.Uint32N(20), MaxEntries: entries}
		plain, perCPU := mustMap(t, NewArray, spec), mustMap(t, NewPerCPUArray, spec).(PerCPUMap)
		zeros := make([]byte, spec.ValueSize)
		var model [entries][][]byte // by CPU, then that of plain
		for i := range model {
			model[i] = slices.Repeat([][]byte{zeros}, cpus+1)
		}
		for range 40 {
			i, cpu, value := r.Uint32N(entries), r.IntN(cpus), randomBytes(r, spec.ValueSize)
			key, want := mapIndex(i), model[i]
			switch r.IntN(5) {
			case 0:
				plain.update(cpu, key, value, UpdateAny)
				perCPU.update(cpu, key, value, UpdateAny)
				want[cpu], want[cpus] = value, value
			case 1:
				wantErrno(t, perCPU.Put(key, value, UpdateAny), nil)
				copy(want, slices.Repeat([][]byte{value}, cpus))
			case 2:
				wantErrno(t, perCPU.PutPerCPU(key, [][]byte{zeros, value}, UpdateAny), nil)
				copy(want, [][]byte{zeros, value, zeros, zeros})
			case 3:
				if !bytes.Equal(perCPU.lookup(cpu, key), want[cpu]) || perCPU.lookup(cpu, mapIndex(entries)) != nil {
					t.Fatalf("CPU %d has %x, want %x", cpu, perCPU.lookup(cpu, key), want[cpu])
				}
			}
			got, _ := perCPU.GetPerCPU(key)
			if n := min(len(got), cpus); !slices.EqualFunc(got[:n], want[:n], bytes.Equal) || allOf(plain)[string(key)] != string(want[cpus]) {
				t.Fatalf("index %d has %x and %x, want %x", i, got, allOf(plain), want)
			}
		}
	}
}

// bitsOf spells the prefix in a trie's key.
func bitsOf(key []byte) string {
	var text []byte
	for i := range int(key[0]) {
		text = append(text, '0'+key[4+i/8]>>(7-i%8)&1)
	}
	return string(text)
}

func TestTrieModel(t *testing.T) {
	for seed := range uint64(42) {
		r := rand.New(rand.NewPCG(seed, 1))
		addrSize := []uint32{1, 2, 4, 5, 8, 9, 16}[seed%7]
		spec := MapSpec{KeySize: 4 + addrSize, ValueSize: 3, MaxEntries: 100}
		trie := mustMap(t, NewLPMTrie, spec).(*Trie)
		model := map[string][2]string{} // key and value, by bitsOf
		keys := [][]byte{make([]byte, spec.KeySize)}
		for step := range 1500 {
			// A key is an earlier one, or a bit or a length away, so that prefixes nest.
			key := slices.Clone(keys[r.IntN(len(keys))])
			if r.IntN(3) == 0 {
				key[4+r.Uint32N(addrSize)] ^= 1 << r.IntN(8)
				key[0] = byte(r.Uint32N(8*addrSize + 1))
				keys = append(keys, key)
			}
			bits, value, flags := bitsOf(key), randomBytes(r, 3), r.Uint64N(3)
			_, present := model[bits]
			if r.IntN(3) == 0 || step > 1200 {
				if got := trie.Delete(key); (got == 0) != present {
					t.Fatalf("seed %d: Delete(%x) = %d", seed, key, got)
				}
				delete(model, bits)
			} else if got := trie.Update(key, value, flags); got != modelUpdate(present, flags, len(model), spec, -eNOSPC) {
				t.Fatalf("seed %d: Update(%x, %d) = %d", seed, key, flags, got)
			} else if got == 0 {
				model[bits] = [2]string{string(key), string(value)}
			}
			probe := slices.Clone(keys[r.IntN(len(keys))])
			probe[0] = byte(min(r.Uint32N(16*addrSize), 8*addrSize))
			var want string
			for bits, n := bitsOf(probe), int(probe[0]); n >= 0 && want == ""; n-- {
				want = model[bits[:n]][1]
			}
			if got := trie.Lookup(probe); string(got) != want || addrSize <= 4 && string(trie.value(trie.longest8(paddedWord(probe)))) != want {
				t.Fatalf("seed %d, step %d: Lookup(%x) = %x, want %x", seed, step, probe, got, want)
			}
		}
		all := allOf(trie)
		for _, entry := range model {
			if all[entry[0]] != entry[1] || len(all) != len(model) {
				t.Fatalf("seed %d: All gives %x, want %x", seed, all, model)
			}
			wantErrno(t, trie.Remove([]byte(entry[0])), nil)
			delete(all, entry[0])
			delete(model, bitsOf([]byte(entry[0])))
		}
		if trie.root.Load() != nil || trie.indexTables > 1 {
			t.Fatalf("seed %d: an empty trie keeps nodes", seed)
		}
	}
}

func TestTrieWithEveryChild(t *testing.T) {
	trie := mustMap(t, NewLPMTrie, MapSpec{KeySize: 6, ValueSize: 1, MaxEntries: 1 << 16}).(*Trie)
	for addr := range uint64(1 << 10) {
		trie.Update8(16|addr<<32, []byte{byte(addr)}, UpdateNoExist)
	}
	for addr := range uint64(1 << 10) {
		if got := trie.Lookup8(16 | addr<<32); !bytes.Equal(got, []byte{byte(addr)}) || trie.Delete8(16|addr<<32) != 0 {
			t.Fatalf("address %#x has %x", addr, got)
		}
	}
}

func TestTrieOutgrowsAndRegainsItsIndex(t *testing.T) {
	const entries = maxIndexTables
	limit := NewMemoryLimit(DefaultMemoryLimit)
	trie := mustMap(t, NewLPMTrie, MapSpec{KeySize: 8, ValueSize: 4, MaxEntries: entries, Memory: limit}).(*Trie)
	key := func(i uint32) uint64 { return 32 | uint64(i*0x9e3779b1)<<32 }
	check := func(count uint32, indexed bool) {
		t.Helper()
		for i := range uint32(entries) {
			if got := trie.Lookup8(key(i)); bytes.Equal(got, mapIndex(i)) != (i < count) || (trie.index.Load() != nil) != indexed {
				t.Fatalf("with %d entries, key %d has %x and the index %d tables", count, i, got, trie.indexTables)
			}
		}
	}
	for i := range uint32(entries) {
		trie.Update8(key(i), mapIndex(i), UpdateAny)
	}
	check(entries, false)
	for count := uint32(entries); count > 0; count-- {
		if count == reindexAt {
			check(count, true)
		}
		trie.Delete8(key(count - 1))
	}
	if used := limit.used.Load(); used != indexTableCost {
		t.Errorf("an empty trie is charged %d bytes", used)
	}
}

func TestQueueModel(t *testing.T) {
	for _, create := range []mapConstructor{NewQueue, NewStack} {
		r := rand.New(rand.NewPCG(1, 1))
		q := mustMap(t, create, MapSpec{ValueSize: 3, MaxEntries: 5}).(*Queue)
		var model [][]byte // the oldest first
		for range 1000 {
			inTurn := slices.Clone(model)
			if q.spec.Kind == MapStack {
				slices.Reverse(inTurn)
			}
			var all [][]byte
			for _, value := range q.All() {
				all = append(all, value)
			}
			if !slices.EqualFunc(all, inTurn, bytes.Equal) {
				t.Fatalf("All gives %x, want %x", all, inTurn)
			}
			if value, flags := randomBytes(r, 3), 2*r.Uint64N(2); r.IntN(2) == 0 {
				fits := len(model) < 5 || flags == UpdateExist
				if got := MapPush(q, value, flags); (got == 0) != fits {
					t.Fatalf("push onto %d values = %d", len(model), got)
				} else if fits {
					model = append(model[max(0, len(model)-4):], value)
				}
			} else if got, err := q.Pop(); len(model) == 0 {
				wantErrno(t, err, ErrKeyNotExist)
			} else if model = slices.DeleteFunc(model, func(v []byte) bool { return &v[0] == &inTurn[0][0] }); !bytes.Equal(got, inTurn[0]) {
				t.Fatalf("Pop = %x, want %x", got, inTurn[0])
			}
		}
	}
}

// TestSlotModel covers the kinds that only the host changes.
func TestSlotModel(t *testing.T) {
	const entries = 4
	for _, create := range []mapConstructor{NewProgArray, NewArrayOfMaps, NewHashOfMaps, NewDevMap, NewDevMapHash, NewCPUMap, NewXSKMap} {
		r := rand.New(rand.NewPCG(1, 1))
		m := mustMap(t, create, MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: entries})
		model := map[uint32]string{}
		for step := range uint32(300) {
			i, name := r.Uint32N(entries+2), string(mapIndex(step+1))
			fits := i < entries
			if kind := m.Spec().Kind; kind == MapHashOfMaps || kind == MapDevMapHash {
				fits = model[i] != "" || len(model) < entries
			}
			if r.IntN(3) == 0 {
				if err := m.Remove(mapIndex(i)); model[i] != "" {
					wantErrno(t, err, nil)
				}
				delete(model, i)
			} else if err := putNamed(t, m, i, name); fits {
				wantErrno(t, err, nil)
				model[i] = name
			} else {
				wantErrno(t, err, ErrMapFull)
			}
			if got := namesIn(m); !maps.Equal(got, model) {
				t.Fatalf("map type %d has %x, want %x", m.Spec().Kind, got, model)
			}
		}
	}
}

func putNamed(t *testing.T, m RawMap, i uint32, name string) error {
	switch m := m.(type) {
	case *ProgArray:
		return m.PutProgram(i, NewProgram(new(Object), name, func(*XDP, *Run) (XDPAction, error) { return XDPPass, nil }))
	case *MapOfMaps:
		return m.PutMap(mapIndex(i), mustMap(t, NewInertMap, MapSpec{Name: name}), UpdateAny)
	}
	return m.Put(mapIndex(i), []byte(name), UpdateAny)
}

func namesIn(m RawMap) map[uint32]string {
	names := map[uint32]string{}
	switch m := m.(type) {
	case *ProgArray:
		for i := range m.spec.MaxEntries + 1 {
			if p := m.GetProgram(i); p != nil {
				names[i] = p.Name()
			}
		}
	case *MapOfMaps:
		for key, inner := range m.Maps() {
			names[uint32(key[0])] = inner.Spec().Name
		}
	default:
		for key := range m.All() {
			names[uint32(key[0])] = string(m.lookup(0, key))
		}
	}
	return names
}
