package server

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// perfBuffer has room for the samples of one run.
const perfBuffer = 1 << 20

// Events collects what the runs of an object send to user space.
type Events struct {
	printed []wire.Event
	sources []eventSource
}

type eventSource struct {
	name string
	next func() ([]byte, bool)
}

// Option is what the object must be made with.
func (e *Events) Option() rt.Option {
	return rt.WithTrace(func(text string) { e.printed = append(e.printed, wire.Event{Data: []byte(text)}) })
}

// Open begins to read the ring buffers and perf event arrays of o, which may be nil.
func (e *Events) Open(o *rt.Object) error {
	if o == nil {
		return nil
	}
	for name, m := range o.Maps() {
		switch m := m.(type) {
		case *rt.RingBuf:
			e.sources = append(e.sources, eventSource{name, m.TryRead})
		case *rt.PerfEventArray:
			reader, err := m.Open(perfBuffer)
			if err != nil {
				return fmt.Errorf("map %s: %w", name, err)
			}
			e.sources = append(e.sources, eventSource{name, func() ([]byte, bool) {
				sample, ok := reader.TryRead()
				return sample.Data, ok
			}})
		}
	}
	return nil
}

// Take returns what has come since the last call: the texts, and then each
// map's records in the order of the maps. Linux keeps no order between those.
func (e *Events) Take() []wire.Event {
	events := e.printed
	e.printed = nil
	for _, source := range e.sources {
		for data, ok := source.next(); ok; data, ok = source.next() {
			events = append(events, wire.Event{Map: source.name, Data: data})
		}
	}
	return events
}
