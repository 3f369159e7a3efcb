package rt

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// writer is what a change of a table uses up and gives back. Goroutines that
// change a table at the same time have one each, and go to the table's common
// supply only for a batch at a time.
type writer struct {
	_         [cacheLine]byte
	mu        sync.Mutex
	places    []place // free, and counted against the table's limits
	hand, end uint64  // the places that it is to inspect for eviction
	retired   retiredEntries
}

// A batch has at most maxBatch entries, of at most batchBytes together.
const (
	maxBatch   = 64
	batchBytes = 64 << 10
)

func (w *writer) takePlace() place {
	last := len(w.places) - 1
	at := w.places[last]
	w.places = w.places[:last]
	return at
}

// writers has a single writer until two changes meet. So a table that one
// goroutine uses is small, and behaves the same in every run.
type writers struct {
	batch  int
	others atomic.Pointer[[]writer] // set while first is held
	first  writer
}

// A sync.Pool keeps an item for each processor, so the tickets in this one tell processors apart.
var (
	tickets       = sync.Pool{New: func() any { return new(ticketsIssued.Add(1)) }}
	ticketsIssued atomic.Uint32
)

// acquire locks a writer, if it can the one that this processor had last.
func (ws *writers) acquire() *writer {
	if others := ws.others.Load(); others != nil {
		return acquireOneOf(*others)
	}
	if ws.first.mu.TryLock() {
		return &ws.first
	}
	ws.first.mu.Lock()
	if ws.others.Load() == nil {
		ws.others.Store(new(make([]writer, 2*runtime.GOMAXPROCS(0))))
	}
	return &ws.first
}

func acquireOneOf(writers []writer) *writer {
	ticket, _ := tickets.Get().(*uint32)
	defer tickets.Put(ticket)
	w := &writers[*ticket%uint32(len(writers))]
	if !w.mu.TryLock() {
		*ticket++ // another processor may have the same, and would be met again
		w = &writers[*ticket%uint32(len(writers))]
		w.mu.Lock()
	}
	return w
}

func (ws *writers) areShared() bool { return ws.others.Load() != nil }

// holdAll waits for the changes under way, and keeps others out until release.
func (ws *writers) holdAll() []*writer {
	ws.first.mu.Lock()
	all := []*writer{&ws.first}
	if others := ws.others.Load(); others != nil {
		for i := range *others {
			w := &(*others)[i]
			w.mu.Lock()
			all = append(all, w)
		}
	}
	return all
}

func (ws *writers) release(all []*writer) {
	for _, w := range all {
		w.mu.Unlock()
	}
}

// retiredEntries are those of deleted and evicted keys, which new keys reuse, as
// they do in Linux. A program may still hold their values, so each first waits
// until a batch of others has retired. Beyond two batches, the collector gets them.
type retiredEntries struct {
	ring          []*entry
	oldest, count int
}

func (r *retiredEntries) put(e *entry, batch int) {
	if r.count == 2*batch {
		return
	}
	if r.ring == nil {
		r.ring = make([]*entry, 2*maxBatch)
	}
	r.ring[(r.oldest+r.count)%(2*maxBatch)] = e
	r.count++
}

// take returns nil if no entry has waited long enough.
func (r *retiredEntries) take(batch int) *entry {
	if r.count <= batch {
		return nil
	}
	e := r.ring[r.oldest]
	r.ring[r.oldest] = nil
	r.oldest, r.count = (r.oldest+1)%(2*maxBatch), r.count-1
	return e
}
