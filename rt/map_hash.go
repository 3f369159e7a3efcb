package rt

import "iter"

// Hash is a BPF_MAP_TYPE_HASH or BPF_MAP_TYPE_LRU_HASH.
//
// Its Lookup, Update and Delete methods are for generated code. Those ending
// in 8 or 16 take a key of at most so many bytes as zero-padded little-endian words.
type Hash struct{ table[spare] }

// spare is the entry that a program's last update of this key replaced. As in
// Linux, an update leaves the old value to those who hold it; the next update
// reuses it, so that updating a known key allocates nothing.
type spare struct{ entry *entry[spare] }

// NewHash makes an empty *Hash.
func NewHash(spec MapSpec) (RawMap, error) { return newHash(spec, MapHash) }

// NewLRUHash makes an empty *Hash that, when full, evicts a key not used lately.
func NewLRUHash(spec MapSpec) (RawMap, error) {
	spec.HasSpinLock = false
	return newHash(spec, MapLRUHash)
}

func newHash(spec MapSpec, kind MapKind) (RawMap, error) {
	h := new(Hash)
	if err := h.init(spec, kind, anyValue); err != nil {
		return nil, err
	}
	return h, nil
}

// Lookup is bpf_map_lookup_elem: it returns the value itself, or nil.
func (h *Hash) Lookup(key []byte) []byte {
	if len(key) <= shortKeySize {
		return h.Lookup16(keyWords(key))
	}
	// This is find, spelled out so that it makes no call.
	k0, k1 := lastWords(key)
	k0 ^= digestOf(&h.seed, key)
	slots := *h.slots.Load()
	for i := slotHash(&h.seed, k0, k1); ; i++ {
		e := slots[i&uint(len(slots)-1)].Load()
		if e == nil || e.k0 == k0 && e.k1 == k1 && e != h.tombstone && sameStart(key, e.data[h.size:][:len(key)]) {
			return h.use(e)
		}
	}
}

// Lookup8 is Lookup.
func (h *Hash) Lookup8(k uint64) []byte { return h.Lookup16(k, 0) }

// Lookup16 is Lookup.
func (h *Hash) Lookup16(k0, k1 uint64) []byte {
	return h.use(probe(*h.slots.Load(), h.tombstone, slotHash(&h.seed, k0, k1), k0, k1))
}

func (h *Hash) use(e *entry[spare]) []byte {
	if e == nil {
		return nil
	}
	e.touch()
	return h.value(e)
}

// Update is bpf_map_update_elem.
func (h *Hash) Update(key, value []byte, flags uint64) int64 {
	return h.store(h.keyOf(key), value, flags, true)
}

// Update8 is Update.
func (h *Hash) Update8(k uint64, value []byte, flags uint64) int64 {
	return h.Update16(k, 0, value, flags)
}

// Update16 is Update.
func (h *Hash) Update16(k0, k1 uint64, value []byte, flags uint64) int64 {
	return h.store(tableKey{k0: k0, k1: k1}, value, flags, true)
}

func (h *Hash) store(key tableKey, value []byte, flags uint64, reuse bool) int64 {
	locked := flags&UpdateLock != 0
	if flags&^UpdateLock > UpdateExist || locked && !h.spec.HasSpinLock {
		return -eINVAL
	}
	h.mu.Lock()
	old, result := h.admit(key, flags)
	inPlace := locked && old != nil
	if result == 0 && !inPlace {
		h.replace(old, key, value, reuse)
	}
	h.mu.Unlock() // first, for the spin lock's holder may be waiting for it
	if result == 0 && inPlace {
		h.copyLocked(h.value(old), value, h.value(old))
	}
	return result
}

func (h *Hash) replace(old *entry[spare], key tableKey, value []byte, reuse bool) {
	var e *entry[spare]
	if old != nil && reuse {
		if e = old.extra.entry; e == nil {
			e = h.newEntry(key)
			e.extra.entry, old.extra.entry = old, e
		}
	} else {
		e = h.newEntry(key)
	}
	h.copyValue(h.value(e), value)
	h.publish(old, e)
}

// Delete is bpf_map_delete_elem.
func (h *Hash) Delete(key []byte) int64 { return h.deleteKey(h.keyOf(key)) }

// Delete8 is Delete.
func (h *Hash) Delete8(k uint64) int64 { return h.Delete16(k, 0) }

// Delete16 is Delete.
func (h *Hash) Delete16(k0, k1 uint64) int64 { return h.deleteKey(tableKey{k0: k0, k1: k1}) }

// Get implements RawMap.
func (h *Hash) Get(key []byte) ([]byte, error) {
	e, err := h.hostFind(key)
	if err != nil {
		return nil, err
	}
	return h.readValue(h.value(e))
}

// Put implements RawMap. Without UpdateLock it writes to no value that a
// program may hold, so programs see all of the old value or all of the new.
func (h *Hash) Put(key, value []byte, flags uint64) error {
	if err := h.checkPut(key, flags, value); err != nil {
		return err
	}
	return hostError(h.store(h.keyOf(key), value, flags, false))
}

// All implements RawMap.
func (h *Hash) All() iter.Seq2[[]byte, []byte] { return entriesOf(h, h.sortedKeys) }

func (h *Hash) lookup(_ int, key []byte) []byte { return h.Lookup(key) }
func (h *Hash) delete(key []byte) int64         { return h.Delete(key) }

func (h *Hash) update(_ int, key, value []byte, flags uint64) int64 {
	return h.Update(key, value, flags)
}
