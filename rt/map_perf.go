package rt

import (
	"context"
	"encoding/binary"
	"math"
	"sync/atomic"
)

// PerfEventArray is a BPF_MAP_TYPE_PERF_EVENT_ARRAY. As in Linux, programs can
// write to it only while the host has a reader open.
type PerfEventArray struct {
	mapBase
	reader atomic.Pointer[PerfReader]
}

// PerfCurrentCPU is the index that stands for the running program's CPU.
const PerfCurrentCPU = 0xffffffff

// NewPerfEventArray makes a *PerfEventArray. With a MaxEntries of zero it has
// room for every CPU.
func NewPerfEventArray(spec MapSpec) (RawMap, error) {
	return &PerfEventArray{mapBase: newMapBase(spec, MapPerfEventArray)}, nil
}

// PerfReader receives the samples of all CPUs. Any number of goroutines may
// read it; each sample goes to one of them.
type PerfReader struct {
	array  *PerfEventArray
	ring   *ring
	lost   atomic.Uint64
	closed atomic.Bool
}

// PerfSample is what one call of bpf_perf_event_output wrote.
type PerfSample struct {
	CPU  int
	Data []byte // the program's data, then any bytes of the packet
}

// Open returns a reader that buffers so many bytes, rounded up to a power of
// two and to at least 4096. It takes the place of any earlier reader.
func (a *PerfEventArray) Open(bytes uint32) (*PerfReader, error) {
	size := ringSize(max(bytes, 1))
	if err := a.reserve(ringCost(size)); err != nil {
		return nil, err
	}
	r := &PerfReader{array: a, ring: newRing(size)}
	if old := a.reader.Swap(r); old != nil {
		old.Close()
	}
	return r, nil
}

// Close stops new samples. Read returns those that are buffered, and then io.EOF.
func (r *PerfReader) Close() {
	if !r.closed.Swap(true) {
		r.array.reader.CompareAndSwap(r, nil)
		r.ring.close()
		r.array.memory.give(ringCost(r.ring.size))
	}
}

// Lost counts the samples that found the buffer full.
func (r *PerfReader) Lost() uint64 { return r.lost.Load() }

// Read waits for the next sample, or for ctx to end.
func (r *PerfReader) Read(ctx context.Context) (PerfSample, error) {
	record, err := r.ring.read(ctx)
	return perfSample(record), err
}

// TryRead returns the next sample if one is ready.
func (r *PerfReader) TryRead() (sample PerfSample, ok bool) {
	record, _ := r.ring.poll()
	return perfSample(record), record != nil
}

// A sample's record in the ring starts with its CPU.
const perfCPUSize = 4

func perfSample(record []byte) PerfSample {
	if record == nil {
		return PerfSample{}
	}
	return PerfSample{CPU: int(binary.LittleEndian.Uint32(record)), Data: record[perfCPUSize:]}
}

// PerfEventOutput is bpf_perf_event_output for a program without a packet.
// It is for generated code.
func PerfEventOutput(run *Run, m RawMap, flags uint64, data []byte) int64 {
	if flags > math.MaxUint32 {
		return -eINVAL
	}
	return perfOutput(run.CPU(), m, flags, data, nil)
}

// XDPPerfEventOutput is bpf_perf_event_output. Bits 32 to 51 of flags say how
// much of the packet follows the data. It is for generated code.
func XDPPerfEventOutput(ctx *XDP, m RawMap, flags uint64, data []byte) int64 {
	return perfOutput(ctx.CPU(), m, flags, data, ctx.Data())
}

// SKBPerfEventOutput is XDPPerfEventOutput for a socket buffer. It is for generated code.
func SKBPerfEventOutput(ctx *SKB, m RawMap, flags uint64, data []byte) int64 {
	return perfOutput(ctx.CPU(), m, flags, data, ctx.Data())
}

func perfOutput(cpu int, m RawMap, flags uint64, data, packet []byte) int64 {
	const maxCaptured = 1<<20 - 1
	index, captured := uint32(flags), flags>>32
	if index == PerfCurrentCPU {
		index = uint32(cpu)
	}
	a, ok := m.(*PerfEventArray)
	switch {
	case !ok || captured > maxCaptured:
		return -eINVAL
	case captured > uint64(len(packet)):
		return -eFAULT
	case a.spec.MaxEntries != 0 && index >= a.spec.MaxEntries:
		return -e2BIG
	}
	r := a.reader.Load()
	switch {
	case r == nil:
		return -eNOENT
	case index != uint32(cpu):
		return -eOPNOTSUPP
	}
	record, position := r.ring.reserve(perfCPUSize + uint64(len(data)) + captured)
	if record == nil {
		r.lost.Add(1)
		return -eNOSPC
	}
	binary.LittleEndian.PutUint32(record, index)
	copyWords(record[perfCPUSize:], data)
	copy(record[perfCPUSize+len(data):], packet)
	r.ring.commit(position, 0)
	return 0
}
