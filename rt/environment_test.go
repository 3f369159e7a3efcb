package rt

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestOptionsServeTheHelpers(t *testing.T) {
	const user = 0x7ffe_0000_1000
	var traced []string
	ctx := NewBytes()
	run := ctx.Start(runObject(t, false,
		WithClock(func() time.Duration { return 2 * time.Second }),
		WithRandom(func() uint32 { return 4 }),
		WithTask(func(Context) Task { return Task{PID: 1, TGID: 2, UID: 3, GID: 4} }),
		WithTrace(func(text string) { traced = append(traced, text) }),
		WithProbeMemory(user, []byte("path\x00unended"))))
	got := []uint64{
		KtimeGetNS(run), KtimeGetTAINS(run), Jiffies64(run), uint64(GetPrandomU32(run)),
		GetCurrentPIDTGID(run), GetCurrentUIDGID(run), uint64(GetSMPProcessorID(run)),
	}
	if want := []uint64{2e9, 2e9, 500, 4, 2<<32 | 1, 4<<32 | 3, uint64(ctx.CPU())}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}

	TracePrintk(run, []byte("%s=%d\x00"), user, 1<<32-1, 0)
	TracePrintk(run, []byte("bad %f\x00"), 0, 0, 0)
	TraceVprintk(run, []byte("%-2000d\x00"), make([]byte, 8))
	if want := []string{"path=-1", "0" + strings.Repeat(" ", 1022)}; !slices.Equal(traced, want) {
		t.Errorf("traced %q", traced)
	}

	to := make([]byte, 10)
	if n := ProbeReadStr(run, to, user); n != 5 || string(to[:4]) != "path" {
		t.Errorf("read %d bytes: %q", n, to)
	}
	if ProbeReadStr(run, to, user+5) != -eFAULT || ProbeRead(run, to, user+3) != -eFAULT || to[0] != 0 {
		t.Errorf("a read beyond the memory left %q", to)
	}
}

func TestDefaultClocksTellTheTime(t *testing.T) {
	run := NewBytes().Start(runObject(t, false))
	if first, second := KtimeGetNS(run), KtimeGetNS(run); first < uint64(uptimeAtStart) || second < first {
		t.Errorf("the clock read %d, then %d", first, second)
	}
	if tai := time.Unix(0, int64(KtimeGetTAINS(run))); time.Since(tai).Abs() > time.Hour {
		t.Errorf("TAI is %v", tai)
	}
}

func TestWithMemoryRefusesTakenAddresses(t *testing.T) {
	for _, addr := range []uint64{0, PacketAddr() - 4, SectionAddr(3), 1<<64 - 4, 0x1004} {
		opts := []Option{WithProbeMemory(0x1000, make([]byte, 8)), WithProbeMemory(addr, make([]byte, 8))}
		if NewBuilder(ObjectSpec{}, opts).Finish() == nil {
			t.Errorf("memory at %#x was accepted", addr)
		}
	}
}

func TestHelpersKeepBuffersOnTheStack(t *testing.T) {
	o, x, s, pkt := runObject(t, false), NewXDP(), NewSKB(), numberedBytes(64)
	devices, err := NewDevMapHash(MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: 1})
	if err != nil {
		t.Fatal(err)
	}
	value := make([]byte, 8)
	allocations := testing.AllocsPerRun(10, func() {
		var stack [24]byte
		b := stack[:]
		x.Reset(pkt)
		XDPAdjustHead(x, -20)
		XDPLoadBytes(x, 0, b)
		XDPStoreBytes(x, 0, b)
		XDPRedirectMap(x, devices, 0, 0)

		s.Reset(pkt)
		run := s.Start(o)
		SKBLoadBytes(s, 0, b)
		SKBLoadBytesRelative(s, 0, b, HeaderStartNet)
		SKBStoreBytes(s, 0, b, 0)
		SKBRedirectNeigh(s, run, 1, b, 0)
		SKBCloneRedirect(s, 1, 0)
		CsumDiff(run, b[:3], b, 0)
		GetCurrentComm(run, b)
		ProbeReadKernel(run, b, PacketAddr())
		ProbeReadKernelStr(run, b, PacketAddr())
		SpinLock(run, b)
		run.End()

		_, err = Snprintf(run, b, SectionAddr(1), b)
		copy(b, "%pI4 %x\x00")
		TracePrintk(run, b, PacketAddr(), 1, 0)
		TraceVprintk(run, b, b)

		AtomicAdd64(b[1:], 1)
		AtomicAdd32BE(b, 1)
		AtomicCompareSwap64(b, 1, 2)
		run.PushFrame()
		_, _ = run.Load(run.Addr(value), 8)
		_ = run.Store(ContextAddr()+skbMark, 4, 1)
	})
	if allocations != 0 || err != nil {
		t.Errorf("%v allocations, %v", allocations, err)
	}
}
