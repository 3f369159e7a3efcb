package rt

import (
	"context"
	"slices"
	"sync"
)

// RingBuf is a BPF_MAP_TYPE_RINGBUF. Any number of goroutines may read it;
// each record goes to one of them.
type RingBuf struct {
	mapBase
	ring *ring
}

// The flags of RingBufOutput, RingBufSubmit and RingBufDiscard. Readers are
// woken whatever they say.
const (
	RingBufNoWakeup    = 1
	RingBufForceWakeup = 2
)

// What RingBufQuery can ask for.
const (
	RingBufAvailData = iota
	RingBufRingSize
	RingBufConsPos
	RingBufProdPos
)

// NewRingBuf makes an empty *RingBuf of MaxEntries bytes, rounded up to a
// power of two and to at least 4096.
func NewRingBuf(spec MapSpec) (RawMap, error) {
	size := ringSize(spec.MaxEntries)
	r := &RingBuf{mapBase: newMapBase(spec, MapRingBuf), ring: newRing(size)}
	if err := r.reserve(ringCost(size)); err != nil {
		return nil, err
	}
	return r, nil
}

// Read waits for the next record, or for ctx to end.
func (r *RingBuf) Read(ctx context.Context) ([]byte, error) { return r.ring.read(ctx) }

// TryRead returns the next record if one is ready.
func (r *RingBuf) TryRead() (record []byte, ok bool) {
	record, _ = r.ring.poll()
	return record, record != nil
}

// RingBufOutput is bpf_ringbuf_output. It is for generated code.
func RingBufOutput(m RawMap, data []byte, flags uint64) int64 {
	r, ok := m.(*RingBuf)
	if !ok || flags&^(RingBufNoWakeup|RingBufForceWakeup) != 0 {
		return -eINVAL
	}
	record, position := r.ring.reserve(uint64(len(data)))
	if record == nil {
		return -eAGAIN
	}
	copyWords(record, data)
	r.ring.commit(position, 0)
	return 0
}

// RingBufQuery is bpf_ringbuf_query. It is for generated code.
func RingBufQuery(m RawMap, what uint64) uint64 {
	buf, ok := m.(*RingBuf)
	if !ok {
		return 0
	}
	r := buf.ring
	r.mu.Lock()
	defer r.mu.Unlock()
	switch what {
	case RingBufAvailData:
		return r.produced - r.consumed
	case RingBufRingSize:
		return r.size
	case RingBufConsPos:
		return r.consumed
	case RingBufProdPos:
		return r.produced
	}
	return 0
}

// reservation is a record that a run has neither submitted nor discarded.
type reservation struct {
	ring     *ring
	position uint64
	record   []byte
}

var idleReservations sync.Pool

// maxReservations is as many pointers as fit a stack frame. It bounds the work of finding one.
const maxReservations = 64

// RingBufReserve is bpf_ringbuf_reserve. It returns a record of zeros, or nil.
// It is for generated code.
func RingBufReserve(run *Run, m RawMap, size, flags uint64) []byte {
	r, ok := m.(*RingBuf)
	if !ok || flags != 0 || len(run.held) >= maxReservations {
		return nil
	}
	record, position := r.ring.reserve(size)
	if record == nil {
		return nil
	}
	held, ok := idleReservations.Get().(*reservation)
	if !ok {
		held = new(reservation)
	}
	*held = reservation{r.ring, position, record}
	run.held = append(run.held, held)
	return record
}

// RingBufSubmit is bpf_ringbuf_submit. It faults unless the run holds a record at that address.
// It is for generated code.
func RingBufSubmit(run *Run, record, _ uint64) error { return commitRecord(run, record, 0) }

// RingBufDiscard is bpf_ringbuf_discard. It faults as RingBufSubmit does. It is for generated code.
func RingBufDiscard(run *Run, record, _ uint64) error {
	return commitRecord(run, record, ringDiscarded)
}

func commitRecord(run *Run, address uint64, state ringHeader) error {
	for i, h := range run.held {
		if held, ok := h.(*reservation); ok && run.Addr(held.record) == address {
			run.held = slices.Delete(run.held, i, i+1)
			held.commit(state)
			return nil
		}
	}
	return BadPointer
}

func (r *reservation) commit(state ringHeader) {
	r.ring.commit(r.position, state)
	*r = reservation{}
	idleReservations.Put(r)
}

// abandon discards the record, which would otherwise block the readers for ever.
func (r *reservation) abandon() { r.commit(ringDiscarded) }
