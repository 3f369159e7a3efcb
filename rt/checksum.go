package rt

import (
	"encoding/binary"
	"math/bits"
)

// Flags of bpf_l4_csum_replace. The low four bits, as for bpf_l3_csum_replace,
// are the size of the changed field: 2, 4, or 0 for a difference.
const (
	CsumPseudoHeader = 1 << (iota + 4)
	CsumMarkMangled0
	CsumMarkEnforce
	CsumIPv6
)

const csumSizeMask = 0xf

// Sums are in one's complement, where 0 and all ones are the same number. The
// steps below are those that give the same one of the two as Linux.

func onesAdd(a, b uint32) uint32 {
	sum := uint64(a) + uint64(b)
	return uint32(sum + sum>>32)
}

func onesFold(sum uint32) uint16 { return uint16((sum + bits.RotateLeft32(sum, 16)) >> 16) }

// onesSum adds b to sum as 32-bit words, padded with zeros.
func onesSum(b []byte, sum uint32, bigEndian bool) uint32 {
	for len(b) > 0 {
		var word uint32
		if len(b) >= 4 {
			word, b = binary.LittleEndian.Uint32(b), b[4:]
		} else {
			var last [4]byte
			copy(last[:], b)
			word, b = binary.LittleEndian.Uint32(last[:]), nil
		}
		if bigEndian {
			word = bits.ReverseBytes32(word)
		}
		sum = onesAdd(sum, word)
	}
	return sum
}

// CsumDiff is bpf_csum_diff. As in Linux since 6.13, the result is folded to 16 bits.
// It is for generated code.
func CsumDiff(run *Run, from, to []byte, seed uint32) int64 {
	bigEndian := run.object.bigEndian
	sum := onesSum(to, seed, bigEndian)
	switch {
	case len(from) > 0 && len(to) > 0:
		sum = onesAdd(sum, ^onesSum(from, 0, bigEndian))
	case len(from) > 0:
		sum = ^onesSum(from, ^seed, bigEndian)
	}
	return int64(onesFold(sum))
}

// L3CsumReplace is bpf_l3_csum_replace. It is for generated code.
func L3CsumReplace(s *SKB, run *Run, offset uint32, from, to, flags uint64) int64 {
	if flags&^csumSizeMask != 0 {
		return -eINVAL
	}
	field := s.checksumAt(offset)
	if field == nil {
		return -eFAULT
	}
	old := run.network16(binary.BigEndian.Uint16(field[:]))
	sum, ok := replaced(old, from, to, flags)
	if !ok {
		return -eINVAL
	}
	if flags == 2 { // Linux adds these in 16 bits, and can arrive at the other zero
		sum = ^onesFold(uint32(^old) + uint32(^uint16(from)) + uint32(uint16(to)))
	}
	binary.BigEndian.PutUint16(field[:], run.network16(sum))
	return 0
}

// L4CsumReplace is bpf_l4_csum_replace, for a packet whose checksum is not left to a device.
// It is for generated code.
func L4CsumReplace(s *SKB, run *Run, offset uint32, from, to, flags uint64) int64 {
	if flags&^(csumSizeMask|CsumPseudoHeader|CsumMarkMangled0|CsumMarkEnforce|CsumIPv6) != 0 {
		return -eINVAL
	}
	field := s.checksumAt(offset)
	if field == nil {
		return -eFAULT
	}
	sum := run.network16(binary.BigEndian.Uint16(field[:]))
	if sum == 0 && flags&(CsumMarkMangled0|CsumMarkEnforce) == CsumMarkMangled0 {
		return 0
	}
	sum, ok := replaced(sum, from, to, flags&csumSizeMask)
	if !ok {
		return -eINVAL
	}
	if sum == 0 && flags&CsumMarkMangled0 != 0 {
		sum = 0xffff
	}
	binary.BigEndian.PutUint16(field[:], run.network16(sum))
	return 0
}

func (s *SKB) checksumAt(offset uint32) *[2]byte {
	if offset&^0xfffe != 0 || int(offset)+2 > len(s.data) {
		return nil
	}
	return (*[2]byte)(s.data[offset:])
}

// replaced returns a checksum after a field of the given size has changed.
func replaced(checksum uint16, from, to, size uint64) (uint16, bool) {
	sum := ^uint32(checksum)
	switch size {
	case 0:
		return ^onesFold(onesAdd(sum, uint32(to))), from == 0
	case 2:
		from, to = from&0xffff, to&0xffff
	}
	return ^onesFold(onesAdd(onesAdd(sum, ^uint32(from)), uint32(to))), size == 2 || size == 4
}
