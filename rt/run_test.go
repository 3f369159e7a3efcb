package rt

import (
	"errors"
	"io"
	"slices"
	"sync"
	"testing"
)

// runObject makes an object with a writable and a read-only section.
func runObject(tb testing.TB, bigEndian bool, opts ...Option) *Object {
	tb.Helper()
	b := NewBuilder(ObjectSpec{BigEndian: bigEndian, AnyHelper: true}, opts)
	b.Section(SectionSpec{Size: 16})
	b.Section(SectionSpec{Size: 8, Data: "%d %s\x00", ReadOnly: true})
	b.ExternFunc(ExternSpec{Name: "kfunc"})
	if err := b.Finish(); err != nil {
		tb.Fatal(err)
	}
	return b.Object()
}

func wantFault(t *testing.T, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s: got %v, want %v", what, err, want)
	}
}

func TestAtPlacesAFaultOnce(t *testing.T) {
	err := At(At(OutOfBounds, "inner", 12, "x.c:3"), "outer", 1, "")
	if got, want := err.Error(), "inner: instruction 12 (x.c:3): access out of bounds"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if !errors.Is(err, OutOfBounds) || errors.Is(err, BadPointer) {
		t.Errorf("%v has the wrong kind", err)
	}
	err = At(io.EOF, "f", 0, "")
	wantFault(t, "a host's error", err, io.EOF)
	wantFault(t, "a host's error", err, HostFailed)
}

func TestStartForgetsTheLastRun(t *testing.T) {
	o, ctx := runObject(t, false, WithBudget(3)), NewBytes()
	var frame, lent uint64
	for round := range 2 {
		run := ctx.Start(o)
		if round > 0 {
			for _, addr := range []uint64{frame, lent} {
				_, err := run.Load(addr, 1)
				wantFault(t, "an address of the last run", err, BadPointer)
			}
		}
		if !run.Spend(3) || run.Spend(1) {
			t.Error("the budget is not 3")
		}
		for depth := 2; depth <= 9; depth++ {
			if run.Enter() != (depth < 9) {
				t.Errorf("wrong answer at depth %d", depth)
			}
		}
		stack := run.PushFrame()
		if stack[7] != 0 {
			t.Error("the frame is not zeroed")
		}
		stack[7], frame, lent = 1, run.FrameAddr(), run.Addr(make([]byte, 4))
	}
}

func TestAccessesStayInTheirRegion(t *testing.T) {
	const kernel = 0xffff_8880_0000_1000
	ctx := NewXDP()
	ctx.Reset(make([]byte, 20, 40))
	if err := ctx.SetMeta(make([]byte, 8)); err != nil {
		t.Fatal(err)
	}
	run := ctx.Start(runObject(t, false, WithProbeMemory(kernel, make([]byte, 8))))
	run.PushFrame()
	frame := run.FrameAddr()
	run.PushFrame()
	dead := run.FrameAddr()
	run.PopFrame()
	value := run.Addr(make([]byte, 8, 16))
	for _, c := range []struct {
		name        string
		addr        uint64
		load, store error
	}{
		{"null", 0, BadPointer, BadPointer},
		{"near 2^64", 1<<64 - 2, BadPointer, BadPointer},
		{"end of the frame", frame + 508, nil, nil},
		{"across the frame's end", frame + 509, OutOfBounds, OutOfBounds},
		{"below the frame", frame - 1, OutOfBounds, OutOfBounds},
		{"dead frame", dead, BadPointer, BadPointer},
		{"packet", PacketAddr() + 16, nil, nil},
		{"behind the packet", PacketAddr() + 17, OutOfBounds, OutOfBounds},
		{"metadata", PacketAddr() - 8, nil, nil},
		{"below the metadata", PacketAddr() - 9, OutOfBounds, OutOfBounds},
		{"value", value + 4, nil, nil},
		{"value's spare capacity", value + 8, OutOfBounds, OutOfBounds},
		{"section", SectionAddr(0) + 12, nil, nil},
		{"constants", SectionAddr(1), nil, ReadOnly},
		{"no such section", SectionAddr(2), BadPointer, BadPointer},
		{"map handle", MapAddr(0), BadPointer, BadPointer},
		{"field", ContextAddr() + 12, nil, ReadOnly},
		{"misaligned field", ContextAddr() + 13, OutOfBounds, OutOfBounds},
		{"behind the context", ContextAddr() + 24, OutOfBounds, OutOfBounds},
		{"host's memory", kernel + 4, nil, ReadOnly},
		{"across the host's memory", kernel + 5, OutOfBounds, ReadOnly},
	} {
		_, err := run.Load(c.addr, 4)
		wantFault(t, "load: "+c.name, err, c.load)
		wantFault(t, "store: "+c.name, run.Store(c.addr, 4, 1), c.store)
	}
	_, err := run.Readable(frame+1, 1<<32-1)
	wantFault(t, "a length near 2^32", err, OutOfBounds)
	_, err = run.Readable(0, 0)
	wantFault(t, "no bytes", err, nil)
	_, err = run.Atomic(frame+4, 8)
	wantFault(t, "atomic", err, Misaligned)
	_, err = run.Load(ContextAddr(), 8)
	wantFault(t, "two packet pointers at once", err, BadPointer)
}

func TestNoContextAccessPanics(t *testing.T) {
	o := runObject(t, true)
	for _, run := range []*Run{NewXDP().Start(o), NewSKB().Start(o)} {
		for offset := -8; offset < skbSize+8; offset++ {
			for size := 1; size <= 8; size *= 2 {
				addr := ContextAddr() + uint64(offset)
				v, loadErr := run.Load(addr, size)
				if err := run.Store(addr, size, v); err == nil && loadErr != nil {
					t.Errorf("%d bytes at %d can be written, but a load gives %v", size, offset, loadErr)
				}
			}
		}
	}
}

func TestLoadAndStoreUseTheObjectsOrder(t *testing.T) {
	for _, bigEndian := range []bool{false, true} {
		for size := 1; size <= 8; size *= 2 {
			ctx, mem := NewBytes(), make([]byte, size)
			ctx.Reset(mem)
			run := ctx.Start(runObject(t, bigEndian))
			wantFault(t, "store", run.Store(PacketAddr(), size, 0x0807060504030201), nil)
			want := []byte{1, 2, 3, 4, 5, 6, 7, 8}[:size]
			if bigEndian {
				slices.Reverse(want)
			}
			v, err := run.Load(ContextAddr(), size)
			if !slices.Equal(mem, want) || err != nil || v != 0x0807060504030201&(1<<(8*size)-1) {
				t.Errorf("big-endian %v: stored %x, loaded %#x, %v", bigEndian, mem, v, err)
			}
		}
	}
}

func TestSameMemoryHasTheSameAddress(t *testing.T) {
	o, ctx := runObject(t, false), NewXDP()
	ctx.Reset(make([]byte, 20))
	wantFault(t, "metadata", ctx.SetMeta(make([]byte, 4)), nil)
	run := ctx.Start(o)
	frame, value := run.PushFrame(), make([]byte, 16)
	tail := run.Addr(value[4:])
	for name, pair := range map[string][2]uint64{
		"nil":            {run.Addr(nil), 0},
		"frame":          {run.Addr(frame[500:]), run.FrameAddr() + 500},
		"packet":         {run.Addr(ctx.Data()[14:]), PacketAddr() + 14},
		"metadata":       {run.Addr(ctx.Meta()), PacketAddr() - 4},
		"section":        {run.Addr(o.sections[1].Data[2:]), SectionAddr(1) + 2},
		"tail and whole": {run.Addr(value), tail - 4},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s is at %#x, want %#x", name, pair[0], pair[1])
		}
	}
	if b, err := run.Atomic(tail+4, 8); err != nil || &b[0] != &value[8] {
		t.Errorf("the second word of the value: %v", err)
	}
}

func TestMapHandles(t *testing.T) {
	b := NewBuilder(ObjectSpec{}, nil)
	spec := MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: 1}
	own := AddMap[RawMap](b, NewArray, spec)
	other, err := NewArray(spec)
	wantFault(t, "NewArray", err, nil)
	run := NewBytes().Start(b.Object())
	handle := run.MapHandle(other)
	if run.MapHandle(own) != MapAddr(0) || run.Map(MapAddr(0)) != own || run.Map(handle) != other || run.MapHandle(other) != handle {
		t.Error("handles and maps do not correspond")
	}
	for _, forged := range []uint64{run.MapHandle(nil), MapAddr(0) + 1, MapAddr(1), handle + 1<<regionShift} {
		if run.Map(forged) != nil {
			t.Errorf("%#x is a map", forged)
		}
	}
}

func programArray(tb testing.TB, programs ...*Program) RawMap {
	tb.Helper()
	m, err := NewProgArray(MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: 4})
	for i, p := range programs {
		err = errors.Join(err, m.(*ProgArray).PutProgram(uint32(i), p))
	}
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func TestTailCalls(t *testing.T) {
	caller, callee := runObject(t, false), runObject(t, false)
	var programs RawMap
	programs = programArray(t,
		NewProgram(callee, "again", func(_ *XDP, run *Run) (XDPAction, error) {
			n, err := run.Load(SectionAddr(0), 1)
			if err = errors.Join(err, run.Store(SectionAddr(0), 1, n+1)); !run.Enter() {
				return 0, TooDeep
			}
			if run.TailCall(programs, 0) {
				return 0, nil
			}
			SpinLock(run, callee.sections[0].Data[8:12])
			return XDPTx, err
		}),
		NewProgram(callee, "tc", func(*SKB, *Run) (TCAction, error) { return TCShot, nil }))

	run := NewXDP().Start(caller)
	if run.TailCall(programs, 1) || run.TailCall(programs, 2) || run.TailCall(programs, 1<<32-1) || run.TailCall(nil, 0) {
		t.Error("a tail call without a fitting target succeeded")
	}
	if got, err := FinishTailCalls(run, XDPDrop, nil); got != XDPDrop || err != nil {
		t.Errorf("without a tail call: %v, %v", got, err)
	}
	run.TailCall(programs, 0)
	got, err := FinishTailCalls(run, XDPDrop, nil)
	if count := callee.sections[0].Data[0]; got != XDPTx || err != nil || count != 33 {
		t.Errorf("%v, %v after %d tail calls", got, err, count)
	}
	if run.object != caller || run.lock != nil {
		t.Error("the chain left its object or its lock behind")
	}
}

func TestHostCalls(t *testing.T) {
	ctx := NewXDP()
	double := func(call HostCall) (uint64, error) {
		v, err := call.Load(call.Args[0], int(call.Args[4]))
		if err != nil {
			return 0, err
		}
		if call.Context() != ctx {
			return 0, io.EOF
		}
		result := call.Lend(make([]byte, 8))
		return result, call.Store(result, 8, 2*v)
	}
	o := runObject(t, false, WithHelper("fib_lookup", double), WithFunc("kfunc", double))
	run := ctx.Start(o)
	run.PushFrame()[0] = 21
	addr, err := run.CallHelper(69, run.FrameAddr(), 0, 0, 0, 1)
	if v, loadErr := run.Load(addr, 8); v != 42 || err != nil || loadErr != nil {
		t.Errorf("got %d, %v, %v", v, err, loadErr)
	}
	_, err = run.CallFunc(0, 0, 0, 0, 0, 1)
	if fault, _ := errors.AsType[*Fault](At(err, "f", 0, "")); fault.Kind != BadPointer {
		t.Errorf("a null argument: %v", fault)
	}
	_, err = run.CallFunc(0, run.FrameAddr(), 0, 0, 0, 3)
	wantFault(t, "three bytes", err, OutOfBounds)
	_, err = NewXDP().Start(o).CallFunc(0, SectionAddr(0), 0, 0, 0, 1)
	wantFault(t, "the host's own error", err, io.EOF)
	_, err = run.CallHelper(1<<32+69, 0, 0, 0, 0, 0)
	wantFault(t, "an id beyond 32 bits", err, Unbound)
}

func onGoroutines(n int, work func(i int)) {
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { work(i) })
	}
	group.Wait()
}

func TestSpinLocksExcludeAndNeverHang(t *testing.T) {
	o, locks, count := runObject(t, false), []byte{1, 2, 3, 4, 5, 6, 7, 8}, 0
	onGoroutines(8, func(i int) {
		run := NewBytes().Start(o)
		for range 1000 {
			SpinUnlock(run)
			SpinLock(run, locks[i%2*4:]) // in either order, or twice
			SpinLock(run, locks[4-i%2*4:])
			SpinLock(run, locks)
			count++
			run.End()
		}
	})
	if count != 8000 {
		t.Errorf("counted %d of 8000", count)
	}
}

func TestContextsHaveDistinctCPUs(t *testing.T) {
	borrowed := BorrowBytes([]byte{1})
	defer borrowed.Release()
	seen := map[int]Context{}
	for _, ctx := range []Context{NewXDP(), NewSKB(), NewBytes(), borrowed} {
		if seen[ctx.CPU()] != nil || ctx.CPU() >= NumCPU() {
			t.Errorf("CPU %d is taken or unknown", ctx.CPU())
		}
		seen[ctx.CPU()] = ctx
	}
}
