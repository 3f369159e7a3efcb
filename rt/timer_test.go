package rt

import (
	"context"
	"io"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// timed is an object with a map of timers, as generated code would use it.
type timed struct {
	*testing.T
	object *Object
	leases RawMap
}

func newTimed(t *testing.T, create func(MapSpec) (RawMap, error), callback func(*Run) error, opts ...Option) timed {
	t.Helper()
	b := NewBuilder(ObjectSpec{}, opts)
	leases := AddMap[RawMap](b, create, MapSpec{Name: "leases", Kind: MapHash, KeySize: 4, ValueSize: 24, MaxEntries: 64})
	AddTimerCallback(b, FuncAddr(0), callback)
	if err := b.Finish(); err != nil {
		t.Fatal(err)
	}
	return timed{t, b.Object(), leases}
}

func leaseKey(n byte) []byte { return []byte{n, 0, 0, 0} }

// arm makes a lease with a timer, and returns the first result that is not 0.
func (o timed) arm(key byte, after time.Duration) int64 {
	run := NewBytes().Start(o.object)
	MapUpdate(run, o.leases, leaseKey(key), make([]byte, 24), UpdateAny)
	addr := run.Addr(MapLookup(run, o.leases, leaseKey(key))) + 8
	if status := TimerInit(run, addr, o.leases, ClockMonotonic); status != 0 {
		return status
	}
	status, _ := TimerSetCallback(run, addr, FuncAddr(0))
	return status | TimerStart(run, addr, uint64(after), 0)
}

func restart(run *Run, after time.Duration) {
	TimerStart(run, run.Addr(run.timer.value)+8, uint64(after), 0)
}

type firing struct {
	key byte
	at  time.Duration
}

func recordFirings(list *[]firing) func(*Run) error {
	return func(run *Run) error {
		*list = append(*list, firing{run.timer.key[0], time.Duration(KtimeGetNS(run)) - uptimeAtStart})
		return nil
	}
}

func (o timed) advance(c *Clock, d time.Duration) {
	o.Helper()
	if err := c.Advance(d); err != nil {
		o.Fatal(err)
	}
}

func TestTimersFireAtTheirTimesInOrder(t *testing.T) {
	for _, create := range []func(MapSpec) (RawMap, error){NewArray, NewHash, NewLRUHash} {
		var clock Clock
		var fired []firing
		o := newTimed(t, create, recordFirings(&fired), WithTimers(&clock))
		for key, after := range []time.Duration{30, 10, 30, 20, never} {
			o.arm(byte(key), after)
		}
		o.advance(&clock, 29)
		if want := []firing{{1, 10}, {3, 20}}; !slices.Equal(fired, want) || clock.Now() != uptimeAtStart+29 {
			t.Errorf("at %v: %v, want %v", clock.Now(), fired, want)
		}
		o.advance(&clock, never)
		if want := []firing{{0, 30}, {2, 30}}; !slices.Equal(fired[2:], want) {
			t.Errorf("later: %v, want %v", fired[2:], want)
		}
	}
}

func TestTimersEndWithTheirValuesAndGiveBackMemory(t *testing.T) {
	var clock Clock
	var fired []firing
	o := newTimed(t, NewLRUHash, recordFirings(&fired), WithTimers(&clock), WithMaxEntries("leases", 2), WithMemoryLimit(1<<14))
	for key := range byte(200) { // all but the last two are evicted
		if status := o.arm(key, 1); status != 0 {
			t.Fatalf("timer %d: %d", key, status)
		}
	}
	if err := o.leases.Remove(leaseKey(199)); err != nil {
		t.Fatal(err)
	}
	o.advance(&clock, 1)
	if len(fired) != 1 || !slices.ContainsFunc(slices.Collect(keysOf(o.leases)), func(key byte) bool { return key == fired[0].key }) {
		t.Errorf("fired %v", fired)
	}

	o = newTimed(t, NewArray, nil, WithMemoryLimit(64*24+timerCost+4))
	if first, second := o.arm(0, 1), o.arm(1, 1); first != 0 || second != -eNOMEM {
		t.Errorf("with room for one timer: %d and %d", first, second)
	}
}

func keysOf(m RawMap) func(func(byte) bool) {
	return func(yield func(byte) bool) {
		for key := range m.All() {
			if !yield(key[0]) {
				return
			}
		}
	}
}

func TestTimerOfASharedMap(t *testing.T) {
	var clock Clock
	first := newTimed(t, NewHash, nil, WithTimers(&clock))
	second := newTimed(t, NewHash, nil, WithMap("leases", first.leases))
	first.arm(1, 5)
	run := NewBytes().Start(second.object)
	if got := TimerCancel(run, run.Addr(MapLookup(run, second.leases, leaseKey(1)))+8); got != 1 {
		t.Errorf("the other object's cancellation gave %d", got)
	}
	if got := TimerInit(run, run.Addr(make([]byte, 24)), second.leases, ClockMonotonic); got != -eINVAL {
		t.Errorf("a timer outside the map gave %d", got)
	}
}

func TestAdvanceEnds(t *testing.T) {
	var clock Clock
	newTimed(t, NewHash, func(*Run) error { return io.EOF }, WithTimers(&clock)).arm(0, 3)
	wantFault(t, "a callback that faults", clock.Advance(10), io.EOF)
	if clock.Now() != uptimeAtStart+3 || clock.Advance(-1) == nil {
		t.Errorf("the clock reads %v, or goes back", clock.Now())
	}
	newTimed(t, NewHash, func(run *Run) error { restart(run, 0); return nil }, WithTimers(&clock), WithBudget(100)).arm(0, 0)
	wantFault(t, "a timer that is always due", clock.Advance(0), BudgetSpent)
	wantFault(t, "that timer, still pending", clock.Advance(0), BudgetSpent)
}

func TestClockRunsInRealTimeUntilStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var clock Clock
		var fired []firing
		o := newTimed(t, NewHash, func(run *Run) error {
			restart(run, 2*time.Second)
			return recordFirings(&fired)(run)
		}, WithTimers(&clock))
		ctx, stop := context.WithCancel(t.Context())
		ended := make(chan error)
		go func() { ended <- clock.Run(ctx) }()
		time.Sleep(time.Second)
		if clock.Run(ctx) == nil {
			t.Error("a second Run")
		}
		o.arm(1, time.Second)
		time.Sleep(4 * time.Second)
		stop()
		wantFault(t, "Run", <-ended, context.Canceled)
		time.Sleep(time.Hour)
		o.advance(&clock, time.Second)
		if want := []firing{{1, 2 * time.Second}, {1, 4 * time.Second}, {1, 6 * time.Second}}; !slices.Equal(fired, want) {
			t.Errorf("fired %v, want %v", fired, want)
		}
	})
}

func TestTimersOnManyGoroutines(t *testing.T) {
	var clock Clock
	var o timed
	o = newTimed(t, NewHash, func(run *Run) error {
		MapDelete(run, o.leases, run.timer.key)
		return nil
	}, WithTimers(&clock))
	var group sync.WaitGroup
	for worker := range byte(4) {
		group.Go(func() {
			for i := range 300 {
				o.arm(worker*8+byte(i%8), time.Duration(i%5))
				_ = clock.Advance(1) // the callback cannot fail
			}
		})
	}
	group.Wait()
	o.advance(&clock, 5)
	if table := tableOf(o.leases.(timerMap)); len(clock.pending) != 0 || len(table.timers) > len(table.entries) {
		t.Errorf("%d pending, and %d timers in %d values", len(clock.pending), len(table.timers), len(table.entries))
	}
}
