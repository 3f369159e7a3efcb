package rt

// DynptrRead is bpf_dynptr_read. It is for generated code.
func DynptrRead(run *Run, to, ptr []byte, offset uint32, flags uint64) int64 {
	if flags != 0 {
		return -eINVAL
	}
	from, status := run.reach(run.dynptr(ptr), offset, uint32(len(to)))
	if status == -eFAULT {
		clear(to)
	}
	copy(to, from)
	return status
}

// DynptrWrite is bpf_dynptr_write. It is for generated code.
func DynptrWrite(run *Run, ptr []byte, offset uint32, from []byte, flags uint64) int64 {
	d := run.dynptr(ptr)
	to, status := run.reachWritable(d, offset, uint32(len(from)))
	switch {
	case status == -e2BIG || status == -eINVAL:
		return status
	case d.kind == skbDynptr:
		return SKBStoreBytes(run.context.(*SKB), d.offset+offset, from, flags)
	case flags != 0:
		return -eINVAL
	}
	copy(to, from)
	return status
}

// DynptrData is bpf_dynptr_data. It is for generated code.
func DynptrData(run *Run, ptr []byte, offset, size uint32) []byte {
	d := run.dynptr(ptr)
	if d.kind != memoryDynptr && d.kind != recordDynptr {
		return nil
	}
	mem, _ := run.reachWritable(d, offset, size)
	return mem
}

// DynptrSlice is bpf_dynptr_slice. A packet is always in one piece, so it needs
// no buffer. It is for generated code.
func DynptrSlice(run *Run, ptr []byte, offset, size uint32) []byte {
	mem, _ := run.reach(run.dynptr(ptr), offset, size)
	return mem
}

// DynptrSliceWritable is bpf_dynptr_slice_rdwr. It is for generated code.
func DynptrSliceWritable(run *Run, ptr []byte, offset, size uint32) []byte {
	mem, _ := run.reachWritable(run.dynptr(ptr), offset, size)
	return mem
}

// DynptrCopy is bpf_dynptr_copy. It is for generated code.
func DynptrCopy(run *Run, toPtr []byte, toOffset uint32, fromPtr []byte, fromOffset, size uint32) int64 {
	to, from := run.dynptr(toPtr), run.dynptr(fromPtr)
	source, status := run.reach(from, fromOffset, size)
	target, _ := run.reachWritable(to, toOffset, size)
	switch {
	case source != nil:
		return DynptrWrite(run, toPtr, toOffset, source, 0)
	case target != nil:
		return status
	case !from.covers(fromOffset, size) || !to.covers(toOffset, size):
		return -e2BIG
	case size == 0:
		return 0
	}
	return status
}

// DynptrMemset is bpf_dynptr_memset. It is for generated code.
func DynptrMemset(run *Run, ptr []byte, offset, size, value uint32) int64 {
	d := run.dynptr(ptr)
	if d.kind == nullDynptr { // which Linux takes for an empty one here
		d.kind = memoryDynptr
	}
	mem, status := run.reachWritable(d, offset, size)
	for i := range mem {
		mem[i] = byte(value)
	}
	return status
}
