package rt

import (
	"bytes"
	"errors"
	"iter"
	"slices"
)

// MapStore holds the entries of a kind of map that rt lacks. Keys and values
// have the map's sizes, and are the store's to keep. Programs on several
// goroutines call it at the same time. If the host's view of a value is not the
// programs', a store also has the method Get(key []byte) []byte.
type MapStore interface {
	// Lookup returns the memory that a program gets for a key, or nil.
	Lookup(key []byte) []byte
	// Update stores a value, under flags such as UpdateAny. Here and in Delete,
	// programs see an Errno as its number, and any other error as EINVAL.
	Update(key, value []byte, flags uint64) error
	// Delete removes a key.
	Delete(key []byte) error
	// Keys returns all keys, in an order that does not vary.
	Keys() [][]byte
}

// HostMap is a map whose entries the host holds.
type HostMap struct {
	mapBase
	store MapStore
}

// NewHostMap makes a map of spec's kind over store, for WithMap or WithMapKind.
func NewHostMap(spec MapSpec, store MapStore) *HostMap {
	return &HostMap{mapBase: newMapBase(spec, spec.Kind), store: store}
}

// WithMapKind has create make every map of a kind, which is one that rt lacks,
// unless WithMap supplies it. It is no error if the object has none.
func WithMapKind(kind MapKind, create func(MapSpec) (RawMap, error)) Option {
	return func(s *settings) { s.kinds.add(s, numbered("map type", int32(kind)), create) }
}

// Store returns what holds the entries.
func (m *HostMap) Store() MapStore { return m.store }

// Get implements RawMap.
func (m *HostMap) Get(key []byte) ([]byte, error) {
	if err := m.checkKey(key); err != nil {
		return nil, err
	}
	get := m.store.Lookup
	if twoSided, ok := m.store.(interface{ Get([]byte) []byte }); ok {
		get = twoSided.Get
	}
	value := get(bytes.Clone(key))
	if value == nil || uint64(len(value)) < uint64(m.spec.ValueSize) {
		return nil, ErrKeyNotExist
	}
	return bytes.Clone(value[:m.spec.ValueSize]), nil
}

// Put implements RawMap.
func (m *HostMap) Put(key, value []byte, flags uint64) error {
	if err := m.checkPut(key, flags, value); err != nil {
		return err
	}
	return m.store.Update(bytes.Clone(key), bytes.Clone(value), flags)
}

// Remove implements RawMap.
func (m *HostMap) Remove(key []byte) error {
	if err := m.checkKey(key); err != nil {
		return err
	}
	return m.store.Delete(bytes.Clone(key))
}

// All implements RawMap.
func (m *HostMap) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for _, key := range m.store.Keys() {
			value, err := m.Get(key)
			if err == nil && !yield(bytes.Clone(key), value) {
				return
			}
		}
	}
}

// lookup takes a value that is too short for none: programs rely on the size.
func (m *HostMap) lookup(_ int, key []byte) []byte {
	if value := m.store.Lookup(bytes.Clone(key)); uint64(len(value)) >= uint64(m.spec.ValueSize) {
		return value
	}
	return nil
}

func (m *HostMap) update(_ int, key, value []byte, flags uint64) int64 {
	return programResult(m.store.Update(bytes.Clone(key), bytes.Clone(value), flags))
}

func (m *HostMap) delete(key []byte) int64 { return programResult(m.store.Delete(bytes.Clone(key))) }

func (m *HostMap) keys() []byte { return slices.Concat(m.store.Keys()...) }

// programResult is the inverse of hostError.
func programResult(err error) int64 {
	if errno, ok := errors.AsType[Errno](err); ok {
		return -int64(errno)
	}
	if err != nil {
		return -eINVAL
	}
	return 0
}
