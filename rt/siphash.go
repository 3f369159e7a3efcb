package rt

import (
	"encoding/binary"
	"math/bits"
)

// sipHash is SipHash-2-4, with which Linux makes flow hashes and SYN cookies.
// The standard library has no keyed hash that is both strong and as cheap.
func sipHash(key [2]uint64, message []byte) uint64 {
	s := sipState{key[0] ^ 0x736f6d6570736575, key[1] ^ 0x646f72616e646f6d, key[0] ^ 0x6c7967656e657261, key[1] ^ 0x7465646279746573}
	last := [8]byte{7: byte(len(message))}
	for ; len(message) >= 8; message = message[8:] {
		s.absorb(binary.LittleEndian.Uint64(message))
	}
	copy(last[:], message)
	s.absorb(binary.LittleEndian.Uint64(last[:]))
	s[2] ^= 0xff
	s.mix(4)
	return s[0] ^ s[1] ^ s[2] ^ s[3]
}

type sipState [4]uint64

func (s *sipState) absorb(word uint64) {
	s[3] ^= word
	s.mix(2)
	s[0] ^= word
}

func (s *sipState) mix(rounds int) {
	a, b, c, d := s[0], s[1], s[2], s[3]
	for range rounds {
		a, c = a+b, c+d
		b, d = bits.RotateLeft64(b, 13)^a, bits.RotateLeft64(d, 16)^c
		a, c = bits.RotateLeft64(a, 32)+d, c+b
		b, d = bits.RotateLeft64(b, 17)^c, bits.RotateLeft64(d, 21)^a
		c = bits.RotateLeft64(c, 32)
	}
	*s = sipState{a, b, c, d}
}
