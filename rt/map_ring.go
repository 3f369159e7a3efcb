package rt

import (
	"context"
	"io"
	"sync"
)

// ring carries records from programs to the host, in the order in which they
// were reserved. Positions count bytes as in Linux, with 8 for each header.
type ring struct {
	size uint64        // a power of two, or zero
	room uint64        // how many bytes may be in use
	wake chan struct{} // has a token when a reader should look again

	mu                 sync.Mutex
	produced, consumed uint64
	closed             bool
	// data is twice the size, so that a record can run past the end and stay
	// in one piece. The first reservation allocates it.
	data []byte
	// headers has a place for every 8 bytes. They are kept out of data, where
	// a program that held on to a record could write over them.
	headers []ringHeader
}

// ringHeader is a record's length and state.
type ringHeader uint32

const (
	ringBusy      ringHeader = 1 << 31
	ringDiscarded ringHeader = 1 << 30

	ringHeaderSize = 8
	pageSize       = 4096
)

// ringSize rounds a size up as libbpf does.
func ringSize(bytes uint32) uint64 {
	if bytes == 0 {
		return 0
	}
	size := uint64(pageSize)
	for size < uint64(bytes) {
		size *= 2
	}
	return size
}

// ringCost is the memory behind a ring, of which about half is ever touched.
func ringCost(size uint64) int64 { return int64(2*size + size/2) }

func newRing(size uint64) *ring {
	return &ring{size: size, room: max(size, 1) - 1, wake: make(chan struct{}, 1)}
}

func (r *ring) header(position uint64) *ringHeader {
	return &r.headers[position&(r.size-1)/ringHeaderSize]
}

func (r *ring) record(position, length uint64) []byte {
	return r.data[position&(r.size-1)+ringHeaderSize:][:length:length]
}

// reserve returns a record of zeros and its position, or nil if there is no room.
func (r *ring) reserve(length uint64) (record []byte, position uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	end := r.produced + roundUp(ringHeaderSize+length, 8)
	if length >= uint64(ringDiscarded) || end-r.consumed > r.room {
		return nil, 0
	}
	if r.data == nil {
		r.data, r.headers = newValue(int(2*r.size), 8), make([]ringHeader, r.size/ringHeaderSize)
	}
	position, r.produced = r.produced, end
	*r.header(position) = ringBusy | ringHeader(length)
	record = r.record(position, length)
	clear(record)
	return record, position
}

// commit ends a reservation; state is zero or ringDiscarded.
func (r *ring) commit(position uint64, state ringHeader) {
	r.mu.Lock()
	defer r.mu.Unlock()
	header := r.header(position)
	*header = *header&^ringBusy | state
	if position == r.consumed {
		r.signal()
	}
}

func (r *ring) signal() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

// poll returns a copy of the next record. It is nil if none is ready.
func (r *ring) poll() (record []byte, closed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for record == nil && r.consumed != r.produced && *r.header(r.consumed)&ringBusy == 0 {
		header := *r.header(r.consumed)
		length := uint64(header &^ ringDiscarded)
		if header&ringDiscarded == 0 {
			record = append([]byte{}, r.record(r.consumed, length)...)
		}
		r.consumed += roundUp(ringHeaderSize+length, 8)
	}
	if r.closed || record != nil && r.consumed != r.produced {
		r.signal() // there is news for any other reader too
	}
	return record, r.closed
}

// read waits for the next record.
func (r *ring) read(ctx context.Context) ([]byte, error) {
	for {
		switch record, closed := r.poll(); {
		case record != nil:
			return record, nil
		case closed:
			return nil, io.EOF
		}
		select {
		case <-r.wake:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (r *ring) close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	r.signal()
}
