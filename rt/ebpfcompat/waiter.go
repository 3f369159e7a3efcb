package ebpfcompat

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"github.com/cilium/ebpf/ringbuf"
)

// waiter is what both readers have for ending a wait: a deadline, Flush and Close.
type waiter struct {
	mu              sync.Mutex
	deadline        time.Time
	flushed, closed bool
	waits           map[*context.CancelFunc]bool
}

// SetDeadline limits how long later reads wait. Records that are ready still
// come first. The zero time is no limit.
func (w *waiter) SetDeadline(t time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.deadline = t
}

// Flush has reads return the records that are ready, and then ErrFlushed once.
func (w *waiter) Flush() error {
	return w.change(func() error {
		w.flushed = true
		return nil
	})
}

// change calls apply under the lock, unless w is closed, and has waiting reads look again.
func (w *waiter) change(apply func() error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed {
		return os.ErrClosed
	}
	for cancel := range w.waits {
		(*cancel)()
	}
	return apply()
}

// blockingRead waits for a record until ctx ends, and reports whether it got one.
type blockingRead func(ctx context.Context) bool

// read gets one record. It calls poll under the lock, which either takes a record
// that is ready and returns nil, or returns how to wait for one.
func (w *waiter) read(poll func() blockingRead) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	for deadline := w.deadline; !w.closed; {
		wait := poll()
		switch {
		case wait == nil:
			return nil
		case w.flushed:
			w.flushed = false
			return ringbuf.ErrFlushed // which is also that of package perf
		case !deadline.IsZero() && !time.Now().Before(deadline):
			return os.ErrDeadlineExceeded
		}
		got := w.unlockedWait(wait, deadline)
		if got {
			return nil
		}
	}
	return os.ErrClosed
}

func (w *waiter) unlockedWait(wait blockingRead, deadline time.Time) bool {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	if !deadline.IsZero() {
		defer time.AfterFunc(time.Until(deadline), cancel).Stop()
	}
	if w.waits == nil {
		w.waits = map[*context.CancelFunc]bool{}
	}
	w.waits[&cancel] = true
	w.mu.Unlock()
	got := wait(ctx)
	w.mu.Lock()
	delete(w.waits, &cancel)
	return got
}

// close calls release the first time. Closing again is no error.
func (w *waiter) close(release func()) error {
	err := w.change(func() error {
		w.closed = true
		release()
		return nil
	})
	if errors.Is(err, os.ErrClosed) {
		return nil
	}
	return err
}
