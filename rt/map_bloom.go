package rt

import (
	"math/bits"
	"math/rand/v2"
	"sync/atomic"
)

// BloomFilter is a BPF_MAP_TYPE_BLOOM_FILTER: a set of values that may claim
// one that it lacks, but never denies one that it has. Its keys are empty.
type BloomFilter struct {
	mapBase
	words  []atomic.Uint32
	mask   uint32 // the number of bits, less one
	seed   uint32
	hashes uint32
}

const (
	defaultBloomHashes = 5
	maxBloomHashes     = 15
)

// NewBloomFilter makes an empty *BloomFilter that is sized for MaxEntries values
// and takes any number. Extra is the number of hashes, or 0 for five.
func NewBloomFilter(spec MapSpec) (RawMap, error) {
	spec.HasSpinLock = false
	f := &BloomFilter{mapBase: newMapBase(spec, MapBloomFilter), hashes: uint32(spec.Extra)}
	if err := f.checkSpec(sizeRange{}, anyValue); err != nil {
		return nil, err
	}
	if spec.Extra > maxBloomHashes {
		return nil, f.errorf(ErrInvalid, "it has %d hashes, must have at most %d", spec.Extra, maxBloomHashes)
	}
	if f.hashes == 0 {
		f.hashes = defaultBloomHashes
	}
	if spec.Flags&zeroSeed == 0 {
		f.seed = rand.Uint32()
	}
	// The best number of bits is entries × hashes / ln 2. These are Linux's roundings.
	wanted := uint64(spec.MaxEntries) * uint64(f.hashes) / 5 * 7
	size := uint64(1) << min(bits.Len64(max(wanted, 64)-1), 32)
	if err := f.reserve(int64(size / 8)); err != nil {
		return nil, err
	}
	f.words, f.mask = make([]atomic.Uint32, size/32), uint32(size-1)
	return f, nil
}

// bit returns where the i-th hash of a value is.
func (f *BloomFilter) bit(value []byte, i uint32) (*atomic.Uint32, uint32) {
	at := jenkinsHash(value, f.seed+i) & f.mask
	return &f.words[at/32], 1 << (at % 32)
}

func (f *BloomFilter) push(value []byte, flags uint64) int64 {
	if flags != UpdateAny {
		return -eINVAL
	}
	for i := range f.hashes {
		if word, bit := f.bit(value, i); word.Load()&bit == 0 {
			word.Or(bit)
		}
	}
	return 0
}

func (f *BloomFilter) peek(value []byte) int64 {
	for i := range f.hashes {
		if word, bit := f.bit(value, i); word.Load()&bit == 0 {
			return -eNOENT
		}
	}
	return 0
}

// Put adds a value. The key is empty, and the flags are UpdateAny.
func (f *BloomFilter) Put(key, value []byte, flags uint64) error {
	if err := f.checkPut(key, flags, value); err != nil {
		return err
	}
	return hostError(f.push(value, flags))
}

// Contains reports whether the filter may have a value. It fails only for one of the wrong size.
func (f *BloomFilter) Contains(value []byte) (bool, error) {
	if err := f.checkPut(nil, UpdateAny, value); err != nil {
		return false, err
	}
	return f.peek(value) == 0, nil
}

func (f *BloomFilter) delete([]byte) int64 { return -eOPNOTSUPP }

// jenkinsHash is Bob Jenkins's lookup3 over little-endian words. Linux uses it
// too, so a filter with BPF_F_ZERO_SEED errs on the same values there and here.
func jenkinsHash(data []byte, seed uint32) uint32 {
	start := 0xdeadbeef + uint32(len(data)) + seed
	a, b, c := start, start, start
	for ; len(data) > 12; data = data[12:] {
		a, b, c = a+LE32(data), b+LE32(data[4:]), c+LE32(data[8:])
		for _, turn := range [...]int{4, 6, 8, 16, 19, 4} {
			a, b, c = b, c+b, (a-c)^bits.RotateLeft32(c, turn)
		}
	}
	var last [12]byte
	copy(last[:], data)
	a, b, c = a+LE32(last[:]), b+LE32(last[4:]), c+LE32(last[8:])
	for _, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
		a, b, c = b, (c^b)-bits.RotateLeft32(b, turn), a
	}
	return b
}
