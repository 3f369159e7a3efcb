package rt

import "iter"

// Hash is a BPF_MAP_TYPE_HASH or BPF_MAP_TYPE_LRU_HASH.
//
// Programs call its Lookup, Update and Delete methods. Those that end in a number
// take the key as little-endian words, which with zeros at the end have so many bytes.
type Hash struct{ table }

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

// Update is bpf_map_update_elem. It is for generated code.
func (h *Hash) Update(key, value []byte, flags uint64) int64 {
	return h.store(key, value, flags, true)
}

// Update8 is Update. It is for generated code.
func (h *Hash) Update8(k uint64, value []byte, flags uint64) int64 {
	return h.Update16(k, 0, value, flags)
}

// Update16 is Update. It is for generated code.
func (h *Hash) Update16(k0, k1 uint64, value []byte, flags uint64) int64 {
	return h.store(new(shortKey).of(k0, k1, h.spec.KeySize), value, flags, true)
}

func (h *Hash) store(key, value []byte, flags uint64, byProgram bool) int64 {
	locked := flags&UpdateLock != 0
	if flags&^UpdateLock > UpdateExist || locked && !h.spec.HasSpinLock {
		return -eINVAL
	}
	var c change
	if result := h.beginUpdate(&c, key, flags); result != 0 {
		return result
	}
	var e *entry
	switch {
	case c.old == nil:
		e = h.anyEntry(&c)
	case locked:
		c.end() // first, for the spin lock's holder may be waiting for the table
		h.copyLocked(h.value(c.old), value, h.value(c.old))
		return 0
	case byProgram:
		e = h.twin(&c)
	default:
		e = h.newEntry(&c)
	}
	h.copyValue(h.value(e), value)
	h.publish(&c, e)
	c.end()
	return 0
}

// twin returns the entry that takes turns with the key's present one. As in
// Linux, an update leaves the old value to those who hold it; the next update
// reuses it, so that updating a known key allocates nothing.
func (h *Hash) twin(c *change) *entry {
	e := extraOf[entry](c.old).Load()
	switch {
	case e == nil:
		e = h.newEntry(c)
		extraOf[entry](e).Store(c.old)
		extraOf[entry](c.old).Store(e)
	case !e.hasKey(c.key): // the pair has retired since
		e.setKey(c.key, c.hash)
	}
	return e
}

// Delete is bpf_map_delete_elem. It is for generated code.
func (h *Hash) Delete(key []byte) int64 { return h.delete(key) }

// Delete8 is Delete. It is for generated code.
func (h *Hash) Delete8(k uint64) int64 { return h.Delete16(k, 0) }

// Delete16 is Delete. It is for generated code.
func (h *Hash) Delete16(k0, k1 uint64) int64 {
	return h.delete(new(shortKey).of(k0, k1, h.spec.KeySize))
}

// Get implements RawMap.
func (h *Hash) Get(key []byte) ([]byte, error) {
	return hostRead(&h.table, key, func(e *entry) ([]byte, error) { return h.readValue(h.value(e)) })
}

// Put implements RawMap. Without UpdateLock it does not write to the key's
// present value, so programs see all of the old value or all of the new.
func (h *Hash) Put(key, value []byte, flags uint64) error {
	if err := h.checkPut(key, flags, value); err != nil {
		return err
	}
	return hostError(h.store(key, value, flags, false))
}

// All implements RawMap.
func (h *Hash) All() iter.Seq2[[]byte, []byte] { return entriesOf(h, h.sortedKeys) }

func (h *Hash) lookup(_ int, key []byte) []byte { return h.Lookup(key) }

func (h *Hash) update(_ int, key, value []byte, flags uint64) int64 {
	return h.Update(key, value, flags)
}
