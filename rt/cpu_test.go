package rt

import (
	"runtime"
	"runtime/debug"
	"testing"
	"time"
)

func TestCPUNumbersAreReusedLowestFirst(t *testing.T) {
	var r cpuRegistry
	claims := make([]cpuClaim, 5)
	for i := range claims {
		if cpu := r.acquire(&claims[i]); cpu != i {
			t.Fatalf("claim %d got CPU %d", i, cpu)
		}
	}
	shared := new(cpuClaim)
	r.hold(shared, 1)
	for _, i := range []int{3, 1, 2, 1} {
		r.release(&claims[i])
	}
	for _, want := range []int{2, 3, 5} {
		if cpu := r.acquire(new(cpuClaim)); cpu != want {
			t.Errorf("got CPU %d, want %d", cpu, want)
		}
	}
}

func TestHostChoosesCPU(t *testing.T) {
	x, chosen := NewXDP(), NumCPU()
	wantErrno(t, x.SetCPU(-1), ErrInvalid)
	wantErrno(t, x.SetCPU(MaxCPUs), ErrInvalid)
	wantErrno(t, x.SetCPU(chosen), nil)
	if got := GetSMPProcessorID(x.Start(new(Object))); int(got) != chosen || NumCPU() != chosen+1 {
		t.Errorf("a program is on CPU %d of %d, want %d", got, NumCPU(), chosen)
	}
	for range 2 * NumCPU() {
		ctx := NewSKB()
		if ctx.CPU() >= chosen {
			t.Fatalf("got CPU %d, though a lower one was released", ctx.CPU())
		}
		ctx.ReleaseCPU()
	}
	runtime.KeepAlive(x)
}

func TestDroppedContextsDoNotGrowPerCPUMaps(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	counters := mustMap(t, NewPerCPUArray, MapSpec{KeySize: 4, ValueSize: 8, MaxEntries: 1}).(*PerCPUArray)
	bound := max(2*NumCPU(), minCollectAt)
	for range 4 * bound {
		counters.Lookup(NewXDP().CPU(), 0)[0]++
	}
	if cpus := len(*counters.cpus.Load()); cpus > bound {
		t.Errorf("%d contexts in turn have left values for %d CPUs", 4*bound, cpus)
	}
}

func TestHostFixesTheTime(t *testing.T) {
	reads := 0
	b := NewBuilder(ObjectSpec{}, []Option{WithClock(func() time.Duration {
		reads++
		return time.Duration(reads) * time.Second
	})})
	x := NewXDP()
	x.SetTime(b.Object().Now())
	x.Reset(nil)
	if run := x.Start(b.Object()); KtimeGetNS(run) != 1e9 || Jiffies64(run) != 250 || reads != 1 {
		t.Errorf("the time is %d after %d reads", KtimeGetNS(run), reads)
	}
	x.SetTime(0)
	if now := KtimeGetNS(x.Start(b.Object())); now != 2e9 {
		t.Errorf("the time is %d, and should run again", now)
	}
}
