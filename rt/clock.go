package rt

import (
	"container/heap"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"
)

// Clock is the time on which programs' timers run. It stands still until the
// host moves it, by [Clock.Advance] in a test or by [Clock.Run] in real time.
// The zero value is ready for use, and reads 24 hours. Many goroutines and many
// objects may use one Clock; it runs one callback at a time.
type Clock struct {
	mu      sync.Mutex
	elapsed time.Duration
	since   time.Time     // when elapsed was right, during Run
	wake    chan struct{} // tells Run of a new timer; nil outside it
	pending timerQueue
	starts  uint64

	firing sync.Mutex // is taken first
	ctx    *Bytes     // of the callbacks
}

// WithTimers puts the object's timers on c, and makes it the source of every
// clock, as WithClock would. Without it, timers never fire.
func WithTimers(c *Clock) Option {
	return func(s *settings) {
		if c == nil {
			s.fail(errors.New("the timers' clock is nil"))
			return
		}
		s.env.timerClock, s.env.clock = c, c.Now
	}
}

// Now returns the time, as bpf_ktime_get_ns gives it.
func (c *Clock) Now() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now()
}

func (c *Clock) now() time.Duration {
	if c.wake != nil {
		return later(uptimeAtStart+c.elapsed, time.Since(c.since))
	}
	return uptimeAtStart + c.elapsed
}

// never is the end of time, at which no timer fires.
const never time.Duration = math.MaxInt64

// later adds as Linux's timers do, without overflow.
func later(t, d time.Duration) time.Duration {
	if d > never-t {
		return never
	}
	return t + d
}

// Advance moves the clock on by d, and runs the callback of each timer that
// falls due, at its own time and on the caller's goroutine. Timers of one time
// fire in the order in which they were started.
//
// It stops at the first fault and returns that, with the clock at that timer's
// time. More callbacks in one call than the object's budget are BudgetSpent.
// A HostFunc must not call it from within a callback.
func (c *Clock) Advance(d time.Duration) error {
	if d < 0 {
		return fmt.Errorf("a clock cannot go back by %v", -d)
	}
	c.firing.Lock()
	defer c.firing.Unlock()
	until := min(later(c.Now(), d), never-1)
	for fired := int64(0); ; fired++ {
		t, callback := c.takeDue(until)
		switch {
		case t == nil:
			return nil
		case fired > callback.object.budget:
			c.putBack(t)
			return fmt.Errorf("timers keep firing in map %q: %w", t.m.Spec().Name, BudgetSpent)
		}
		if err := c.fire(t, callback); err != nil {
			return err
		}
	}
}

// takeDue moves the clock to the first timer that is due by then, or else all the way.
func (c *Clock) takeDue(until time.Duration) (t *timer, callback *timerCallback) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.pending) > 0 && c.pending[0].due <= until {
		t = heap.Pop(&c.pending).(*timer)
		until, callback = t.due, t.callback
	}
	if now := c.now(); until > now {
		c.elapsed += until - now
		c.signal()
	}
	return t, callback
}

// putBack undoes takeDue, unless the timer has been cancelled or started since.
func (c *Clock) putBack(t *timer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if t.callback != nil && t.place == 0 {
		heap.Push(&c.pending, t)
	}
}

func (c *Clock) fire(t *timer, callback *timerCallback) error {
	if c.ctx == nil {
		c.ctx = NewBytes()
	}
	run := c.ctx.Start(callback.object)
	run.timer = t
	defer run.End()
	return callback.body(run)
}

// Run makes the clock follow real time, and fires timers on the caller's
// goroutine, until ctx ends or a callback faults. It returns ctx's error or the
// fault. The clock then stands still again, and its timers stay pending.
func (c *Clock) Run(ctx context.Context) error {
	wake := make(chan struct{}, 1)
	if !c.follow(wake) {
		return errors.New("the clock is running already")
	}
	defer c.halt()
	for ctx.Err() == nil {
		if err := c.Advance(0); err != nil {
			return err
		}
		select {
		case <-time.After(c.untilDue()):
		case <-wake:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

func (c *Clock) follow(wake chan struct{}) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.wake != nil {
		return false
	}
	c.wake, c.since = wake, time.Now()
	return true
}

func (c *Clock) halt() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.elapsed, c.wake = c.now()-uptimeAtStart, nil
}

func (c *Clock) untilDue() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.pending) == 0 {
		return never
	}
	return c.pending[0].due - c.now()
}

// schedule makes t due at a time, under mu.
func (c *Clock) schedule(t *timer, due time.Duration) {
	c.unschedule(t)
	c.starts++
	t.due, t.order = due, c.starts
	heap.Push(&c.pending, t)
	if c.pending[0] == t {
		c.signal()
	}
}

// signal has Run look at the timers again, under mu.
func (c *Clock) signal() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// unschedule reports whether t was pending, under mu.
func (c *Clock) unschedule(t *timer) bool {
	if t.place == 0 {
		return false
	}
	heap.Remove(&c.pending, t.place-1)
	return true
}

// timerQueue is a heap, whose first timer is due soonest.
type timerQueue []*timer

func (q timerQueue) Len() int { return len(q) }

func (q timerQueue) Less(i, j int) bool {
	return q[i].due < q[j].due || q[i].due == q[j].due && q[i].order < q[j].order
}

func (q timerQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].place, q[j].place = i+1, j+1
}

func (q *timerQueue) Push(x any) {
	t := x.(*timer)
	*q = append(*q, t)
	t.place = len(*q)
}

func (q *timerQueue) Pop() any {
	last := len(*q) - 1
	t := (*q)[last]
	(*q)[last], *q, t.place = nil, (*q)[:last], 0
	return t
}
