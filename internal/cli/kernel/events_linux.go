package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/perf"
	"github.com/cilium/ebpf/ringbuf"
	"golang.org/x/sys/unix"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

// perfBuffer has room for the samples of one run, as the driver's does.
const perfBuffer = 1 << 20

// An eventSource reads a ring buffer or a perf event array without waiting.
type eventSource struct {
	next  func() (wire.Event, error) // ends with os.ErrDeadlineExceeded
	close func() error
}

// openEvents begins to read the maps that hold events, in the order of the names.
func (p *program) openEvents(names []string) error {
	for _, name := range names {
		open := map[ebpf.MapType]func(string, *ebpf.Map) (eventSource, error){ebpf.RingBuf: openRing, ebpf.PerfEventArray: openPerf}
		if m := p.maps[name]; m != nil && open[m.Type()] != nil {
			source, err := open[m.Type()](name, m)
			if err != nil {
				return fmt.Errorf("reading the events of the kernel's map %s: %w", name, err)
			}
			p.sources = append(p.sources, source)
		}
	}
	return nil
}

var past = time.Unix(1, 0)

func openRing(name string, m *ebpf.Map) (eventSource, error) {
	reader, err := ringbuf.NewReader(m)
	if err != nil {
		return eventSource{}, err
	}
	reader.SetDeadline(past)
	// The second page says how many bytes have ever been reserved.
	producer, err := unix.Mmap(m.FD(), int64(os.Getpagesize()), os.Getpagesize(), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return eventSource{}, errors.Join(err, reader.Close())
	}
	return eventSource{
		next: func() (wire.Event, error) {
			record, err := reader.Read()
			return wire.Event{Map: name, Data: record.RawSample, Reused: binary.NativeEndian.Uint64(producer) > uint64(m.MaxEntries())}, err
		},
		close: func() error { return errors.Join(unix.Munmap(producer), reader.Close()) },
	}, nil
}

func openPerf(name string, m *ebpf.Map) (eventSource, error) {
	reader, err := perf.NewReader(m, perfBuffer)
	if err != nil {
		return eventSource{}, err
	}
	reader.SetDeadline(past)
	next := func() (wire.Event, error) {
		for {
			// Samples are lost only in timed runs, whose events nobody looks at.
			if record, err := reader.Read(); err != nil || record.LostSamples == 0 {
				return wire.Event{Map: name, Data: record.RawSample, Padded: true}, err
			}
		}
	}
	return eventSource{next, reader.Close}, nil
}

// takeEvents returns what has come since the last call.
func (p *program) takeEvents() (events []wire.Event, err error) {
	for _, source := range p.sources {
		event, err := source.next()
		for ; err == nil; event, err = source.next() {
			events = append(events, event)
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return nil, fmt.Errorf("reading the kernel's events: %w", err)
		}
	}
	return events, nil
}
