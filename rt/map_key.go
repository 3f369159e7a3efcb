package rt

import (
	"math/bits"
	"math/rand/v2"
)

// A table sees a key as little-endian words, the last padded with zeros.

// paddedWord reads up to eight bytes as a little-endian number.
func paddedWord(p []byte) uint64 {
	switch n := len(p); {
	case n >= 8:
		return LE64(p)
	case n >= 4:
		return uint64(LE32(p)) | uint64(LE32(p[n-4:]))<<(8*(n-4)&63)
	}
	var word uint64
	for i, b := range p {
		word |= uint64(b) << (8 * i & 63)
	}
	return word
}

// inHalves reads a word of a key that was just built, mostly from fields of four
// bytes. A load that spans two recent stores would wait until all before it is done.
// The sum keeps Go from making one load of the two.
func inHalves(p []byte) uint64 { return uint64(LE32(p[4:8]))<<32 + uint64(LE32(p)) }

// lastWord returns the last word of a key of at least eight bytes.
func lastWord(key []byte) uint64 { return inHalves(key[len(key)-8:]) >> (-8 * len(key) & 63) }

// shortKey holds the bytes of a key that came as two words.
type shortKey [16]byte

func (k *shortKey) of(k0, k1 uint64, size uint32) []byte {
	PutLE64(k[:], k0)
	PutLE64(k[8:], k1)
	return k[:size]
}

// hasher is a seeded hash function, since keys come off the wire. It multiplies
// the words of a key in pairs, an odd one with zero. The first three products do
// not wait for each other; in a longer key, each further three wait for those before.
type hasher [3]seedPair

type seedPair struct{ a, b uint64 }

func newHasher() (h hasher) {
	for i := range h {
		h[i] = seedPair{rand.Uint64(), rand.Uint64()}
	}
	return h
}

func (s *seedPair) mix(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a^s.a, b^s.b)
	return hi ^ lo
}

// finish multiplies again: after one product, some seeds leave regular keys in a few groups.
func finish(digest uint64) uint32 { return uint32(digest * 0x9e3779b97f4a7c15 >> 32) }

func (h *hasher) hash(key []byte) uint32 {
	var digest, earlier uint64
	i := 0
	for ; len(key) > 16; key = key[16:] {
		digest ^= h[i].mix(LE64(key)^earlier, LE64(key[8:]))
		i++
		if i == len(h) {
			i, digest, earlier = 0, 0, digest
		}
	}
	if len(key) > 8 {
		return finish(digest ^ h[i].mix(LE64(key)^earlier, lastWord(key)))
	}
	return finish(digest ^ h[i].mix(paddedWord(key)^earlier, 0))
}

func (e *entry) hasKey(key []byte) bool {
	i := 0
	for ; len(key) > 8; i, key = i+1, key[8:] {
		if e.word(i) != LE64(key) {
			return false
		}
	}
	return e.word(i) == paddedWord(key)
}

// setKey changes the hash first, by which a reader of the old value can tell that it came too late.
func (e *entry) setKey(key []byte, hash uint32) {
	e.hash.Swap(hash)
	i := 0
	for ; len(key) > 8; i, key = i+1, key[8:] {
		e.setWord(i, LE64(key))
	}
	e.setWord(i, paddedWord(key))
}
