package rt

import "iter"

// PerCPUHash is a BPF_MAP_TYPE_PERCPU_HASH or BPF_MAP_TYPE_LRU_PERCPU_HASH.
// Its Lookup, Update and Delete methods are for generated code, as those of Hash.
type PerCPUHash struct {
	table[perCPU] // an entry's own value is what each CPU starts with
}

// NewPerCPUHash makes an empty *PerCPUHash.
func NewPerCPUHash(spec MapSpec) (RawMap, error) { return newPerCPUHash(spec, MapPerCPUHash) }

// NewLRUPerCPUHash makes an empty *PerCPUHash that, when full, evicts a key not used lately.
func NewLRUPerCPUHash(spec MapSpec) (RawMap, error) { return newPerCPUHash(spec, MapLRUPerCPUHash) }

func newPerCPUHash(spec MapSpec, kind MapKind) (RawMap, error) {
	spec.HasSpinLock = false
	h := new(PerCPUHash)
	if err := h.init(spec, kind, perCPUValue); err != nil {
		return nil, err
	}
	return h, nil
}

// Lookup is bpf_map_lookup_elem: it returns the CPU's value itself, or nil.
func (h *PerCPUHash) Lookup(cpu int, key []byte) []byte { return h.use(cpu, h.find(h.keyOf(key))) }

// Lookup8 is Lookup.
func (h *PerCPUHash) Lookup8(cpu int, k uint64) []byte { return h.Lookup16(cpu, k, 0) }

// Lookup16 is Lookup.
func (h *PerCPUHash) Lookup16(cpu int, k0, k1 uint64) []byte {
	return h.use(cpu, probe(*h.slots.Load(), h.tombstone, slotHash(&h.seed, k0, k1), k0, k1))
}

func (h *PerCPUHash) use(cpu int, e *entry[perCPU]) []byte {
	if e == nil {
		return nil
	}
	e.touch()
	if value := e.extra.of(cpu); value != nil {
		return value
	}
	// No padding: Go serves each processor from its own spans, so what a CPU
	// allocates for itself lies beside its other values.
	value := newValue(h.size, 8)
	copy(value, h.value(e))
	return e.extra.add(cpu, value)
}

// Update is bpf_map_update_elem. For a new key, all other CPUs get zeros.
func (h *PerCPUHash) Update(cpu int, key, value []byte, flags uint64) int64 {
	return h.store(cpu, h.keyOf(key), value, flags)
}

// Update8 is Update.
func (h *PerCPUHash) Update8(cpu int, k uint64, value []byte, flags uint64) int64 {
	return h.Update16(cpu, k, 0, value, flags)
}

// Update16 is Update.
func (h *PerCPUHash) Update16(cpu int, k0, k1 uint64, value []byte, flags uint64) int64 {
	return h.store(cpu, tableKey{k0: k0, k1: k1}, value, flags)
}

func (h *PerCPUHash) store(cpu int, key tableKey, value []byte, flags uint64) int64 {
	if flags > UpdateExist {
		return -eINVAL
	}
	old := h.find(key)
	result := checkPresence(old != nil, flags)
	if old == nil && result == 0 {
		h.mu.Lock()
		defer h.mu.Unlock()
		if old, result = h.admit(key, flags); old == nil && result == 0 {
			rows := make([][]byte, cpu+1)
			rows[cpu] = newValue(h.size, 8)
			copyWords(rows[cpu], value)
			e := h.newEntry(key)
			e.extra.Store(&rows)
			h.publish(nil, e)
			return 0
		}
	}
	if result == 0 {
		copyWords(h.use(cpu, old), value)
	}
	return result
}

// Delete is bpf_map_delete_elem, which deletes the key for every CPU.
func (h *PerCPUHash) Delete(_ int, key []byte) int64 { return h.delete(key) }

// Delete8 is Delete.
func (h *PerCPUHash) Delete8(cpu int, k uint64) int64 { return h.Delete16(cpu, k, 0) }

// Delete16 is Delete.
func (h *PerCPUHash) Delete16(_ int, k0, k1 uint64) int64 {
	return h.deleteKey(tableKey{k0: k0, k1: k1})
}

// Get implements RawMap.
func (h *PerCPUHash) Get(key []byte) ([]byte, error) {
	e, err := h.hostFind(key)
	if err != nil {
		return nil, err
	}
	if value := e.extra.of(0); value != nil {
		return h.readValue(value)
	}
	return h.readValue(h.value(e))
}

// GetPerCPU implements PerCPUMap.
func (h *PerCPUHash) GetPerCPU(key []byte) ([][]byte, error) {
	e, err := h.hostFind(key)
	if err != nil {
		return nil, err
	}
	return e.extra.read(h.size, h.value(e), func(value []byte) []byte { return value }), nil
}

// Put implements RawMap.
func (h *PerCPUHash) Put(key, value []byte, flags uint64) error {
	return h.put(key, nil, value, flags)
}

// PutPerCPU implements PerCPUMap.
func (h *PerCPUHash) PutPerCPU(key []byte, values [][]byte, flags uint64) error {
	return h.put(key, values, make([]byte, h.size), flags)
}

// put stores values for the first CPUs, and rest for all others.
func (h *PerCPUHash) put(key []byte, values [][]byte, rest []byte, flags uint64) error {
	if err := h.checkPut(key, flags, append([][]byte{rest}, values...)...); err != nil {
		return err
	}
	k := h.keyOf(key)
	e := h.newEntry(k)
	copy(h.value(e), rest)
	rows := make([][]byte, len(values))
	for cpu, value := range values {
		rows[cpu] = newValue(h.size, cacheLine)
		copy(rows[cpu], value)
	}
	e.extra.Store(&rows)
	return hostError(h.putEntry(k, e, flags))
}

// All implements RawMap.
func (h *PerCPUHash) All() iter.Seq2[[]byte, []byte] { return entriesOf(h, h.sortedKeys) }

func (h *PerCPUHash) lookup(cpu int, key []byte) []byte { return h.Lookup(cpu, key) }
func (h *PerCPUHash) delete(key []byte) int64           { return h.deleteKey(h.keyOf(key)) }

func (h *PerCPUHash) update(cpu int, key, value []byte, flags uint64) int64 {
	return h.Update(cpu, key, value, flags)
}
