package rt

// UserRingBufDrain begins bpf_user_ringbuf_drain. It returns an error, or else
// Builtin for a loop over NextSample to follow. It is for generated code.
func UserRingBufDrain(m RawMap, _, _, flags uint64) uint64 {
	if _, ok := m.(*UserRingBuf); !ok || flags&^(RingBufNoWakeup|RingBufForceWakeup) != 0 {
		return ErrInvalid.Result()
	}
	return Builtin
}

// NextSample takes a sample from a user ring buffer, and returns a struct
// bpf_dynptr over it, or nil. It is for generated code.
func NextSample(run *Run, m RawMap) []byte {
	u, ok := m.(*UserRingBuf)
	if !ok {
		return nil
	}
	sample := u.take()
	if sample == nil {
		return nil
	}
	ptr := make([]byte, dynptrSize)
	run.makeDynptr(ptr, dynptrTarget{kind: memoryDynptr, addr: run.Addr(sample)}, uint32(len(sample)), 0)
	return ptr
}
