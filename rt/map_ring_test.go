package rt

import (
	"bytes"
	"context"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRingBufModel(t *testing.T) {
	type record struct {
		memory, want    []byte
		room            uint64
		busy, discarded bool
	}
	r, run := rand.New(rand.NewPCG(1, 1)), mapRun()
	buf := mustMap(t, NewRingBuf, MapSpec{MaxEntries: 3000}).(*RingBuf)
	var model []*record
	var used uint64
	for step := range 5000 {
		switch held := slices.DeleteFunc(slices.Clone(model), func(r *record) bool { return !r.busy }); {
		case r.IntN(3) == 0:
			want := randomBytes(r, 1+r.Uint32N(900))
			room := uint64(len(want)+15) / 8 * 8
			memory := RingBufReserve(run, buf, uint64(len(want)), 0)
			if (memory != nil) != (used+room < 4096) || !aligned64(memory) {
				t.Fatalf("step %d: reserving %d after %d gives %p", step, room, used, memory)
			}
			if memory != nil {
				model, used = append(model, &record{memory: memory, want: want, room: room, busy: true}), used+room
			}
		case r.IntN(2) == 0 && len(held) > 0:
			done, commit := held[r.IntN(len(held))], RingBufSubmit
			if done.busy, done.discarded = false, r.IntN(4) == 0; done.discarded {
				commit = RingBufDiscard
			}
			copy(done.memory, done.want)
			wantErrno(t, commit(run, run.Addr(done.memory), 0), nil)
		default:
			var want []byte
			for ; want == nil && len(model) > 0 && !model[0].busy; model = model[1:] {
				if used -= model[0].room; !model[0].discarded {
					want = model[0].want
				}
			}
			if got, ok := buf.TryRead(); ok != (want != nil) || !bytes.Equal(got, want) {
				t.Fatalf("step %d: read %x, want %x", step, got, want)
			}
		}
		if got := RingBufQuery(buf, RingBufAvailData); got != used {
			t.Fatalf("step %d: %d bytes are in use, want %d", step, got, used)
		}
	}
}

func TestRingBufSurvivesCarelessPrograms(t *testing.T) {
	run := mapRun()
	buf := mustMap(t, NewRingBuf, MapSpec{MaxEntries: 4096}).(*RingBuf)
	if RingBufReserve(run, buf, math.MaxUint64, 0) != nil {
		t.Error("a size that wraps is reserved")
	}
	RingBufReserve(run, buf, 8, 0)
	address := run.Addr(RingBufReserve(run, buf, 3, 0))
	wantErrno(t, RingBufSubmit(run, address+1, 0), BadPointer)
	wantErrno(t, RingBufSubmit(run, address, 0), nil)
	wantErrno(t, RingBufDiscard(run, address, 0), BadPointer)
	if got, ok := buf.TryRead(); ok {
		t.Fatalf("read %x past a record that is still held", got)
	}
	run.End()
	if got, _ := buf.TryRead(); len(got) != 3 {
		t.Errorf("read %x after the run's end, want the submitted record", got)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := buf.Read(ctx)
	wantErrno(t, err, context.Canceled)
}

func TestPerfEventModel(t *testing.T) {
	r, xdp, skb := rand.New(rand.NewPCG(1, 1)), NewXDP(), NewSKB()
	packet := randomBytes(r, 300)
	xdp.Reset(packet)
	skb.Reset(packet)
	array := mustMap(t, NewPerfEventArray, MapSpec{}).(*PerfEventArray)
	reader, err := array.Open(4096)
	wantErrno(t, err, nil)
	var model []PerfSample
	var lost uint64
	for range 2000 {
		data, captured := randomBytes(r, r.Uint32N(40)), r.Uint64N(301)
		var result int64
		want := PerfSample{Data: slices.Concat(data, packet[:captured])}
		switch r.IntN(3) {
		case 0:
			result, want.CPU = XDPPerfEventOutput(xdp, array, captured<<32|PerfCurrentCPU, data), xdp.CPU()
		case 1:
			result, want.CPU = SKBPerfEventOutput(skb, array, captured<<32|uint64(skb.CPU()), data), skb.CPU()
		default:
			got, ok := reader.TryRead()
			if ok != (len(model) > 0) || ok && (got.CPU != model[0].CPU || !bytes.Equal(got.Data, model[0].Data)) {
				t.Fatalf("read %v, want the first of %v", got, model)
			}
			model = model[min(1, len(model)):]
			continue
		}
		if result == 0 {
			model = append(model, want)
		} else if lost++; result != -eNOSPC || len(model) < 4096/360 {
			t.Fatalf("output after %d samples = %d", len(model), result)
		}
	}
	if got := XDPPerfEventOutput(xdp, array, uint64(skb.CPU()), nil); got != -eOPNOTSUPP || reader.Lost() != lost || lost == 0 {
		t.Errorf("output to another CPU = %d; %d lost, want %d", got, reader.Lost(), lost)
	}
	reader.Close()
	if got := XDPPerfEventOutput(xdp, array, PerfCurrentCPU, nil); got != -eNOENT {
		t.Errorf("output without a reader = %d", got)
	}
	for range model {
		_, err := reader.Read(t.Context())
		wantErrno(t, err, nil)
	}
	_, err = reader.Read(t.Context())
	wantErrno(t, err, io.EOF)
}
