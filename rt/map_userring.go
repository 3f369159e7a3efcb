package rt

// UserRingBuf is a BPF_MAP_TYPE_USER_RINGBUF, which carries samples from the
// host to programs that call bpf_user_ringbuf_drain.
type UserRingBuf struct {
	mapBase
	ring *ring
}

// NewUserRingBuf makes an empty *UserRingBuf of MaxEntries bytes, rounded up to
// a power of two and to at least 4096.
func NewUserRingBuf(spec MapSpec) (RawMap, error) {
	size := ringSize(spec.MaxEntries)
	u := &UserRingBuf{mapBase: newMapBase(spec, MapUserRingBuf), ring: newRing(size)}
	u.ring.room = size // libbpf's producer fills the last byte too
	if err := u.reserve(ringCost(size)); err != nil {
		return nil, err
	}
	return u, nil
}

// Submit adds a copy of a sample, which takes 8 bytes more than it has, rounded
// up to 8. It fails with ErrNoSpace until programs have drained enough, and with
// ErrMapFull if the sample can never fit.
func (u *UserRingBuf) Submit(sample []byte) error {
	if roundUp(ringHeaderSize+uint64(len(sample)), 8) > u.ring.size {
		return u.errorf(ErrMapFull, "a sample of %d bytes does not fit %d", len(sample), u.ring.size)
	}
	record, position := u.ring.reserve(uint64(len(sample)))
	if record == nil {
		return ErrNoSpace
	}
	copy(record, sample)
	u.ring.commit(position, 0)
	return nil
}

// take returns a copy of the next sample, or nil if there is none.
func (u *UserRingBuf) take() []byte {
	sample, _ := u.ring.poll()
	return sample
}
