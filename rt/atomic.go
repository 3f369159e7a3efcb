package rt

import (
	"encoding/binary"
	"math/bits"
	"sync"
	"sync/atomic"
	"unsafe"
)

// The atomic operations work on the first 4 or 8 bytes of a slice, which hold a
// little-endian number on any host, and return the number that was there.
// Packets can start anywhere in host memory, so a word that the processor
// cannot reach atomically is guarded by a mutex instead.

// hostAddress places b in host memory. The number never reaches a program.
func hostAddress(b []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(b))) }

func aligned32(b []byte) bool { return hostAddress(b)%4 == 0 }
func aligned64(b []byte) bool { return hostAddress(b)%8 == 0 }

func pointer32(b []byte) *uint32 { return (*uint32)(unsafe.Pointer((*[4]byte)(b))) }

func pointer64(b []byte) *uint64 {
	if bits.UintSize == 32 {
		// There Go moves the operand to the heap to align it, which callers have checked.
		return (*uint64)(unsafe.Pointer((*[8]byte)(unescaped(b))))
	}
	return (*uint64)(unsafe.Pointer((*[8]byte)(b)))
}

// littleEndianHost is folded to a constant.
func littleEndianHost() bool { return binary.NativeEndian.Uint16([]byte{1, 0}) == 1 }

// native32 converts between a little-endian number and the host's word.
func native32(v uint32) uint32 {
	if littleEndianHost() {
		return v
	}
	return bits.ReverseBytes32(v)
}

func native64(v uint64) uint64 {
	if littleEndianHost() {
		return v
	}
	return bits.ReverseBytes64(v)
}

// mutexes is a set of mutexes shared by address, each in a cache line of its own.
type mutexes [256]struct {
	sync.Mutex
	_ [56]byte
}

func (m *mutexes) of(b []byte) *sync.Mutex {
	return &m[uint64(hostAddress(b))*0x9e3779b97f4a7c15>>56].Mutex
}

var misalignedWords mutexes

// modify32 replaces the number in b by f of it.
func modify32(b []byte, f func(uint32) uint32) uint32 {
	for aligned32(b) {
		p := pointer32(b)
		old := atomic.LoadUint32(p)
		if v := native32(f(native32(old))); v == old || atomic.CompareAndSwapUint32(p, old, v) {
			return native32(old)
		}
	}
	mu := misalignedWords.of(b)
	mu.Lock()
	defer mu.Unlock()
	old := binary.LittleEndian.Uint32(b)
	binary.LittleEndian.PutUint32(b, f(old))
	return old
}

func modify64(b []byte, f func(uint64) uint64) uint64 {
	for aligned64(b) {
		p := pointer64(b)
		old := atomic.LoadUint64(p)
		if v := native64(f(native64(old))); v == old || atomic.CompareAndSwapUint64(p, old, v) {
			return native64(old)
		}
	}
	mu := misalignedWords.of(b)
	mu.Lock()
	defer mu.Unlock()
	old := binary.LittleEndian.Uint64(b)
	binary.LittleEndian.PutUint64(b, f(old))
	return old
}

// AtomicAdd32 adds v to the little-endian number in b[:4] and returns the old number.
// It is for generated code.
func AtomicAdd32(b []byte, v uint32) uint32 {
	if littleEndianHost() && aligned32(b) {
		return atomic.AddUint32(pointer32(b), v) - v
	}
	return modify32(b, func(old uint32) uint32 { return old + v })
}

// AtomicAdd32BE is AtomicAdd32 for a big-endian number. It is for generated code.
func AtomicAdd32BE(b []byte, v uint32) uint32 {
	return bits.ReverseBytes32(modify32(b, func(old uint32) uint32 {
		return bits.ReverseBytes32(bits.ReverseBytes32(old) + v)
	}))
}

// AtomicOr32 sets the bits of v in the little-endian number in b[:4] and returns the old number.
// It is for generated code.
func AtomicOr32(b []byte, v uint32) uint32 {
	return modify32(b, func(old uint32) uint32 { return old | v })
}

// AtomicAnd32 keeps only the bits of v in the little-endian number in b[:4] and returns the old number.
// It is for generated code.
func AtomicAnd32(b []byte, v uint32) uint32 {
	return modify32(b, func(old uint32) uint32 { return old & v })
}

// AtomicXor32 flips the bits of v in the little-endian number in b[:4] and returns the old number.
// It is for generated code.
func AtomicXor32(b []byte, v uint32) uint32 {
	return modify32(b, func(old uint32) uint32 { return old ^ v })
}

// AtomicSwap32 stores v in place of the little-endian number in b[:4] and returns the old number.
// It is for generated code.
func AtomicSwap32(b []byte, v uint32) uint32 {
	return modify32(b, func(uint32) uint32 { return v })
}

// AtomicCompareSwap32 stores v if the little-endian number in b[:4] is want, and returns the old number.
// It is for generated code.
func AtomicCompareSwap32(b []byte, want, v uint32) uint32 {
	return modify32(b, func(old uint32) uint32 {
		if old == want {
			return v
		}
		return old
	})
}

// AtomicLoad32 returns the little-endian number in b[:4]. It is for generated code.
func AtomicLoad32(b []byte) uint32 {
	return modify32(b, func(old uint32) uint32 { return old })
}

// AtomicAdd64 adds v to the little-endian number in b[:8] and returns the old number.
// It is for generated code.
func AtomicAdd64(b []byte, v uint64) uint64 {
	if littleEndianHost() && aligned64(b) {
		return atomic.AddUint64(pointer64(b), v) - v
	}
	return modify64(b, func(old uint64) uint64 { return old + v })
}

// AtomicAdd64BE is AtomicAdd64 for a big-endian number. It is for generated code.
func AtomicAdd64BE(b []byte, v uint64) uint64 {
	return bits.ReverseBytes64(modify64(b, func(old uint64) uint64 {
		return bits.ReverseBytes64(bits.ReverseBytes64(old) + v)
	}))
}

// AtomicOr64 sets the bits of v in the little-endian number in b[:8] and returns the old number.
// It is for generated code.
func AtomicOr64(b []byte, v uint64) uint64 {
	return modify64(b, func(old uint64) uint64 { return old | v })
}

// AtomicAnd64 keeps only the bits of v in the little-endian number in b[:8] and returns the old number.
// It is for generated code.
func AtomicAnd64(b []byte, v uint64) uint64 {
	return modify64(b, func(old uint64) uint64 { return old & v })
}

// AtomicXor64 flips the bits of v in the little-endian number in b[:8] and returns the old number.
// It is for generated code.
func AtomicXor64(b []byte, v uint64) uint64 {
	return modify64(b, func(old uint64) uint64 { return old ^ v })
}

// AtomicSwap64 stores v in place of the little-endian number in b[:8] and returns the old number.
// It is for generated code.
func AtomicSwap64(b []byte, v uint64) uint64 {
	return modify64(b, func(uint64) uint64 { return v })
}

// AtomicCompareSwap64 stores v if the little-endian number in b[:8] is want, and returns the old number.
// It is for generated code.
func AtomicCompareSwap64(b []byte, want, v uint64) uint64 {
	return modify64(b, func(old uint64) uint64 {
		if old == want {
			return v
		}
		return old
	})
}

// AtomicLoad64 returns the little-endian number in b[:8]. It is for generated code.
func AtomicLoad64(b []byte) uint64 {
	return modify64(b, func(old uint64) uint64 { return old })
}
