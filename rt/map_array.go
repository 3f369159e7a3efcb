package rt

import (
	"iter"
	"sync"
	"sync/atomic"
)

// arrayBase is what Array and PerCPUArray share.
type arrayBase struct {
	size   uint64 // of a value
	stride uint64 // from one value to the next
	mapBase
}

func newArrayBase(spec MapSpec, kind MapKind, value sizeRange) (arrayBase, error) {
	size := uint64(spec.ValueSize)
	a := arrayBase{size: size, stride: roundUp(size, 8), mapBase: newMapBase(spec, kind)}
	if err := a.checkSpec(indexKey, value); err != nil {
		return a, err
	}
	return a, a.reserve(int64(a.stride) * int64(spec.MaxEntries))
}

// newValues allocates all values. The system backs a page only once it is written.
func (a *arrayBase) newValues() []byte {
	return newValue(int(a.stride)*int(a.spec.MaxEntries), cacheLine)
}

func (a *arrayBase) at(values []byte, index uint32) []byte {
	return ValueAt(values, uint64(index)*a.stride, a.size)
}

// checkUpdate makes Linux's checks in Linux's order.
func (a *arrayBase) checkUpdate(index uint32, flags uint64) int64 {
	switch {
	case flags&^UpdateLock > UpdateExist:
		return -eINVAL
	case index >= a.spec.MaxEntries:
		return -e2BIG
	case flags&UpdateNoExist != 0:
		return -eEXIST
	case flags&UpdateLock != 0 && !a.spec.HasSpinLock:
		return -eINVAL
	}
	return 0
}

// Remove fails: an array always has all its entries.
func (a *arrayBase) Remove([]byte) error { return ErrInvalid }

func (a *arrayBase) keys() []byte {
	keys := make([]byte, 0, 4*int(a.spec.MaxEntries))
	for i := range a.spec.MaxEntries {
		keys = a.appendNumber(keys, i)
	}
	return keys
}

// nextKey copies the next key and reports whether there was one.
func (a *arrayBase) nextKey(c *keyCursor, key []byte) bool {
	if c.index == a.spec.MaxEntries {
		return false
	}
	PutLE32(key, a.ordered(c.index))
	c.index++
	return true
}

// entries is entriesOf without a list of all keys.
func (a *arrayBase) entries(m RawMap) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for i := range a.spec.MaxEntries {
			key := a.appendNumber(nil, i)
			if value, err := m.Get(key); err == nil && !yield(key, value) {
				return
			}
		}
	}
}

// ValueAt is Lookup for large generated functions, which can inline only this.
// It takes the result of Values, where each value is padded to a multiple of 8 bytes.
func ValueAt(values []byte, offset, size uint64) []byte {
	if offset >= uint64(len(values)) {
		return nil
	}
	return values[offset : offset+size : offset+size]
}

// Array is a BPF_MAP_TYPE_ARRAY. Lookup, Values and Update are for generated code.
type Array struct {
	values []byte
	arrayBase
	watcher atomic.Pointer[valueWatcher]
}

// NewArray makes an *Array of zeros.
func NewArray(spec MapSpec) (RawMap, error) {
	base, err := newArrayBase(spec, MapArray, anyValue)
	if err != nil {
		return nil, err
	}
	return &Array{values: base.newValues(), arrayBase: base}, nil
}

// Lookup is bpf_map_lookup_elem: it returns the value itself, or nil.
func (a *Array) Lookup(index uint32) []byte { return a.at(a.values, index) }

// Values returns all values, for ValueAt.
func (a *Array) Values() []byte { return a.values }

// Update is bpf_map_update_elem.
func (a *Array) Update(index uint32, value []byte, flags uint64) int64 {
	if result := a.checkUpdate(index, flags); result != 0 {
		return result
	}
	stored := a.Lookup(index)
	if flags&UpdateLock != 0 {
		a.copyLocked(stored, value, stored)
	} else {
		a.copyValue(stored, value)
	}
	if watcher := a.watcher.Load(); watcher != nil {
		(*watcher).dropped(stored)
	}
	return 0
}

// watch installs a watcher unless there is one, and returns the one there is.
func (a *Array) watch(create func() valueWatcher) valueWatcher {
	if a.watcher.Load() == nil {
		a.watcher.CompareAndSwap(nil, new(create()))
	}
	return *a.watcher.Load()
}

// Get implements RawMap.
func (a *Array) Get(key []byte) ([]byte, error) {
	if err := a.checkKey(key); err != nil {
		return nil, err
	}
	return a.readValue(a.lookup(0, key))
}

// Put implements RawMap.
func (a *Array) Put(key, value []byte, flags uint64) error {
	if err := a.checkPut(key, flags, value); err != nil {
		return err
	}
	return hostError(a.update(0, key, value, flags))
}

// All implements RawMap.
func (a *Array) All() iter.Seq2[[]byte, []byte] { return a.entries(a) }

func (a *Array) lookup(_ int, key []byte) []byte { return a.Lookup(a.number(key)) }

func (a *Array) update(_ int, key, value []byte, flags uint64) int64 {
	return a.Update(a.number(key), value, flags)
}

// PerCPUArray is a BPF_MAP_TYPE_PERCPU_ARRAY. Lookup, Values and Update are
// for generated code.
type PerCPUArray struct {
	cpus perCPU
	arrayBase

	mu      sync.Mutex // orders the host's changes and each CPU's first use
	initial []byte     // what a CPU starts with; nil while that is all zeros
}

// NewPerCPUArray makes a *PerCPUArray of zeros.
func NewPerCPUArray(spec MapSpec) (RawMap, error) {
	spec.HasSpinLock = false
	base, err := newArrayBase(spec, MapPerCPUArray, perCPUValue)
	if err != nil {
		return nil, err
	}
	a := &PerCPUArray{arrayBase: base}
	a.cpus.Store(&noCPUs)
	return a, nil
}

// Lookup is bpf_map_lookup_elem: it returns the CPU's value itself, or nil.
func (a *PerCPUArray) Lookup(cpu int, index uint32) []byte {
	return a.lookupOr(cpu, uint64(index)*a.stride, (*PerCPUArray).lookupFirst)
}

// lookupOr takes its slow path as a parameter because Go's inliner charges
// less than a third as much for calling one.
func (a *PerCPUArray) lookupOr(cpu int, off uint64, slow func(*PerCPUArray, int, uint64) []byte) []byte {
	if rows := *a.cpus.Load(); cpu < len(rows) && off < uint64(len(rows[cpu])) {
		return rows[cpu][off:][:a.size:a.size]
	}
	return slow(a, cpu, off)
}

// lookupFirst serves a CPU that has no values yet, and an index out of range.
func (a *PerCPUArray) lookupFirst(cpu int, off uint64) []byte {
	return ValueAt(a.Values(cpu), off, a.size)
}

// Values returns all values of a CPU, for ValueAt. They never move.
func (a *PerCPUArray) Values(cpu int) []byte {
	if values := a.cpus.of(cpu); values != nil {
		return values
	}
	return a.firstValues(cpu)
}

func (a *PerCPUArray) firstValues(cpu int) []byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.valuesOf(cpu)
}

// valuesOf needs mu.
func (a *PerCPUArray) valuesOf(cpu int) []byte {
	if values := a.cpus.of(cpu); values != nil {
		return values
	}
	values := a.newValues()
	copy(values, a.initial)
	return a.cpus.add(cpu, values)
}

// Update is bpf_map_update_elem.
func (a *PerCPUArray) Update(cpu int, index uint32, value []byte, flags uint64) int64 {
	result := a.checkUpdate(index, flags)
	if result == 0 {
		copyWords(a.Lookup(cpu, index), value)
	}
	return result
}

// Get implements RawMap.
func (a *PerCPUArray) Get(key []byte) ([]byte, error) {
	if err := a.checkKey(key); err != nil {
		return nil, err
	}
	return a.readValue(a.lookup(0, key))
}

// GetPerCPU implements PerCPUMap.
func (a *PerCPUArray) GetPerCPU(key []byte) ([][]byte, error) {
	if err := a.checkKey(key); err != nil {
		return nil, err
	}
	index := a.number(key)
	if index >= a.spec.MaxEntries {
		return nil, ErrKeyNotExist
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.cpus.read(int(a.size), a.initial, func(values []byte) []byte { return a.at(values, index) }), nil
}

// Put implements RawMap.
func (a *PerCPUArray) Put(key, value []byte, flags uint64) error {
	return a.put(key, nil, value, flags)
}

// PutPerCPU implements PerCPUMap.
func (a *PerCPUArray) PutPerCPU(key []byte, values [][]byte, flags uint64) error {
	return a.put(key, values, make([]byte, a.size), flags)
}

// put stores values for the first CPUs, and rest for all others.
func (a *PerCPUArray) put(key []byte, values [][]byte, rest []byte, flags uint64) error {
	if err := a.checkPut(key, flags, append([][]byte{rest}, values...)...); err != nil {
		return err
	}
	index := a.number(key)
	if result := a.checkUpdate(index, flags); result != 0 {
		return hostError(result)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	for cpu, value := range values {
		copyWords(a.at(a.valuesOf(cpu), index), value)
	}
	for _, row := range (*a.cpus.Load())[len(values):] {
		copyWords(a.at(row, index), rest)
	}
	if a.initial == nil {
		a.initial = a.newValues()
	}
	copy(a.at(a.initial, index), rest)
	return nil
}

// All implements RawMap.
func (a *PerCPUArray) All() iter.Seq2[[]byte, []byte] { return a.entries(a) }

func (a *PerCPUArray) lookup(cpu int, key []byte) []byte { return a.Lookup(cpu, a.number(key)) }

func (a *PerCPUArray) update(cpu int, key, value []byte, flags uint64) int64 {
	return a.Update(cpu, a.number(key), value, flags)
}
