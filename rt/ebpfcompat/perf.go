//go:build !windows

package ebpfcompat

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/cilium/ebpf/perf"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// PerfReader has the methods of a *perf.Reader. All CPUs share one buffer, and
// Record.Remaining is always 0.
type PerfReader struct {
	waiter
	array *rt.PerfEventArray
	size  int

	source  *rt.PerfReader  // nil while paused
	waiting []rt.PerfSample // from before a pause
	lost    uint64          // and not yet reported
	counted uint64          // of the losses of source
}

// NewPerfReader is like perf.NewReader. It takes the place of any earlier reader of the map.
func NewPerfReader(m *Map, perCPUBuffer int) (*PerfReader, error) {
	const page = 4096
	array, ok := m.raw.(*rt.PerfEventArray)
	switch {
	case !ok:
		return nil, fmt.Errorf("%s is no perf event array", m)
	case perCPUBuffer < 1 || perCPUBuffer > math.MaxInt32/2:
		return nil, errors.New("perCPUBuffer is from 1 byte to 1 GiB")
	}
	r := &PerfReader{array: array, size: 1 << bits.Len(uint(max(perCPUBuffer, page)-1))}
	if err := r.Resume(); err != nil {
		return nil, err
	}
	return r, nil
}

// Read waits for the next record. It fails with perf.ErrClosed, perf.ErrFlushed or
// os.ErrDeadlineExceeded. A sample ends with up to 7 bytes of padding, as in Linux.
func (r *PerfReader) Read() (record perf.Record, err error) {
	err = r.ReadInto(&record)
	return record, err
}

// ReadInto is Read into a record whose buffer it uses again.
func (r *PerfReader) ReadInto(record *perf.Record) error {
	return r.read(func() blockingRead {
		r.collect(1)
		switch source := r.source; {
		case len(r.waiting) > 0:
			setSample(record, r.waiting[0])
			r.waiting = r.waiting[1:]
		case r.lost > 0:
			*record = perf.Record{RawSample: record.RawSample[:0], LostSamples: r.lost}
			r.lost = 0
		default:
			return func(ctx context.Context) bool { return awaitSample(ctx, source, record) }
		}
		return nil
	})
}

// collect takes samples from the source until so many are waiting, and notes its losses.
func (r *PerfReader) collect(most int) {
	if r.source == nil {
		return
	}
	for len(r.waiting) < most {
		sample, ok := r.source.TryRead()
		if !ok {
			break
		}
		r.waiting = append(r.waiting, sample)
	}
	lost := r.source.Lost()
	r.lost, r.counted = r.lost+lost-r.counted, lost
}

func awaitSample(ctx context.Context, source *rt.PerfReader, record *perf.Record) bool {
	if source != nil {
		sample, err := source.Read(ctx)
		if err == nil {
			setSample(record, sample)
			return true
		}
	}
	<-ctx.Done() // paused, or another reader has taken the map
	return false
}

// setSample pads so that the data and its length of 4 bytes fill whole words.
func setSample(record *perf.Record, sample rt.PerfSample) {
	padding := make([]byte, -(4+len(sample.Data))&7)
	*record = perf.Record{CPU: sample.CPU, RawSample: append(append(record.RawSample[:0], sample.Data...), padding...)}
}

// Pause has programs fail to write samples, with ENOENT, until Resume.
func (r *PerfReader) Pause() error {
	return r.change(func() error {
		r.release()
		return nil
	})
}

func (r *PerfReader) release() {
	if r.source != nil {
		r.source.Close()
		r.collect(math.MaxInt)
		r.source, r.counted = nil, 0
	}
}

// Resume undoes Pause.
func (r *PerfReader) Resume() error {
	return r.change(func() (err error) {
		if r.source == nil {
			r.source, err = r.array.Open(uint32(r.size))
		}
		return failure("open perf buffer", err)
	})
}

// BufferSize returns the size of the buffer in bytes.
func (r *PerfReader) BufferSize() int { return r.size }

// Close ends waiting and later reads. Programs then fail to write samples.
func (r *PerfReader) Close() error { return r.close(r.release) }
