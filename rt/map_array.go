package rt

import (
	"iter"
	"sync"
	"sync/atomic"
)

// arrayBase is what Array and PerCPUArray share.
type arrayBase struct{ mapBase }

func newArrayBase(spec MapSpec, kind MapKind, value sizeRange) (arrayBase, error) {
	a := arrayBase{newMapBase(spec, kind)}
	if err := a.checkSpec(indexKey, value); err != nil {
		return a, err
	}
	return a, a.reserve(a.rowSize())
}

func (a *arrayBase) rowSize() int64 {
	return roundUp(int64(a.spec.ValueSize), 8) * int64(a.spec.MaxEntries)
}

// newValues allocates all values. The system backs a page only once it is written.
func (a *arrayBase) newValues() []byte { return newValue(int(a.rowSize()), cacheLine) }

func (a *arrayBase) at(values []byte, index uint32) []byte {
	size := uint64(a.spec.ValueSize)
	return ValueAt(values, uint64(index)*((size+7)&^7), size)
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
		keys = a.appendUint32(keys, i)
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
			key := a.appendUint32(nil, i)
			if value, err := m.Get(key); err == nil && !yield(key, value) {
				return
			}
		}
	}
}

// Array is a BPF_MAP_TYPE_ARRAY.
type Array struct {
	row Row
	arrayBase
	watcher atomic.Pointer[valueWatcher]
}

// NewArray makes an *Array of zeros.
func NewArray(spec MapSpec) (RawMap, error) {
	base, err := newArrayBase(spec, MapArray, anyValue)
	if err != nil {
		return nil, err
	}
	return &Array{row: base.newValues(), arrayBase: base}, nil
}

// Lookup is bpf_map_lookup_elem: it returns the value itself, or nil. It is for generated code.
func (a *Array) Lookup(index uint32) []byte { return a.at(a.row, index) }

// Values returns all values, for ValueAt. It is for generated code.
func (a *Array) Values() []byte { return a.row }

// Row returns all values. It is for generated code.
func (a *Array) Row() *Row { return &a.row }

// Update is bpf_map_update_elem. It is for generated code.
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

func (a *Array) lookup(_ int, key []byte) []byte { return a.Lookup(a.readUint32(key)) }

func (a *Array) update(_ int, key, value []byte, flags uint64) int64 {
	return a.Update(a.readUint32(key), value, flags)
}

// PerCPUArray is a BPF_MAP_TYPE_PERCPU_ARRAY.
type PerCPUArray struct {
	near [nearCPUs]atomic.Pointer[Row] // spares the first CPUs the way through cpus
	cpus perCPU
	arrayBase

	mu      sync.Mutex // orders the host's changes and each CPU's first use
	initial []byte     // what a CPU starts with; nil while that is all zeros
}

const nearCPUs = 64

// NewPerCPUArray makes a *PerCPUArray of zeros.
func NewPerCPUArray(spec MapSpec) (RawMap, error) {
	spec.HasSpinLock = false
	base, err := newArrayBase(spec, MapPerCPUArray, perCPUValue)
	if err != nil {
		return nil, err
	}
	return &PerCPUArray{arrayBase: base}, nil
}

// Lookup is bpf_map_lookup_elem: it returns the CPU's value itself, or nil.
// It is for generated code.
func (a *PerCPUArray) Lookup(cpu int, index uint32) []byte { return a.at(*a.Row(cpu), index) }

// Values returns all values of a CPU, for ValueAt. It is for generated code.
func (a *PerCPUArray) Values(cpu int) []byte { return *a.Row(cpu) }

// Row returns all values of a CPU. It is for generated code.
func (a *PerCPUArray) Row(cpu int) *Row { return a.rowOr(cpu, (*PerCPUArray).findRow) }

// rowOr takes its slow path as a parameter because Go's inliner charges less
// than a third as much for calling one.
func (a *PerCPUArray) rowOr(cpu int, slow func(*PerCPUArray, int) *Row) *Row {
	if uint(cpu) < nearCPUs {
		if row := a.near[cpu].Load(); row != nil {
			return row
		}
	}
	return slow(a, cpu)
}

func (a *PerCPUArray) findRow(cpu int) *Row {
	if a.cpus.of(cpu) == nil {
		a.mu.Lock()
		a.valuesOf(cpu)
		a.mu.Unlock()
	}
	row := (*Row)(&(*a.cpus.Load())[cpu])
	if cpu < nearCPUs {
		a.near[cpu].Store(row)
	}
	return row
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

// Update is bpf_map_update_elem. It is for generated code.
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
	index := a.readUint32(key)
	if index >= a.spec.MaxEntries {
		return nil, ErrKeyNotExist
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.cpus.read(int(a.spec.ValueSize), a.initial, func(values []byte) []byte { return a.at(values, index) }), nil
}

// Put implements RawMap.
func (a *PerCPUArray) Put(key, value []byte, flags uint64) error {
	return a.put(key, nil, value, flags)
}

// PutPerCPU implements PerCPUMap.
func (a *PerCPUArray) PutPerCPU(key []byte, values [][]byte, flags uint64) error {
	return a.put(key, values, make([]byte, a.spec.ValueSize), flags)
}

// put stores values for the first CPUs, and rest for all others.
func (a *PerCPUArray) put(key []byte, values [][]byte, rest []byte, flags uint64) error {
	if err := a.checkPut(key, flags, append([][]byte{rest}, values...)...); err != nil {
		return err
	}
	index := a.readUint32(key)
	if result := a.checkUpdate(index, flags); result != 0 {
		return hostError(result)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	for cpu, value := range values {
		copyWords(a.at(a.valuesOf(cpu), index), value)
	}
	for _, row := range blocksIn(a.cpus.Load())[len(values):] {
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

func (a *PerCPUArray) lookup(cpu int, key []byte) []byte { return a.Lookup(cpu, a.readUint32(key)) }

func (a *PerCPUArray) update(cpu int, key, value []byte, flags uint64) int64 {
	return a.Update(cpu, a.readUint32(key), value, flags)
}
