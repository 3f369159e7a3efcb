package rt

import (
	"iter"
	"slices"
	"sync"
)

// Queue is a BPF_MAP_TYPE_QUEUE or BPF_MAP_TYPE_STACK. Its keys are empty.
type Queue struct {
	mapBase

	mu            sync.Mutex
	values        []byte // a ring of MaxEntries values, allocated by the first push
	oldest, count int
}

// NewQueue makes an empty *Queue that gives its oldest value first.
func NewQueue(spec MapSpec) (RawMap, error) { return newQueue(spec, MapQueue) }

// NewStack makes an empty *Queue that gives its newest value first.
func NewStack(spec MapSpec) (RawMap, error) { return newQueue(spec, MapStack) }

func newQueue(spec MapSpec, kind MapKind) (RawMap, error) {
	spec.HasSpinLock = false
	q := &Queue{mapBase: newMapBase(spec, kind)}
	if err := q.checkSpec(sizeRange{}, anyValue); err != nil {
		return nil, err
	}
	if err := q.reserve(int64(spec.ValueSize) * int64(spec.MaxEntries)); err != nil {
		return nil, err
	}
	return q, nil
}

// at returns the value that is i places after the oldest.
func (q *Queue) at(i int) []byte {
	size := int(q.spec.ValueSize)
	return q.values[(q.oldest+i)%int(q.spec.MaxEntries)*size:][:size]
}

func (q *Queue) dropOldest() {
	q.oldest = (q.oldest + 1) % int(q.spec.MaxEntries)
	q.count--
}

func (q *Queue) push(value []byte, flags uint64) int64 {
	if flags != UpdateAny && flags != UpdateExist {
		return -eINVAL
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.count == int(q.spec.MaxEntries) {
		if flags != UpdateExist || q.count == 0 {
			return -e2BIG
		}
		q.dropOldest()
	}
	if q.values == nil {
		q.values = make([]byte, int(q.spec.ValueSize)*int(q.spec.MaxEntries))
	}
	copyWords(q.at(q.count), value)
	q.count++
	return 0
}

// next copies the value whose turn it is, and removes it if pop is set.
func (q *Queue) next(value []byte, pop bool) int64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.count == 0:
		clear(value)
		return -eNOENT
	case q.spec.Kind == MapStack:
		copy(value, q.at(q.count-1))
		if pop {
			q.count--
		}
	default:
		copy(value, q.at(0))
		if pop {
			q.dropOldest()
		}
	}
	return 0
}

func (q *Queue) hostNext(pop bool) ([]byte, error) {
	value := make([]byte, q.spec.ValueSize)
	if result := q.next(value, pop); result != 0 {
		return nil, hostError(result)
	}
	return value, nil
}

// Pop removes and returns the next value, or fails with ErrKeyNotExist.
func (q *Queue) Pop() ([]byte, error) { return q.hostNext(true) }

// Get returns the next value and leaves it in place.
func (q *Queue) Get(key []byte) ([]byte, error) {
	if err := q.checkKey(key); err != nil {
		return nil, err
	}
	return q.hostNext(false)
}

// Put pushes a value. With UpdateExist, a full map drops its oldest to make room.
func (q *Queue) Put(key, value []byte, flags uint64) error {
	if err := q.checkPut(key, flags, value); err != nil {
		return err
	}
	return hostError(q.push(value, flags))
}

// Remove fails: only Pop takes a value out.
func (q *Queue) Remove([]byte) error { return ErrInvalid }

// All yields the values in the order that Pop would, with nil keys.
func (q *Queue) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		q.mu.Lock()
		values := make([][]byte, q.count)
		for i := range values {
			values[i] = slices.Clone(q.at(i))
		}
		q.mu.Unlock()
		if q.spec.Kind == MapStack {
			slices.Reverse(values)
		}
		for _, value := range values {
			if !yield(nil, value) {
				return
			}
		}
	}
}

// MapPush is bpf_map_push_elem. It is for generated code.
func MapPush(m RawMap, value []byte, flags uint64) int64 {
	if m.denies(readOnlyToPrograms) {
		return -ePERM
	}
	switch m := m.(type) {
	case *Queue:
		return m.push(value, flags)
	case *BloomFilter:
		return m.push(value, flags)
	}
	return -eOPNOTSUPP
}

// MapPop is bpf_map_pop_elem. It is for generated code.
func MapPop(m RawMap, value []byte) int64 {
	if m.denies(readOnlyToPrograms) {
		return -ePERM
	}
	if q, ok := m.(*Queue); ok {
		return q.next(value, true)
	}
	return -eOPNOTSUPP
}

// MapPeek is bpf_map_peek_elem, which for a Bloom filter reads value. It is for generated code.
func MapPeek(m RawMap, value []byte) int64 {
	switch m := m.(type) {
	case *Queue:
		return m.next(value, false)
	case *BloomFilter:
		return m.peek(value)
	}
	return -eOPNOTSUPP
}
