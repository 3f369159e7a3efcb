package rt

import (
	"slices"
	"sync"
	"time"
)

// Flags of bpf_timer_start.
const (
	TimerAbsolute = 1 << iota
	TimerPinned
)

// The clocks of bpf_timer_init. All are the one Clock here.
const (
	ClockRealtime  = 0
	ClockMonotonic = 1
	ClockBoottime  = 7
)

// timerCost is what a timer takes from its map's memory limit, besides its key.
const timerCost = 256

// timer is the state behind a struct bpf_timer. As with a spin lock, the bytes
// in the value are not used, so a program can neither forge nor copy one. A
// value has at most one, and is known by its last byte.
type timer struct {
	m          RawMap // and not its timerTable, whose methods every binary would then link
	owner      *timers
	key, value []byte

	// The owner's clock guards these.
	callback *timerCallback // nil until it is set, and after a cancellation
	dropped  bool
	due      time.Duration
	order    uint64
	place    int // in the clock's queue, counted from 1; 0 unless pending
}

type timerCallback struct {
	object *Object
	body   func(*Run) error
}

// timers is what an object has for its timers.
type timers struct {
	callbacks map[uint64]*timerCallback // by the address of the program's function
	once      sync.Once
	clock     *Clock
	byValue   sync.Map // those that its programs have initialised
}

// AddTimerCallback makes body what runs for a timer whose callback is the
// function at addr. It is for generated code.
func AddTimerCallback(b *Builder, addr uint64, body func(*Run) error) {
	ts := &b.object.timers
	if ts.callbacks == nil {
		ts.callbacks = map[uint64]*timerCallback{}
	}
	ts.callbacks[addr] = &timerCallback{b.object, body}
}

// timerMap is a kind of map that can hold timers.
type timerMap interface {
	RawMap
	watch(create func() valueWatcher) valueWatcher
	isWatched() bool
	limit() *MemoryLimit
}

func (b *mapBase) limit() *MemoryLimit { return b.memory }
func (a *Array) isWatched() bool       { return a.watcher.Load() != nil }
func (h *Hash) isWatched() bool        { return h.watcher.Load() != nil }

// timerTable watches a map, to end a timer with its value.
type timerTable struct {
	m      RawMap
	memory *MemoryLimit

	mu      sync.Mutex
	entries map[*byte]storedEntry // of a hash
	timers  map[*byte]*timer
}

type storedEntry struct{ key, value []byte }

func tableOf(m timerMap) *timerTable {
	return m.watch(func() valueWatcher {
		return &timerTable{m: m, memory: m.limit(), entries: map[*byte]storedEntry{}, timers: map[*byte]*timer{}}
	}).(*timerTable)
}

func (tt *timerTable) stored(key, value []byte) {
	tt.mu.Lock()
	defer tt.mu.Unlock()
	tt.entries[lastByteOf(value)] = storedEntry{key, value}
}

func (tt *timerTable) dropped(value []byte) {
	last := lastByteOf(value)
	tt.mu.Lock()
	defer tt.mu.Unlock()
	delete(tt.entries, last)
	t := tt.timers[last]
	if t == nil {
		return
	}
	delete(tt.timers, last)
	t.owner.byValue.Delete(last)
	tt.memory.give(tt.cost())
	c := t.owner.clock
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unschedule(t)
	t.callback, t.dropped = nil, true
}

func (tt *timerTable) cost() int64 { return timerCost + int64(tt.m.KeySize()) }

// entry returns the key and the value that end at last, or nils, under mu.
func (tt *timerTable) entry(last *byte) (key, value []byte) {
	if a, ok := tt.m.(*Array); ok {
		index := uint32(distance(a.row, last) / roundUp(uint64(a.spec.ValueSize), 8))
		if value := a.Lookup(index); value != nil && lastByteOf(value) == last {
			return a.appendUint32(nil, index), value
		}
	}
	e := tt.entries[last]
	return slices.Clone(e.key), e.value
}

// valueEnd returns the last byte of the value with a timer at addr, or nil.
func (r *Run) valueEnd(addr uint64) *byte {
	const timerSize = 16
	if rest, _ := r.rest(addr); len(rest) >= timerSize {
		return lastByteOf(rest)
	}
	return nil
}

// TimerInit is bpf_timer_init. It is for generated code.
func TimerInit(run *Run, addr uint64, m RawMap, clock uint64) int64 {
	holder, ok := m.(timerMap)
	last := run.valueEnd(addr)
	if !ok || last == nil || clock != ClockRealtime && clock != ClockMonotonic && clock != ClockBoottime {
		return -eINVAL
	}
	owner := &run.object.timers
	owner.once.Do(func() {
		owner.clock = run.object.env.timerClock
		if owner.clock == nil {
			owner.clock = new(Clock)
		}
	})
	run.unlock() // a writer of the map may be waiting for it
	tt := tableOf(holder)
	tt.mu.Lock()
	defer tt.mu.Unlock()
	key, value := tt.entry(last)
	switch {
	case value == nil:
		return -eINVAL
	case tt.timers[last] != nil:
		return -eBUSY
	case !tt.memory.take(tt.cost()):
		return -eNOMEM
	}
	t := &timer{m: m, owner: owner, key: key, value: value}
	tt.timers[last] = t
	owner.byValue.Store(last, t)
	return 0
}

// timerAt returns the timer at an address, or nil if it has not been initialised.
func (r *Run) timerAt(addr uint64) *timer {
	last := r.valueEnd(addr)
	if t, ok := r.object.timers.byValue.Load(last); ok {
		return t.(*timer)
	}
	// Another object that shares the map may have initialised it.
	for _, m := range r.object.maps {
		if holder, ok := m.(timerMap); ok && holder.isWatched() {
			if t := tableOf(holder).find(last); t != nil {
				return t
			}
		}
	}
	return nil
}

func (tt *timerTable) find(last *byte) *timer {
	tt.mu.Lock()
	defer tt.mu.Unlock()
	return tt.timers[last]
}

// withTimer calls change under the lock of the timer at addr, if there is one.
func (r *Run) withTimer(addr uint64, change func(*timer, *Clock) int64) int64 {
	t := r.timerAt(addr)
	if t == nil {
		return -eINVAL
	}
	c := t.owner.clock
	c.mu.Lock()
	defer c.mu.Unlock()
	if t.dropped {
		return -eINVAL
	}
	return change(t, c)
}

// TimerSetCallback is bpf_timer_set_callback. It faults unless callback is the
// address of one of the object's functions. It is for generated code.
func TimerSetCallback(run *Run, addr, callback uint64) (int64, error) {
	body := run.object.timers.callbacks[callback]
	if body == nil {
		return 0, BadPointer
	}
	return run.withTimer(addr, func(t *timer, _ *Clock) int64 {
		t.callback = body
		return 0
	}), nil
}

// TimerStart is bpf_timer_start. It is for generated code.
func TimerStart(run *Run, addr, nanoseconds, flags uint64) int64 {
	return run.withTimer(addr, func(t *timer, c *Clock) int64 {
		if flags&^(TimerAbsolute|TimerPinned) != 0 || t.callback == nil {
			return -eINVAL
		}
		due := time.Duration(nanoseconds)
		if flags&TimerAbsolute == 0 {
			due = later(c.now(), due)
		}
		c.schedule(t, max(due, 0))
		return 0
	})
}

// TimerCancel is bpf_timer_cancel. It does not wait for a callback that is
// running. It is for generated code.
func TimerCancel(run *Run, addr uint64) int64 {
	return run.withTimer(addr, func(t *timer, c *Clock) int64 {
		if t == run.timer {
			return -eDEADLK
		}
		t.callback = nil
		return int64(truth(c.unschedule(t)))
	})
}

// TimerMap returns the handle of the map whose timer has fired. It is for generated code.
func TimerMap(run *Run) uint64 { return run.MapHandle(run.timer.m) }

// TimerKey returns the key of the timer that has fired, or nil unless that is
// in m. It is for generated code.
func TimerKey(run *Run, m RawMap) []byte {
	if run.timer.m != m {
		return nil
	}
	return run.timer.key
}

// TimerValue is TimerKey for the value. It is for generated code.
func TimerValue(run *Run, m RawMap) []byte {
	if run.timer.m != m {
		return nil
	}
	return run.timer.value
}
