package rt

import "testing"

func TestLoansAreBoundedByMemory(t *testing.T) {
	const size = 1 << 16
	run := NewBytes().Start(&Object{memoryLimit: 1 << 20})
	var addrs []uint64
	for i := range 4 * minAllowance / size {
		value := make([]byte, size)
		value[0] = byte(i)
		addrs = append(addrs, run.Addr(value))
		if again := run.Addr(value[1:]); again != addrs[i]+1 {
			t.Fatalf("loan %d is at %#x, and its tail at %#x", i, addrs[i], again)
		}
	}
	if held := len(run.loans.lasting.loans) + len(run.loans.recent.loans); held*size > 2*minAllowance {
		t.Errorf("%d values are still held", held)
	}
	for _, i := range []int{0, len(addrs)/4 - 2, len(addrs)*3/4 + 1, len(addrs) - 1} {
		if got, err := run.Load(addrs[i], 1); err != nil || got != uint64(i) {
			t.Errorf("loan %d gives %d, %v", i, got, err)
		}
	}
	_, err := run.Load(addrs[len(addrs)/2], 1)
	wantFault(t, "a revoked loan", err, BadPointer)
}

func TestOverAMillionValuesCanBeLent(t *testing.T) {
	run, mem := NewBytes().Start(&Object{memoryLimit: DefaultMemoryLimit}), make([]byte, 1<<20+2)
	first, last := run.Addr(mem[:1]), uint64(0)
	for i := 1; i < len(mem); i++ {
		last = run.Addr(mem[i : i+1])
	}
	if err := run.Store(last, 1, 9); err != nil || mem[len(mem)-1] != 9 || run.Addr(mem[:1]) != first {
		t.Errorf("the last loan: %v", err)
	}
	run.forgetLoans()
	if cap(run.loans.lasting.loans) > 0 {
		t.Error("the next run keeps the room of this one")
	}
}
