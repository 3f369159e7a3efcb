package rt

import (
	"fmt"
	"iter"
)

// TypedProgArray is the host's side of a program array.
type TypedProgArray struct{ Raw *ProgArray }

// Get returns the program at an index, or ErrKeyNotExist.
func (a TypedProgArray) Get(index uint32) (*Program, error) {
	if p := a.Raw.GetProgram(index); p != nil {
		return p, nil
	}
	return nil, ErrKeyNotExist
}

// Put stores a program, from the Programs of this object or of another.
func (a TypedProgArray) Put(index uint32, p *Program) error {
	if p == nil {
		return ErrInvalid
	}
	return a.Raw.PutProgram(index, p)
}

// Delete empties an index.
func (a TypedProgArray) Delete(index uint32) error { return a.Raw.PutProgram(index, nil) }

// All yields the indices that have a program, in order.
func (a TypedProgArray) All() iter.Seq2[uint32, *Program] {
	return func(yield func(uint32, *Program) bool) {
		for i := range a.Raw.Spec().MaxEntries {
			if p := a.Raw.GetProgram(i); p != nil && !yield(i, p) {
				return
			}
		}
	}
}

// TypedMapOfMaps is the host's side of an array or a hash of maps. K is as in
// TypedMap. M is the host's side of an inner map: one of the Typed types, or a
// RawMap.
type TypedMapOfMaps[K, M any] struct {
	Raw *MapOfMaps
	// Create is the constructor of the inner maps, or nil without a template.
	Create func(MapSpec) (RawMap, error)
}

// NewInner makes a map like the template, for Put. It has room for maxEntries
// entries, or with 0 for as many as the template.
func (m TypedMapOfMaps[K, M]) NewInner(maxEntries uint32) (inner M, err error) {
	template := m.Raw.Spec().Inner
	if template == nil || m.Create == nil {
		return inner, m.Raw.errorf(ErrNotSupported, "the object has no template for its inner maps")
	}
	spec := *template
	if maxEntries != 0 {
		spec.MaxEntries = maxEntries
	}
	return wrap[M](m.Create(spec))
}

// Get returns a key's inner map, or an error that is ErrKeyNotExist.
func (m TypedMapOfMaps[K, M]) Get(key K) (M, error) {
	return wrap[M](withKey(m.Raw, key, m.Raw.GetMap))
}

// Put stores an inner map, which must be like the template.
func (m TypedMapOfMaps[K, M]) Put(key K, inner M) error {
	raw, _ := any(inner).(RawMap)
	if typed, ok := any(&inner).(wrapper); ok {
		raw = typed.unwrap()
	}
	return doWithKey(m.Raw, key, func(key []byte) error { return m.Raw.PutMap(key, raw, UpdateAny) })
}

// Delete removes an entry.
func (m TypedMapOfMaps[K, M]) Delete(key K) error { return doWithKey(m.Raw, key, m.Raw.Remove) }

// All yields the keys and their inner maps, as TypedMap.All does.
func (m TypedMapOfMaps[K, M]) All() iter.Seq2[K, M] {
	return func(yield func(K, M) bool) {
		for key, inner := range m.Raw.Maps() {
			if !yield(must(decodeFor[K](m.Raw, key)), must(wrap[M](inner, nil))) {
				return
			}
		}
	}
}

// wrapper is a pointer to one of the Typed types that can be an inner map.
type wrapper interface {
	wrap(RawMap) bool
	unwrap() RawMap
}

// wrap turns the results of a function that returns a RawMap into an M.
func wrap[M any](raw RawMap, err error) (m M, _ error) {
	if err != nil {
		return m, err
	}
	m, ok := raw.(M)
	if typed, isWrapper := any(&m).(wrapper); isWrapper {
		ok = typed.wrap(raw)
	}
	if !ok {
		return m, fmt.Errorf("a %T is not a %T: %w", raw, m, ErrInvalid)
	}
	return m, nil
}

func narrow[M RawMap](to *M, raw RawMap) (ok bool) {
	*to, ok = raw.(M)
	return ok
}

func (m *TypedMap[K, V]) wrap(raw RawMap) bool       { return narrow(&m.Raw, raw) }
func (m *TypedPerCPUMap[K, V]) wrap(raw RawMap) bool { return narrow(&m.Raw, raw) }
func (q *TypedQueue[V]) wrap(raw RawMap) bool        { return narrow(&q.Raw, raw) }
func (a *TypedProgArray) wrap(raw RawMap) bool       { return narrow(&a.Raw, raw) }

func (m *TypedMap[K, V]) unwrap() RawMap       { return m.Raw }
func (m *TypedPerCPUMap[K, V]) unwrap() RawMap { return m.Raw }
func (q *TypedQueue[V]) unwrap() RawMap        { return q.Raw }
func (a *TypedProgArray) unwrap() RawMap       { return a.Raw }
