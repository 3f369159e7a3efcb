package rt

import (
	"reflect"
	"sync/atomic"
)

// table is the hash table under every hashed kind of map. It has three parts:
//
//   - entries, each a block with a key and its value, which never moves;
//   - an index, which finds an entry by its key without a lock;
//   - a row of places, one for each entry. They limit the number of entries,
//     and give iteration and eviction an order that does not depend on the seed.
//
// A change holds a writer and the lock of one group of the index, so changes of
// different keys write to no common memory. To grow or shrink, the table holds
// all writers and makes a new generation. Readers of the old one see the map as
// it was when they began.
type table struct {
	current   atomic.Pointer[generation]
	hasher    hasher
	valueAt   uint32 // the size of a key, in whole words
	valueSize uint32
	lru       bool
	blockType reflect.Type
	watcher   atomic.Pointer[valueWatcher] // set while all writers are held
	mapBase

	writers writers
	supply  supply
}

// generation is an index and a row of places for a certain number of entries.
type generation struct {
	index  index
	places []link

	// keyRoom is the table's valueAt, but 0 before its first entry. Many maps stand
	// for features that are off, and a look-up in those need not hash its key.
	keyRoom uint32
}

// entryOverhead is an entry's header, and its share of the index and of the places.
const entryOverhead = 96

func (t *table) init(spec MapSpec, kind MapKind, value sizeRange) error {
	t.mapBase = newMapBase(spec, kind)
	if err := t.checkSpec(anyKey, value); err != nil {
		return err
	}
	t.hasher = newHasher()
	t.valueAt, t.valueSize = (spec.KeySize+7)&^7, spec.ValueSize
	t.lru = kind == MapLRUHash || kind == MapLRUPerCPUHash
	t.blockType = entryType(int(t.valueAt + t.valueSize))
	t.writers.batch = int(min(batchBytes/t.entryCost(), maxBatch))
	t.current.Store(&generation{index: newIndex(0)})
	return nil
}

func (t *table) entryCost() int64 { return entryOverhead + int64(t.valueAt) + int64(t.valueSize) }

func (t *table) key(e *entry) []byte   { return e.bytes(0, t.spec.KeySize) }
func (t *table) value(e *entry) []byte { return e.bytes(t.valueAt, t.valueSize) }

// home returns the group in which a look-up starts.
func (g *generation) home(hash uint32) *group { return g.index.at(g.index.home(hash)) }

// find returns the entry of a key, or nil.
func (t *table) find(key []byte) *entry {
	e, _ := t.current.Load().index.find(key, t.hasher.hash(key))
	return e
}

func (x index) find(key []byte, hash uint32) (*entry, position) {
	return x.search(hash, func(e *entry) bool { return e.hasKey(key) })
}

// findWords is find for a key that came as words.
func (t *table) findWords(hash uint32, words ...uint64) *entry {
	words = words[:min(len(words), int(t.valueAt/8))]
	e, _ := t.current.Load().index.search(hash, func(e *entry) bool {
		for i, word := range words {
			if e.word(i) != word {
				return false
			}
		}
		return true
	})
	return e
}

// change is the update or deletion of one key, from begin to end.
type change struct {
	*generation
	writer *writer
	home   *group
	key    []byte
	hash   uint32
	old    *entry // nil if the key is absent
	oldAt  position
}

func (t *table) begin(c *change, key []byte) {
	c.key, c.hash, c.writer = unescaped(key), t.hasher.hash(key), t.writers.acquire()
	c.generation = t.current.Load()
	c.home = &c.index[c.index.home(c.hash)]
	c.home.lock()
	c.old, c.oldAt = c.index.find(key, c.hash)
}

func (c *change) end() {
	c.home.unlock()
	c.writer.mu.Unlock()
}

// beginUpdate is begin that applies flags, and for a new key sees that the
// writer has a place. Unless the result is 0, the change has ended.
func (t *table) beginUpdate(c *change, key []byte, flags uint64) int64 {
	for {
		t.begin(c, key)
		result := checkPresence(c.old != nil, flags)
		if result == 0 && (c.old != nil || t.obtainPlace(c)) {
			return 0
		}
		c.end()
		if result == 0 {
			result = t.makeRoom()
		}
		if result != 0 {
			return result
		}
	}
}

// newEntry returns an entry for c's key that nobody has seen, with a value of zeros.
func (t *table) newEntry(c *change) *entry {
	e := newEntry(t.blockType)
	e.setKey(c.key, c.hash)
	return e
}

// anyEntry returns an entry for c's key. It may have the value and the extra of an earlier key.
func (t *table) anyEntry(c *change) *entry {
	e := c.writer.retired.take(t.writers.batch)
	if e == nil {
		return t.newEntry(c)
	}
	e.setKey(c.key, c.hash)
	return e
}

// publish makes e the entry of c's key.
func (t *table) publish(c *change, e *entry) {
	if watcher := t.watcher.Load(); watcher != nil {
		if c.old != nil {
			(*watcher).dropped(t.value(c.old))
		}
		(*watcher).stored(t.key(e), t.value(e))
	}
	if c.old != nil {
		at := place(c.old.place.Load()) | used
		e.place.Store(uint32(at))
		c.places[at.index()].store(e)
		c.index[c.oldAt.group].slots[c.oldAt.slot].store(e)
		return
	}
	at := c.writer.takePlace()
	if !t.lru {
		at |= used
	}
	e.place.Store(uint32(at))
	c.places[at.index()].store(e)
	c.index.add(e)
}

// putNew stores a new entry that fill has prepared, for kinds that have no spin locks.
func (t *table) putNew(key []byte, flags uint64, fill func(*entry)) int64 {
	if flags > UpdateExist {
		return -eINVAL
	}
	var c change
	if result := t.beginUpdate(&c, key, flags); result != 0 {
		return result
	}
	defer c.end()
	e := t.newEntry(&c)
	fill(e)
	t.publish(&c, e)
	return 0
}

// unlink takes e out of the table and returns its place. It needs the lock of e's home.
func (t *table) unlink(c *change, e *entry, at position) place {
	freed := place(e.place.Load())
	c.index.remove(e.hash.Load(), at)
	c.places[freed.index()].store(nil)
	if watcher := t.watcher.Load(); watcher != nil {
		(*watcher).dropped(t.value(e))
	}
	c.writer.retired.put(e, t.writers.batch)
	return freed
}

func (t *table) delete(key []byte) int64 {
	var c change
	t.begin(&c, key)
	if c.old == nil {
		c.end()
		return -eNOENT
	}
	t.givePlace(c.writer, t.unlink(&c, c.old, c.oldAt))
	c.end()
	t.shrinkIfSparse()
	return 0
}

// Remove implements RawMap.
func (t *table) Remove(key []byte) error {
	if err := t.checkKey(key); err != nil {
		return err
	}
	return hostError(t.delete(key))
}

// hostRead returns what read makes of a key's entry. The host's look-ups do not
// count as use, and never give the value of another key.
func hostRead[V any](t *table, key []byte, read func(*entry) (V, error)) (V, error) {
	var none V
	if err := t.checkKey(key); err != nil {
		return none, err
	}
	for {
		e := t.find(key)
		if e == nil {
			return none, ErrKeyNotExist
		}
		value, err := read(e)
		if e.hash.Load() == t.hasher.hash(key) {
			return value, err
		}
	}
}
