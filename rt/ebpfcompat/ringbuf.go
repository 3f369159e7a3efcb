package ebpfcompat

import (
	"context"
	"fmt"

	"github.com/cilium/ebpf/ringbuf"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// RingReader has the methods of a *ringbuf.Reader.
type RingReader struct {
	waiter
	ring *rt.RingBuf
}

// NewRingReader is like ringbuf.NewReader.
func NewRingReader(m *Map) (*RingReader, error) {
	ring, ok := m.raw.(*rt.RingBuf)
	if !ok {
		return nil, fmt.Errorf("%s is no ring buffer", m)
	}
	return &RingReader{ring: ring}, nil
}

// Read waits for the next record. It fails with ringbuf.ErrClosed,
// ringbuf.ErrFlushed or os.ErrDeadlineExceeded.
func (r *RingReader) Read() (record ringbuf.Record, err error) {
	err = r.ReadInto(&record)
	return record, err
}

// ReadInto is Read into a record whose buffer it uses again.
func (r *RingReader) ReadInto(record *ringbuf.Record) error {
	take := func(data []byte, ok bool) bool {
		if ok {
			*record = ringbuf.Record{RawSample: append(record.RawSample[:0], data...), Remaining: r.AvailableBytes()}
		}
		return ok
	}
	return r.read(func() blockingRead {
		ready := take(r.ring.TryRead())
		if ready {
			return nil
		}
		return func(ctx context.Context) bool {
			data, err := r.ring.Read(ctx)
			return take(data, err == nil)
		}
	})
}

// BufferSize returns the size of the ring in bytes.
func (r *RingReader) BufferSize() int { return int(rt.RingBufQuery(r.ring, rt.RingBufRingSize)) }

// AvailableBytes returns how much of the ring is yet to be read.
func (r *RingReader) AvailableBytes() int { return int(rt.RingBufQuery(r.ring, rt.RingBufAvailData)) }

// Close ends waiting and later reads.
func (r *RingReader) Close() error { return r.close(func() {}) }
