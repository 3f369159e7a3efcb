package rt

import "encoding/binary"

// A struct bpf_dynptr lies in the program's memory, where a program that no
// verifier has seen can forge it. So it holds no address, only a number in the
// run's list of what dynptrs were made over, and a window into that:
//
//	| number + 1 | offset | size | unused |
//
// Every use checks the window against the memory as it is then.

const (
	dynptrSize    = 16
	maxDynptrSize = 1<<24 - 1
)

// dynptrTarget is what a dynptr was made over.
type dynptrTarget struct {
	kind     dynptrKind
	readOnly bool
	addr     uint64 // of memory or a record
}

type dynptrKind uint8

const (
	nullDynptr dynptrKind = iota
	memoryDynptr
	recordDynptr
	skbDynptr
	xdpDynptr
	metaDynptr
)

type dynptr struct {
	dynptrTarget
	offset, size uint32
}

func (d dynptr) covers(offset, n uint32) bool { return n <= d.size && offset <= d.size-n }

func (r *Run) dynptr(ptr []byte) dynptr {
	targets, i := r.lent().dynptrs.keys, binary.LittleEndian.Uint32(ptr)-1
	if uint64(i) >= uint64(len(targets)) {
		return dynptr{}
	}
	return dynptr{targets[i], binary.LittleEndian.Uint32(ptr[4:]), binary.LittleEndian.Uint32(ptr[8:])}
}

func setWindow(ptr []byte, offset, size uint32) {
	binary.LittleEndian.PutUint32(ptr[4:], offset)
	binary.LittleEndian.PutUint32(ptr[8:], size)
}

// makeDynptr leaves ptr null when it fails.
func (r *Run) makeDynptr(ptr []byte, target dynptrTarget, size uint32, flags uint64) int64 {
	clear(ptr)
	switch {
	case size > maxDynptrSize:
		return -e2BIG
	case flags != 0:
		return -eINVAL
	}
	i, ok := r.lent().dynptrs.indexOf(target)
	if !ok {
		return -eNOMEM
	}
	binary.LittleEndian.PutUint32(ptr, uint32(i)+1)
	setWindow(ptr, 0, size)
	return 0
}

// reach returns n bytes at an offset in d's window, which are not nil unless the status is an error.
func (r *Run) reach(d dynptr, offset, n uint32) (mem []byte, status int64) {
	switch {
	case d.kind == nullDynptr:
		return nil, -eINVAL
	case !d.covers(offset, n):
		return nil, -e2BIG
	case n == 0:
		return []byte{}, 0
	}
	offset += d.offset
	switch d.kind {
	case skbDynptr:
		mem = r.base.data
	case xdpDynptr:
		if status := r.context.(*XDP).check(offset, int(min(n, maxDynptrSize))); status != 0 {
			return nil, status
		}
		mem = r.base.data
	case metaDynptr:
		mem = r.packet.Meta()
	default:
		mem, _ = r.Writable(d.addr+uint64(offset), n) // nil if it has gone
		offset = 0
	}
	if uint64(offset)+uint64(n) > uint64(len(mem)) {
		return nil, -eFAULT
	}
	return mem[offset:][:n:n], 0
}

func (r *Run) reachWritable(d dynptr, offset, n uint32) ([]byte, int64) {
	if d.readOnly {
		return nil, -eINVAL
	}
	return r.reach(d, offset, n)
}

// DynptrFromMem is bpf_dynptr_from_mem. It faults unless the program may write
// to all of the memory. It is for generated code.
func DynptrFromMem(run *Run, addr uint64, size uint32, flags uint64, ptr []byte) (int64, error) {
	status := run.makeDynptr(ptr, dynptrTarget{kind: memoryDynptr, addr: addr}, size, flags)
	if status != 0 {
		return status, nil
	}
	_, err := run.Writable(addr, size)
	return 0, err
}

// DynptrFromSKB is bpf_dynptr_from_skb. It is for generated code.
func DynptrFromSKB(s *SKB, run *Run, flags uint64, ptr []byte) int64 {
	return run.makeDynptr(ptr, dynptrTarget{kind: skbDynptr}, s.Len(), flags)
}

// DynptrFromSKBReadOnly is bpf_dynptr_from_skb in a program that may not write
// to its packet. It is for generated code.
func DynptrFromSKBReadOnly(s *SKB, run *Run, flags uint64, ptr []byte) int64 {
	return run.makeDynptr(ptr, dynptrTarget{kind: skbDynptr, readOnly: true}, s.Len(), flags)
}

// DynptrFromSKBMeta is bpf_dynptr_from_skb_meta. It is for generated code.
func DynptrFromSKBMeta(s *SKB, run *Run, flags uint64, ptr []byte) int64 {
	return run.makeDynptr(ptr, dynptrTarget{kind: metaDynptr}, uint32(len(s.Meta())), flags)
}

// DynptrFromXDP is bpf_dynptr_from_xdp. It is for generated code.
func DynptrFromXDP(x *XDP, run *Run, flags uint64, ptr []byte) int64 {
	return run.makeDynptr(ptr, dynptrTarget{kind: xdpDynptr}, uint32(len(x.data)), flags)
}

// RingBufReserveDynptr is bpf_ringbuf_reserve_dynptr. It is for generated code.
func RingBufReserveDynptr(run *Run, m RawMap, size uint32, flags uint64, ptr []byte) int64 {
	clear(ptr)
	if flags == 0 && size > maxDynptrSize {
		return -e2BIG
	}
	record := RingBufReserve(run, m, uint64(size), flags)
	if record == nil {
		return -eINVAL
	}
	return run.makeDynptr(ptr, dynptrTarget{kind: recordDynptr, addr: run.Addr(record)}, size, 0)
}

// RingBufSubmitDynptr is bpf_ringbuf_submit_dynptr. It faults unless ptr is
// null or refers to a record that the run holds. It is for generated code.
func RingBufSubmitDynptr(run *Run, ptr []byte, _ uint64) error { return commitDynptr(run, ptr, 0) }

// RingBufDiscardDynptr is bpf_ringbuf_discard_dynptr. It faults as
// RingBufSubmitDynptr does. It is for generated code.
func RingBufDiscardDynptr(run *Run, ptr []byte, _ uint64) error {
	return commitDynptr(run, ptr, ringDiscarded)
}

func commitDynptr(run *Run, ptr []byte, state ringHeader) error {
	d := run.dynptr(ptr)
	clear(ptr)
	switch d.kind {
	case nullDynptr:
		return nil
	case recordDynptr:
		return commitRecord(run, d.addr, state)
	}
	return BadPointer
}

// DynptrAdjust is bpf_dynptr_adjust. It is for generated code.
func DynptrAdjust(run *Run, ptr []byte, start, end uint32) int64 {
	d := run.dynptr(ptr)
	switch {
	case d.kind == nullDynptr || start > end:
		return -eINVAL
	case end > d.size:
		return -eRANGE
	}
	setWindow(ptr, d.offset+start, end-start)
	return 0
}

// DynptrClone is bpf_dynptr_clone. It is for generated code.
func DynptrClone(run *Run, ptr, clone []byte) int64 {
	if run.dynptr(ptr).kind == nullDynptr {
		clear(clone)
		return -eINVAL
	}
	copy(clone, ptr)
	return 0
}

// DynptrSize is bpf_dynptr_size. It is for generated code.
func DynptrSize(run *Run, ptr []byte) uint32 {
	if d := run.dynptr(ptr); d.kind != nullDynptr {
		return d.size
	}
	return 1<<32 - eINVAL
}

// DynptrIsNull is bpf_dynptr_is_null. It is for generated code.
func DynptrIsNull(run *Run, ptr []byte) uint32 { return truth(run.dynptr(ptr).kind == nullDynptr) }

// DynptrIsReadOnly is bpf_dynptr_is_rdonly. It is for generated code.
func DynptrIsReadOnly(run *Run, ptr []byte) uint32 { return truth(run.dynptr(ptr).readOnly) }

func truth(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}
