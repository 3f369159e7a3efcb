package rt

import "iter"

// TypedMap is the host's side of a map with keys K and values V. Each is either
// []byte or a type that encoding/binary writes in the size that the map has.
// Numbers are converted to and from the object's byte order. The methods copy,
// and may be called while programs run.
type TypedMap[K, V any] struct{ Raw RawMap }

// Get returns a key's value, or an error that is ErrKeyNotExist.
func (m TypedMap[K, V]) Get(key K) (value V, err error) {
	data, err := withKey(m.Raw, key, m.Raw.Get)
	if err != nil {
		return value, err
	}
	return decodeFor[V](m.Raw, data)
}

// Put creates or replaces an entry.
func (m TypedMap[K, V]) Put(key K, value V) error { return m.Update(key, value, UpdateAny) }

// Update is Put under flags such as UpdateNoExist.
func (m TypedMap[K, V]) Update(key K, value V, flags uint64) error {
	data, err := encodeFor(m.Raw, value)
	if err != nil {
		return err
	}
	return doWithKey(m.Raw, key, func(key []byte) error { return m.Raw.Put(key, data, flags) })
}

// Delete removes an entry.
func (m TypedMap[K, V]) Delete(key K) error { return doWithKey(m.Raw, key, m.Raw.Remove) }

// All yields the entries. The map may be changed meanwhile. It panics if K or
// V has the wrong size.
func (m TypedMap[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for key, value := range m.Raw.All() {
			if !yield(must(decodeFor[K](m.Raw, key)), must(decodeFor[V](m.Raw, value))) {
				return
			}
		}
	}
}

// TypedPerCPUMap is a TypedMap with a value for each CPU.
type TypedPerCPUMap[K, V any] struct{ Raw PerCPUMap }

// Get returns a key's values by CPU, or an error that is ErrKeyNotExist.
func (m TypedPerCPUMap[K, V]) Get(key K) ([]V, error) {
	data, err := withKey(m.Raw, key, m.Raw.GetPerCPU)
	if err != nil {
		return nil, err
	}
	return convertEach(m.Raw, data, decodeFor[V])
}

// Put stores values[i] for CPU i, and zero for the other CPUs.
func (m TypedPerCPUMap[K, V]) Put(key K, values []V) error { return m.Update(key, values, UpdateAny) }

// Update is Put under flags such as UpdateNoExist.
func (m TypedPerCPUMap[K, V]) Update(key K, values []V, flags uint64) error {
	data, err := convertEach(m.Raw, values, encodeFor[V])
	if err != nil {
		return err
	}
	return doWithKey(m.Raw, key, func(key []byte) error { return m.Raw.PutPerCPU(key, data, flags) })
}

// PutEveryCPU stores one value for every CPU, including those of later contexts.
func (m TypedPerCPUMap[K, V]) PutEveryCPU(key K, value V) error {
	return TypedMap[K, V]{m.Raw}.Put(key, value)
}

// Delete removes an entry.
func (m TypedPerCPUMap[K, V]) Delete(key K) error { return doWithKey(m.Raw, key, m.Raw.Remove) }

// All yields the entries, as TypedMap.All does.
func (m TypedPerCPUMap[K, V]) All() iter.Seq2[K, []V] {
	return func(yield func(K, []V) bool) {
		for key := range m.Raw.All() {
			data, err := m.Raw.GetPerCPU(key)
			if err == nil && !yield(must(decodeFor[K](m.Raw, key)), must(convertEach(m.Raw, data, decodeFor[V]))) {
				return
			}
		}
	}
}

// TypedQueue is the host's side of a queue or a stack, with V as in TypedMap.
type TypedQueue[V any] struct{ Raw *Queue }

// Push adds a value, or fails with ErrMapFull.
func (q TypedQueue[V]) Push(value V) error { return q.keyless().Put(nil, value) }

// Peek returns the next value and leaves it in place, or fails with ErrKeyNotExist.
func (q TypedQueue[V]) Peek() (V, error) { return q.keyless().Get(nil) }

// Pop removes and returns the next value, or fails with ErrKeyNotExist.
func (q TypedQueue[V]) Pop() (value V, err error) {
	data, err := q.Raw.Pop()
	if err != nil {
		return value, err
	}
	return decodeFor[V](q.Raw, data)
}

// All yields the values in the order that Pop would, and leaves them in place.
func (q TypedQueue[V]) All() iter.Seq[V] {
	return func(yield func(V) bool) {
		q.keyless().All()(func(_ []byte, value V) bool { return yield(value) })
	}
}

func (q TypedQueue[V]) keyless() TypedMap[[]byte, V] { return TypedMap[[]byte, V]{q.Raw} }

func encodeFor[T any](m RawMap, v T) ([]byte, error) { return encode(v, m.Spec().BigEndian) }
func decodeFor[T any](m RawMap, b []byte) (T, error) { return decode[T](b, m.Spec().BigEndian) }

// withKey calls f with the bytes of a key of m.
func withKey[K, R any](m RawMap, key K, f func([]byte) (R, error)) (result R, err error) {
	err = doWithKey(m, key, func(key []byte) (err error) {
		result, err = f(key)
		return err
	})
	return result, err
}

func doWithKey[K any](m RawMap, key K, f func([]byte) error) error {
	data, err := encodeFor(m, key)
	if err != nil {
		return err
	}
	return f(data)
}

func convertEach[From, To any](m RawMap, from []From, convert func(RawMap, From) (To, error)) (to []To, err error) {
	to = make([]To, len(from))
	for i, v := range from {
		to[i], err = convert(m, v)
		if err != nil {
			return nil, err
		}
	}
	return to, nil
}
