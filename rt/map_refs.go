package rt

import (
	"iter"
	"slices"
	"sync/atomic"
)

// refArray is an array of references that readers load without a lock.
type refArray[T any] []atomic.Pointer[T]

// refSize is what the memory limit counts for a reference, on every host.
const refSize = 8

func newRefArray[T any](b *mapBase) (refArray[T], error) {
	if err := b.checkSpec(indexKey, refValue); err != nil {
		return nil, err
	}
	if err := b.reserve(refSize * int64(b.spec.MaxEntries)); err != nil {
		return nil, err
	}
	return make(refArray[T], b.spec.MaxEntries), nil
}

// refValue allows any size: Linux wants that of a file descriptor, loaders
// fill it in, and rt has no use for it.
var refValue = sizeRange{0, maxValueSize}

func (a refArray[T]) at(index uint32) *T {
	if uint(index) < uint(len(a)) {
		return a[index].Load()
	}
	return nil
}

// set stores a reference, or deletes one if ref is nil.
func (a refArray[T]) set(index uint32, ref *T) error {
	if uint(index) >= uint(len(a)) {
		return ErrMapFull
	}
	if old := a[index].Swap(ref); old == nil && ref == nil {
		return ErrKeyNotExist
	}
	return nil
}

// ProgArray is a BPF_MAP_TYPE_PROG_ARRAY: the targets of tail calls.
type ProgArray struct {
	programs refArray[Program]
	mapBase
}

// NewProgArray makes an empty *ProgArray.
func NewProgArray(spec MapSpec) (RawMap, error) {
	a := &ProgArray{mapBase: newMapBase(spec, MapProgArray)}
	var err error
	a.programs, err = newRefArray[Program](&a.mapBase)
	if err != nil {
		return nil, err
	}
	return a, nil
}

// GetProgram returns the program at an index, or nil.
func (a *ProgArray) GetProgram(index uint32) *Program { return a.program(index) }

func (a *ProgArray) program(index uint32) *Program { return a.programs.at(index) }

// PutProgram stores a program at an index. A nil program deletes the entry.
func (a *ProgArray) PutProgram(index uint32, p *Program) error {
	if p != nil && p.body == nil {
		return a.errorf(ErrInvalid, "program %s cannot be tail-called, because its object has no program array", p.name)
	}
	return a.programs.set(index, p)
}

// Remove implements RawMap.
func (a *ProgArray) Remove(key []byte) error {
	if err := a.checkKey(key); err != nil {
		return err
	}
	return a.programs.set(a.readUint32(key), nil)
}

// MapOfMaps is a BPF_MAP_TYPE_ARRAY_OF_MAPS or BPF_MAP_TYPE_HASH_OF_MAPS.
type MapOfMaps struct {
	array    refArray[RawMap] // of an array
	hash     *table           // of a hash; an entry's extra is a RawMap
	template atomic.Pointer[MapSpec]
	mapBase
}

// NewArrayOfMaps makes an empty *MapOfMaps whose keys are indices.
func NewArrayOfMaps(spec MapSpec) (RawMap, error) {
	m := newMapOfMaps(spec, MapArrayOfMaps)
	var err error
	m.array, err = newRefArray[RawMap](&m.mapBase)
	if err != nil {
		return nil, err
	}
	return m, nil
}

// NewHashOfMaps makes an empty *MapOfMaps with keys of any size.
func NewHashOfMaps(spec MapSpec) (RawMap, error) {
	m := newMapOfMaps(spec, MapHashOfMaps)
	m.hash = new(table)
	spec.ValueSize = 0
	if err := m.hash.init(spec, MapHashOfMaps, refValue); err != nil {
		return nil, err
	}
	m.hash.writers.batch = 0 // a retired entry would keep its map alive
	return m, nil
}

func newMapOfMaps(spec MapSpec, kind MapKind) *MapOfMaps {
	m := &MapOfMaps{mapBase: newMapBase(spec, kind)}
	if spec.Inner != nil {
		template := *spec.Inner // the caller may change its own
		m.template.Store(&template)
	}
	return m
}

// Spec returns the map's description. Its Inner is nil until there is a template.
func (m *MapOfMaps) Spec() MapSpec {
	spec := m.spec
	if template := m.template.Load(); template != nil {
		spec.Inner = new(*template)
	}
	return spec
}

// GetMap returns the inner map of a key.
func (m *MapOfMaps) GetMap(key []byte) (RawMap, error) {
	if err := m.checkKey(key); err != nil {
		return nil, err
	}
	if inner := innerOf(m, key); inner != nil {
		return inner, nil
	}
	return nil, ErrKeyNotExist
}

// PutMap stores an inner map, which must have the template's kind, key size,
// value size and byte order. An array of maps takes only UpdateAny.
func (m *MapOfMaps) PutMap(key []byte, inner RawMap, flags uint64) error {
	if err := m.checkKey(key); err != nil {
		return err
	}
	if err := m.checkInner(inner); err != nil {
		return err
	}
	if m.hash != nil {
		return hostError(m.hash.putNew(key, flags, func(e *entry) { extraOf[RawMap](e).Store(&inner) }))
	}
	if flags != UpdateAny {
		return ErrInvalid
	}
	return m.array.set(m.readUint32(key), &inner)
}

func (m *MapOfMaps) checkInner(inner RawMap) error {
	if _, nested := inner.(*MapOfMaps); nested || inner == nil {
		return m.errorf(ErrInvalid, "an inner map cannot be nil or a map of maps")
	}
	got := inner.Spec()
	if got.BigEndian != m.spec.BigEndian {
		return m.errorf(ErrInvalid, "inner map %q has the other byte order", got.Name)
	}
	m.template.CompareAndSwap(nil, &got)
	if want := m.template.Load(); got.Kind != want.Kind || got.KeySize != want.KeySize || got.ValueSize != want.ValueSize {
		return m.errorf(ErrInvalid, "inner map %q has type %d, key size %d and value size %d, must have %d, %d and %d",
			got.Name, got.Kind, got.KeySize, got.ValueSize, want.Kind, want.KeySize, want.ValueSize)
	}
	return nil
}

// Remove implements RawMap.
func (m *MapOfMaps) Remove(key []byte) error {
	if m.hash != nil {
		return m.hash.Remove(key)
	}
	if err := m.checkKey(key); err != nil {
		return err
	}
	return m.array.set(m.readUint32(key), nil)
}

// Maps yields the keys and their inner maps. The map may be changed meanwhile.
func (m *MapOfMaps) Maps() iter.Seq2[[]byte, RawMap] {
	return func(yield func([]byte, RawMap) bool) {
		var keys []byte
		if m.hash != nil {
			keys = m.hash.sortedKeys()
		}
		for i := range m.array {
			if m.array[i].Load() != nil {
				keys = m.appendUint32(keys, uint32(i))
			}
		}
		for key := range slices.Chunk(keys, int(m.spec.KeySize)) {
			if inner := innerOf(m, key); inner != nil && !yield(key, inner) {
				return
			}
		}
	}
}
