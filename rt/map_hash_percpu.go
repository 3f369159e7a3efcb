package rt

import "iter"

// PerCPUHash is a BPF_MAP_TYPE_PERCPU_HASH or BPF_MAP_TYPE_LRU_PERCPU_HASH.
// Its Lookup, Update and Delete methods take their keys as those of Hash do.
type PerCPUHash struct {
	table // an entry's own value is what each CPU starts with, and its extra is a perCPU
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

// Lookup is bpf_map_lookup_elem: it returns the CPU's value itself, or nil. It is for generated code.
func (h *PerCPUHash) Lookup(cpu int, key []byte) []byte { return h.use(cpu, h.find(key)) }

// Lookup8 is Lookup. It is for generated code.
func (h *PerCPUHash) Lookup8(cpu int, k uint64) []byte { return h.Lookup16(cpu, k, 0) }

// Lookup16 is Lookup. It is for generated code.
func (h *PerCPUHash) Lookup16(cpu int, k0, k1 uint64) []byte {
	g := h.current.Load()
	if g.keyRoom == 0 {
		return nil
	}
	hash := finish(h.hasher[0].mix(k0, k1))
	home := g.home(hash)
	if home.hasFavourite(hash) {
		if e := home.favourite(hash); e != nil {
			if e.word(0) == k0 && (g.keyRoom == 8 || e.word(1) == k1) {
				return h.use(cpu, e)
			}
		}
	} else if home.lacks(hash) {
		return nil
	}
	return h.use(cpu, h.findWords(hash, k0, k1))
}

func (h *PerCPUHash) use(cpu int, e *entry) []byte {
	if e == nil {
		return nil
	}
	e.touch()
	return h.valueOf(cpu, e)
}

func (h *PerCPUHash) valueOf(cpu int, e *entry) []byte {
	if value := cpusOf(e).of(cpu); value != nil {
		return value
	}
	// No padding: Go serves each processor from its own spans, so what a CPU
	// allocates for itself lies beside its other values.
	value := newValue(int(h.valueSize), 8)
	copyWords(value, h.value(e))
	return cpusOf(e).add(cpu, value)
}

// Update is bpf_map_update_elem. For a new key, all other CPUs get zeros. It is for generated code.
func (h *PerCPUHash) Update(cpu int, key, value []byte, flags uint64) int64 {
	if flags > UpdateExist {
		return -eINVAL
	}
	e := h.find(key)
	if result := checkPresence(e != nil, flags); result != 0 {
		return result
	}
	if e == nil {
		return h.insert(cpu, key, value, flags)
	}
	copyWords(h.use(cpu, e), value)
	return 0
}

// insert is Update for a key that was absent a moment ago.
func (h *PerCPUHash) insert(cpu int, key, value []byte, flags uint64) int64 {
	var c change
	if result := h.beginUpdate(&c, key, flags); result != 0 {
		return result
	}
	defer c.end()
	if c.old != nil {
		copyWords(h.use(cpu, c.old), value)
		return 0
	}
	e := h.anyEntry(&c)
	clearWords(h.value(e))
	cpusOf(e).clear()
	copyWords(h.valueOf(cpu, e), value)
	h.publish(&c, e)
	return 0
}

// Update8 is Update. It is for generated code.
func (h *PerCPUHash) Update8(cpu int, k uint64, value []byte, flags uint64) int64 {
	return h.Update16(cpu, k, 0, value, flags)
}

// Update16 is Update. It is for generated code.
func (h *PerCPUHash) Update16(cpu int, k0, k1 uint64, value []byte, flags uint64) int64 {
	return h.Update(cpu, new(shortKey).of(k0, k1, h.spec.KeySize), value, flags)
}

// Delete is bpf_map_delete_elem, which deletes the key for every CPU. It is for generated code.
func (h *PerCPUHash) Delete(_ int, key []byte) int64 { return h.delete(key) }

// Delete8 is Delete. It is for generated code.
func (h *PerCPUHash) Delete8(cpu int, k uint64) int64 { return h.Delete16(cpu, k, 0) }

// Delete16 is Delete. It is for generated code.
func (h *PerCPUHash) Delete16(_ int, k0, k1 uint64) int64 {
	return h.delete(new(shortKey).of(k0, k1, h.spec.KeySize))
}

// Get implements RawMap.
func (h *PerCPUHash) Get(key []byte) ([]byte, error) {
	return hostRead(&h.table, key, func(e *entry) ([]byte, error) {
		if value := cpusOf(e).of(0); value != nil {
			return h.readValue(value)
		}
		return h.readValue(h.value(e))
	})
}

// GetPerCPU implements PerCPUMap.
func (h *PerCPUHash) GetPerCPU(key []byte) ([][]byte, error) {
	return hostRead(&h.table, key, func(e *entry) ([][]byte, error) {
		return cpusOf(e).read(int(h.valueSize), h.value(e), func(value []byte) []byte { return value }), nil
	})
}

// Put implements RawMap.
func (h *PerCPUHash) Put(key, value []byte, flags uint64) error {
	return h.put(key, nil, value, flags)
}

// PutPerCPU implements PerCPUMap.
func (h *PerCPUHash) PutPerCPU(key []byte, values [][]byte, flags uint64) error {
	return h.put(key, values, make([]byte, h.valueSize), flags)
}

// put stores values for the first CPUs, and rest for all others.
func (h *PerCPUHash) put(key []byte, values [][]byte, rest []byte, flags uint64) error {
	if err := h.checkPut(key, flags, append([][]byte{rest}, values...)...); err != nil {
		return err
	}
	rows := make([][]byte, len(values))
	for cpu, value := range values {
		rows[cpu] = newValue(int(h.valueSize), cacheLine)
		copy(rows[cpu], value)
	}
	return hostError(h.putNew(key, flags, func(e *entry) {
		copy(h.value(e), rest)
		cpusOf(e).Store(&rows)
	}))
}

// All implements RawMap.
func (h *PerCPUHash) All() iter.Seq2[[]byte, []byte] { return entriesOf(h, h.sortedKeys) }

func (h *PerCPUHash) lookup(cpu int, key []byte) []byte { return h.Lookup(cpu, key) }

func (h *PerCPUHash) update(cpu int, key, value []byte, flags uint64) int64 {
	return h.Update(cpu, key, value, flags)
}
