package rt

// The helpers of this file serve a map of any kind. Generated code calls them
// when it cannot name the map's type. A key or value has the map's size.

// MapLookup is bpf_map_lookup_elem. It returns the value itself, or nil; always
// nil for a map of maps. It is for generated code.
func MapLookup(run *Run, m RawMap, key []byte) []byte { return m.lookup(run.CPU(), unescaped(key)) }

// MapLookupInner is bpf_map_lookup_elem for a map of maps. It returns nil if the key is absent.
// It is for generated code.
func MapLookupInner(_ *Run, m RawMap, key []byte) RawMap { return innerOf(m, key) }

// MapLookupAddr is bpf_map_lookup_elem with the result as a value's address or
// an inner map's handle, or 0. It is for generated code.
func MapLookupAddr(run *Run, m RawMap, key []byte) uint64 {
	if outer, ok := m.(*MapOfMaps); ok {
		return run.MapHandle(innerOf(outer, key))
	}
	addr := run.Addr(MapLookup(run, m, key))
	if m.denies(readOnlyToPrograms | writeOnlyToPrograms) {
		run.protect(addr, m)
	}
	return addr
}

// MapLookupPerCPU is bpf_map_lookup_percpu_elem. It is for generated code.
func MapLookupPerCPU(m RawMap, key []byte, cpu uint32) []byte {
	if _, ok := m.(PerCPUMap); !ok || uint64(cpu) >= uint64(NumCPU()) {
		return nil
	}
	return m.lookup(int(cpu), unescaped(key))
}

// MapUpdate is bpf_map_update_elem. With UpdateLock it first releases any spin
// lock that the run holds, which it might otherwise wait for. The Update methods
// cannot do that, so a program that takes spin locks has to come this way.
// It is for generated code.
func MapUpdate(run *Run, m RawMap, key, value []byte, flags uint64) int64 {
	if m.denies(readOnlyToPrograms) {
		return -ePERM
	}
	if flags&UpdateLock != 0 {
		run.unlock()
	}
	return m.update(run.CPU(), unescaped(key), unescaped(value), flags)
}

// MapDelete is bpf_map_delete_elem. It is for generated code.
func MapDelete(_ *Run, m RawMap, key []byte) int64 {
	if m.denies(readOnlyToPrograms) {
		return -ePERM
	}
	return m.delete(unescaped(key))
}

// MapKeys returns the keys that bpf_for_each_map_elem visits, back to back, or
// nil for a kind that cannot be iterated. Each key costs one unit of the budget.
// It is for generated code.
func MapKeys(run *Run, m RawMap) []byte {
	keys := m.keys()
	if len(keys) > 0 {
		run.Spend(int64(len(keys) / int(m.KeySize())))
	}
	return keys
}

// MapFirstValue returns an array's first value, which an lddw can refer to. It
// returns nil for any other map. It is for generated code.
func MapFirstValue(m RawMap) []byte {
	if a, ok := m.(*Array); ok {
		return a.Lookup(0)
	}
	return nil
}
