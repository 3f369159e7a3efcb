package rt

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
)

// table is the hash table under every hashed kind of map: open addressing with
// linear probing, over pointers to entries whose keys never change. Readers
// take no lock. Writers take one, and publish each change with one store. An
// entry is never reused for another key, so whoever holds a value may keep it.
// X is what the kind keeps in an entry besides its bytes.
type table[X any] struct {
	slots     atomic.Pointer[[]atomic.Pointer[entry[X]]] // a power of two, at least half of them nil
	seed      [2]uint64
	size      int       // of the value in an entry's data
	tombstone *entry[X] // in the slot of a deleted entry, so that probes go on
	lru       bool
	mapBase

	_      [cacheLine]byte // keeps writers off the lines that readers need
	mu     sync.Mutex
	filled int // slots that are not nil
	queue  entryQueue[X]
}

type entry[X any] struct {
	k0, k1 uint64
	data   []byte      // the value, then the key if it is long
	used   atomic.Bool // looked up since eviction last passed; stays set unless the map is LRU
	place  uint32      // in the queue
	extra  X
}

// tableKey is a key of up to 16 bytes as two zero-padded words. The words of a
// longer key are its last two, with a digest of the rest mixed in. With a slice
// in it, Go would pass this through memory.
type tableKey struct {
	k0, k1 uint64
	long   *byte
}

const (
	shortKeySize = 16
	// entryOverhead is an entry's header, its slots and its place in the queue.
	entryOverhead = 96
	minSlots      = 8
)

func (t *table[X]) init(spec MapSpec, kind MapKind, value sizeRange) error {
	t.mapBase = newMapBase(spec, kind)
	t.size = int(spec.ValueSize)
	t.lru = kind == MapLRUHash || kind == MapLRUPerCPUHash
	t.seed = [2]uint64{rand.Uint64(), rand.Uint64()} // keys come off the wire
	t.tombstone = new(entry[X])
	t.rebuild()
	return t.checkSpec(anyKey, value)
}

func foldedProduct(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	return hi ^ lo
}

// slotHash multiplies twice: after one product, some seeds leave regular keys in long runs.
func slotHash(seed *[2]uint64, k0, k1 uint64) uint {
	return uint(foldedProduct(k0^seed[0], k1^seed[1]) * 0x9e3779b97f4a7c15 >> 32)
}

// paddedWord reads up to eight bytes as a little-endian number.
func paddedWord(p []byte) uint64 {
	switch n := len(p); {
	case n >= 8:
		return binary.LittleEndian.Uint64(p)
	case n >= 4:
		return uint64(binary.LittleEndian.Uint32(p)) | uint64(binary.LittleEndian.Uint32(p[n-4:]))<<(8*(n-4)&63)
	}
	var word uint64
	for i, b := range p {
		word |= uint64(b) << (8 * i & 63)
	}
	return word
}

func keyWords(key []byte) (k0, k1 uint64) {
	if n := len(key); n > 8 {
		return binary.LittleEndian.Uint64(key), binary.LittleEndian.Uint64(key[n-8:]) >> (8 * (16 - n) & 63)
	}
	return paddedWord(key), 0
}

func (t *table[X]) keyOf(key []byte) tableKey {
	if len(key) <= shortKeySize {
		k0, k1 := keyWords(key)
		return tableKey{k0: k0, k1: k1}
	}
	k0, k1 := lastWords(key)
	return tableKey{k0 ^ digestOf(&t.seed, key), k1, &key[0]}
}

func lastWords(key []byte) (k0, k1 uint64) {
	last := key[len(key)-shortKeySize:]
	return LE64(last), LE64(last[8:])
}

// digestOf hashes what precedes the last 16 bytes of a long key, and maybe some of those.
func digestOf(seed *[2]uint64, key []byte) uint64 {
	digest := seed[1]
	for at := 0; at < len(key)-shortKeySize; at += shortKeySize {
		chunk := key[at:][:shortKeySize]
		digest = foldedProduct(LE64(chunk)^seed[0], LE64(chunk[8:])^digest)
	}
	return digest
}

// sameStart compares the bytes that digestOf hashes. Two keys are equal if those and their words are.
func sameStart(key, stored []byte) bool {
	for at := 0; at < len(key)-shortKeySize; at += shortKeySize {
		if a, b := key[at:], stored[at:]; LE64(a) != LE64(b) || LE64(a[8:]) != LE64(b[8:]) {
			return false
		}
	}
	return true
}

// longKey returns the bytes of a long key, and nil for a short one.
func (t *table[X]) longKey(key tableKey) []byte {
	if key.long == nil {
		return nil
	}
	return bytesAt(key.long, int(t.spec.KeySize))
}

// probe finds a short key. It is the hot path, and small enough to inline.
func probe[X any](slots []atomic.Pointer[entry[X]], tombstone *entry[X], i uint, k0, k1 uint64) *entry[X] {
	for ; ; i++ {
		e := slots[i&uint(len(slots)-1)].Load()
		if e == nil || e.k0 == k0 && e.k1 == k1 && e != tombstone {
			return e
		}
	}
}

// find returns the entry of any key, or nil.
func (t *table[X]) find(key tableKey) *entry[X] {
	slots := *t.slots.Load()
	for i := slotHash(&t.seed, key.k0, key.k1); ; i++ {
		e := slots[i&uint(len(slots)-1)].Load()
		if e == nil || e.k0 == key.k0 && e.k1 == key.k1 && e != t.tombstone && sameStart(t.longKey(key), e.data[t.size:]) {
			return e
		}
	}
}

// touch marks an entry as used, without writing to one that is marked already.
func (e *entry[X]) touch() {
	if !e.used.Load() {
		e.used.Store(true)
	}
}

func (t *table[X]) value(e *entry[X]) []byte { return e.data[:t.size:t.size] }

// newEntry returns an entry with a value of zeros.
func (t *table[X]) newEntry(key tableKey) *entry[X] {
	long := t.longKey(key)
	e, data := newWithRoom[entry[X]](t.size + len(long))
	e.k0, e.k1, e.data = key.k0, key.k1, data
	copy(data[t.size:], long)
	if !t.lru {
		e.used.Store(true)
	}
	return e
}

func (t *table[X]) entryCost() int64 {
	return entryOverhead + int64(t.size) + int64(t.spec.KeySize)
}

// admit prepares an update, under mu. It returns the key's entry, or nil once
// there is room for a new one, which the caller must then publish.
func (t *table[X]) admit(key tableKey, flags uint64) (old *entry[X], result int64) {
	old = t.find(key)
	if result := checkPresence(old != nil, flags); result != 0 || old != nil {
		return old, result
	}
	switch {
	case t.queue.live < int64(t.spec.MaxEntries) && t.memory.take(t.entryCost()):
	case t.lru && t.queue.live > 0:
		t.unlink(t.queue.victim())
	case t.queue.live < int64(t.spec.MaxEntries):
		return nil, -eNOMEM
	default:
		return nil, -e2BIG
	}
	return nil, 0
}

// publish puts e in the place of old, or adds it if old is nil, under mu.
func (t *table[X]) publish(old, e *entry[X]) {
	slots := *t.slots.Load()
	if old != nil {
		e.touch()
		t.queue.replace(old, e)
		slots[t.slotOf(slots, old)].Store(e)
		return
	}
	t.queue.push(e)
	if slotsFor(t.filled+1) > len(slots) {
		t.rebuild()
	} else {
		t.place(slots, e)
	}
}

// putEntry stores a finished entry, for kinds that have no spin locks.
func (t *table[X]) putEntry(key tableKey, e *entry[X], flags uint64) int64 {
	if flags > UpdateExist {
		return -eINVAL
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	old, result := t.admit(key, flags)
	if result == 0 {
		t.publish(old, e)
	}
	return result
}

// slotsFor keeps small tables sparser, where room is cheap: most of a
// look-up's time goes to mispredicting a second probe.
func slotsFor(entries int) int { return max(2*entries, min(8*entries, 1<<15)) }

func (t *table[X]) place(slots []atomic.Pointer[entry[X]], e *entry[X]) {
	for i := slotHash(&t.seed, e.k0, e.k1); ; i++ {
		slot := &slots[i&uint(len(slots)-1)]
		if old := slot.Load(); old == nil || old == t.tombstone {
			if old == nil {
				t.filled++
			}
			slot.Store(e)
			return
		}
	}
}

// rebuild makes new slots, without tombstones and with room to spare.
// Readers of the old ones see the map as it was when they began.
func (t *table[X]) rebuild() {
	live := int(t.queue.live)
	slots := make([]atomic.Pointer[entry[X]], 1<<bits.Len(uint(max(slotsFor(live+live/4), minSlots)-1)))
	t.filled = 0
	for e := range t.queue.all {
		t.place(slots, e)
	}
	t.slots.Store(&slots)
}

func (t *table[X]) slotOf(slots []atomic.Pointer[entry[X]], e *entry[X]) uint {
	for i := slotHash(&t.seed, e.k0, e.k1); ; i++ {
		if i &= uint(len(slots) - 1); slots[i].Load() == e {
			return i
		}
	}
}

func (t *table[X]) unlink(e *entry[X]) {
	t.queue.remove(e)
	slots := *t.slots.Load()
	mask := uint(len(slots) - 1)
	i := t.slotOf(slots, e)
	slots[i].Store(t.tombstone)
	// No probe needs the tombstones at the end of a run.
	for ; slots[i].Load() == t.tombstone && slots[(i+1)&mask].Load() == nil; i = (i - 1) & mask {
		slots[i].Store(nil)
		t.filled--
	}
}

func (t *table[X]) deleteKey(key tableKey) int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	e := t.find(key)
	if e == nil {
		return -eNOENT
	}
	t.unlink(e)
	t.memory.give(t.entryCost())
	return 0
}

// Remove implements RawMap.
func (t *table[X]) Remove(key []byte) error {
	if err := t.checkKey(key); err != nil {
		return err
	}
	return hostError(t.deleteKey(t.keyOf(key)))
}

// hostFind is find for the host, whose look-ups do not count as use.
func (t *table[X]) hostFind(key []byte) (*entry[X], error) {
	if err := t.checkKey(key); err != nil {
		return nil, err
	}
	if e := t.find(t.keyOf(key)); e != nil {
		return e, nil
	}
	return nil, ErrKeyNotExist
}

// keys lists the keys from the oldest on, which does not depend on the seed.
func (t *table[X]) keys() []byte {
	size := int(t.spec.KeySize)
	t.mu.Lock()
	defer t.mu.Unlock()
	keys := make([]byte, 0, int(t.queue.live)*size)
	for e := range t.queue.all {
		if size > shortKeySize {
			keys = append(keys, e.data[t.size:]...)
			continue
		}
		var short [shortKeySize]byte
		binary.LittleEndian.PutUint64(short[:], e.k0)
		binary.LittleEndian.PutUint64(short[8:], e.k1)
		keys = append(keys, short[:size]...)
	}
	return keys
}

func (t *table[X]) sortedKeys() []byte {
	return bytes.Join(slices.SortedFunc(slices.Chunk(t.keys(), int(t.spec.KeySize)), bytes.Compare), nil)
}
