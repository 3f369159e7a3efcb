package rt

import (
	"encoding/binary"
	"testing"
	"time"
)

// The example in the appendix of the SipHash paper.
func TestSipHash(t *testing.T) {
	message := []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}
	if got := sipHash([2]uint64{0x0706050403020100, 0x0f0e0d0c0b0a0908}, message); got != 0xa129ca6149be45e5 {
		t.Errorf("got %#x", got)
	}
}

func TestSYNCookieLastsIntoTheNextMinute(t *testing.T) {
	var clock Clock
	run := NewBytes().Start(runObject(t, false, WithTimers(&clock)))
	ip, tcp := make([]byte, ipv4Len), []byte{12: 5 << 4, 19: 0}
	binary.BigEndian.PutUint32(tcp[8:], uint32(TCPRawGenSyncookieIPv4(run, ip, tcp))+1)
	tcp[7]++
	for _, want := range []int64{0, 0, -eACCES} {
		if got := TCPRawCheckSyncookieIPv4(run, ip, tcp); got != want {
			t.Errorf("at %v: %d, want %d", clock.Now(), got, want)
		}
		if err := clock.Advance(time.Minute); err != nil {
			t.Fatal(err)
		}
	}
}

func TestCheckMTUOfOtherDevices(t *testing.T) {
	x := NewXDP()
	x.Reset(make([]byte, 1414))
	x.IngressIfindex = 5
	run := x.Start(runObject(t, false, WithMTU(6, 1399)))
	for ifindex, want := range map[uint32][2]int64{0: {0, 1500}, 5: {0, 1500}, 6: {1, 1399}, 7: {-eNODEV, 0}} {
		mtu := make([]byte, 4)
		if got := [2]int64{XDPCheckMTU(x, run, ifindex, mtu, 0, 0), int64(LE32(mtu))}; got != want {
			t.Errorf("device %d: %v, want %v", ifindex, got, want)
		}
	}
}

func TestOutputOfAKernelsPacket(t *testing.T) {
	const skb, xdp = kernelSpace, kernelSpace + 0x1000
	buff := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, xdp+16), xdp+19)
	run := NewBytes().Start(runObject(t, false, WithProbeMemory(xdp, append(buff, "xdp"...)),
		WithKernelPackets(func(_ Context, addr uint64) []byte { return map[uint64][]byte{skb: []byte("skb")}[addr] })))
	events := must(NewPerfEventArray(MapSpec{}))
	reader := must(events.(*PerfEventArray).Open(4096))
	for _, c := range []struct {
		output         func(*Run, uint64, RawMap, uint64, []byte) int64
		addr, captured uint64
		status         int64
		sample         string
	}{
		{SKBOutput, skb, 2, 0, "head sk"}, {SKBOutput, skb, 4, -eFAULT, ""}, {SKBOutput, skb + 1, 0, 0, "head "},
		{SKBOutput, 0, 0, -eFAULT, ""}, {SKBOutput, 0, 1 << 20, -eINVAL, ""},
		{XDPOutput, xdp, 3, 0, "head xdp"}, {XDPOutput, xdp, 4, -eFAULT, ""},
	} {
		status := c.output(run, c.addr, events, c.captured<<32|PerfCurrentCPU, []byte("head "))
		if sample, _ := reader.TryRead(); status != c.status || string(sample.Data) != c.sample {
			t.Errorf("%d bytes at %#x: %d and %q, want %d and %q", c.captured, c.addr, status, sample.Data, c.status, c.sample)
		}
	}
}

func TestForgedDynptrReachesNothingNew(t *testing.T) {
	run := NewBytes().Start(runObject(t, false))
	ptr, word := make([]byte, dynptrSize), make([]byte, 4)
	_, err := DynptrFromMem(run, SectionAddr(1), 4, 0, ptr)
	wantFault(t, "a dynptr over read-only data", err, ReadOnly)
	if got := DynptrWrite(run, ptr, 0, word, 0); got != -eFAULT {
		t.Errorf("a write to read-only data gave %d", got)
	}
	must(DynptrFromMem(run, SectionAddr(0), 4, 0, ptr))
	setWindow(ptr, 14, 1<<32-1)
	if got := DynptrRead(run, word, ptr, 0, 0); got != -eFAULT {
		t.Errorf("a window beyond the section gave %d", got)
	}
	if ptr[0] = 9; DynptrIsNull(run, ptr) != 1 {
		t.Error("a number that the run never gave is not null")
	}
	wantFault(t, "submitting what is no record", func() error {
		must(DynptrFromMem(run, SectionAddr(0), 4, 0, ptr))
		return RingBufSubmitDynptr(run, ptr, 0)
	}(), BadPointer)
}
