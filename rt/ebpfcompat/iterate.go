package ebpfcompat

import (
	"bytes"
	"errors"
	"slices"

	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// walk is a way through the keys of a map. rt lists keys only all at once, so
// it keeps the list for as long as each question follows on its last answer.
type walk struct {
	last []byte
	rest [][]byte
}

// after returns the key that follows one, or the first for nil and, as in Linux,
// for a key that the map does not have.
func (w *walk) after(m *Map, key []byte) ([]byte, error) {
	switch m.Type() {
	case ebpf.Array, ebpf.PerCPUArray, ebpf.ProgramArray, ebpf.ArrayOfMaps, ebpf.PerfEventArray, ebpf.DevMap, ebpf.CPUMap, ebpf.XSKMap:
		return m.nextIndex(key)
	case ebpf.Queue, ebpf.Stack:
		return nil, rt.ErrInvalid
	case ebpf.RingBuf:
		return nil, rt.ErrNotSupported
	}
	if key == nil || !bytes.Equal(key, w.last) {
		w.rest = m.keys()
		w.rest = w.rest[slices.IndexFunc(w.rest, func(each []byte) bool { return bytes.Equal(each, key) })+1:]
	}
	for len(w.rest) > 0 {
		w.last, w.rest = w.rest[0], w.rest[1:]
		if m.has(w.last) {
			return bytes.Clone(w.last), nil
		}
	}
	w.last = nil
	return nil, rt.ErrKeyNotExist
}

func (m *Map) nextIndex(key []byte) ([]byte, error) {
	var next uint32
	if key != nil && m.order.Uint32(key) < m.MaxEntries() {
		next = m.order.Uint32(key) + 1
	}
	if next == m.MaxEntries() {
		return nil, rt.ErrKeyNotExist
	}
	key = make([]byte, 4)
	m.order.PutUint32(key, next)
	return key, nil
}

func (m *Map) keys() (keys [][]byte) {
	if outer, ok := m.raw.(*rt.MapOfMaps); ok {
		for key := range outer.Maps() {
			keys = append(keys, key)
		}
		return keys
	}
	for key := range m.raw.All() {
		keys = append(keys, key)
	}
	return keys
}

func (m *Map) has(key []byte) bool {
	return !errors.Is(m.lookup(key, nil), rt.ErrKeyNotExist)
}

// NextKey copies the key after key to nextKeyOut, or for nil the first. After
// the last it fails with ebpf.ErrKeyNotExist.
func (m *Map) NextKey(key, nextKeyOut any) error {
	step := func(key []byte) error {
		m.mu.Lock()
		next, err := m.walk.after(m, key)
		m.mu.Unlock()
		if err != nil {
			return err
		}
		return unmarshal(nextKeyOut, next, m.order)
	}
	if key == nil {
		return failure("next key", step(nil))
	}
	return m.withKey("next key", key, step)
}

// NextKeyBytes is NextKey, with nil after the last key.
func (m *Map) NextKeyBytes(key any) (next []byte, err error) {
	err = m.NextKey(key, &next)
	if errors.Is(err, ebpf.ErrKeyNotExist) {
		return nil, nil
	}
	return next, err
}

// MapIterator has the methods of an *ebpf.MapIterator.
type MapIterator struct {
	m    *Map
	walk walk
	key  []byte
	err  error
}

// Iterate starts to go through the entries. The map may be changed meanwhile.
//
// Its result has another type than that of the library's method, so a function
// for both has that type as a parameter. Go infers it:
//
//	func dump[I iterator](m interface{ Iterate() I })
func (m *Map) Iterate() *MapIterator { return &MapIterator{m: m} }

// Next copies the next entry, and reports whether there was one. Call Err afterwards.
func (it *MapIterator) Next(keyOut, valueOut any) bool {
	for it.err == nil {
		it.key, it.err = it.walk.after(it.m, it.key)
		if it.err != nil {
			break
		}
		err := it.m.lookup(it.key, valueOut)
		if errors.Is(err, rt.ErrKeyNotExist) {
			continue // an empty slot
		}
		it.err = errors.Join(err, unmarshal(keyOut, it.key, it.m.order))
		return it.err == nil
	}
	return false
}

// Err returns what ended the iteration early, or nil.
func (it *MapIterator) Err() error {
	if errors.Is(it.err, rt.ErrKeyNotExist) {
		return nil
	}
	return failure("iterate", it.err)
}
