package rt

const (
	spinLockSize = 4
	// cacheLine also covers the neighbouring line, which processors prefetch.
	cacheLine = 128
)

func roundUp[N int | int64 | uint64](n, multiple N) N { return (n + multiple - 1) &^ (multiple - 1) }

// newValue allocates size bytes and nothing else within a multiple of align,
// which is at least 8. Go aligns such a block for 64-bit atomics on every host.
func newValue(size, align int) []byte { return make([]byte, roundUp(size, align))[:size:size] }

// copyWords copies to or from memory that running programs may touch. Like
// Linux it moves whole words, so that no counter is seen half changed, and it
// accepts the race: there is nothing that a user could synchronise it with.
//
//go:norace
func copyWords(dst, src []byte) {
	for len(dst) >= 8 && len(src) >= 8 {
		*(*[8]byte)(dst) = [8]byte(src)
		dst, src = dst[8:], src[8:]
	}
	if len(dst) >= 4 && len(src) >= 4 {
		*(*[4]byte)(dst) = [4]byte(src)
		dst, src = dst[4:], src[4:]
	}
	for i := range min(len(dst), len(src)) {
		dst[i] = src[i]
	}
}

// clearWords is copyWords from zeros.
func clearWords(dst []byte) {
	var zeros [64]byte
	for ; len(dst) > len(zeros); dst = dst[len(zeros):] {
		copyWords(dst, zeros[:])
	}
	copyWords(dst, zeros[:])
}

// copyValue copies all of a value but its spin lock.
func (b *mapBase) copyValue(dst, src []byte) {
	if b.spec.HasSpinLock {
		at := b.spec.SpinLockOffset
		copyWords(dst[:at], src)
		dst, src = dst[at+spinLockSize:], src[at+spinLockSize:]
	}
	copyWords(dst, src)
}

// copyLocked is copyValue under the spin lock of stored, which is dst or src.
func (b *mapBase) copyLocked(dst, src, stored []byte) {
	lock := spinLocks.of(stored[b.spec.SpinLockOffset:])
	lock.Lock()
	b.copyValue(dst, src)
	lock.Unlock()
}

// readValue returns the host's copy of a stored value, which is nil if absent.
func (b *mapBase) readValue(stored []byte) ([]byte, error) {
	if stored == nil {
		return nil, ErrKeyNotExist
	}
	value := make([]byte, len(stored))
	if b.spec.HasSpinLock {
		b.copyLocked(value, stored, stored)
	} else {
		copyWords(value, stored)
	}
	return value, nil
}
