package rt

import "encoding/binary"

// Sum16 adds up the little-endian 16-bit words of b. It is for generated code.
func Sum16(b []byte) uint64 {
	const (
		lanes = 0x0000ffff_0000ffff // every second word, with room above each for carries
		chunk = 1 << 16             // bytes, which is too few to fill that room
	)
	var sum uint64
	for len(b) >= 32 {
		var both uint64
		part := b[:min(len(b)&^31, chunk)]
		for i := 0; i <= len(part)-32; i += 32 {
			block := (*[32]byte)(part[i : i+32])
			w, x := binary.LittleEndian.Uint64(block[:]), binary.LittleEndian.Uint64(block[8:])
			y, z := binary.LittleEndian.Uint64(block[16:]), binary.LittleEndian.Uint64(block[24:])
			both += w&lanes + w>>16&lanes + (x&lanes + x>>16&lanes) + (y&lanes + y>>16&lanes + (z&lanes + z>>16&lanes))
		}
		sum, b = sum+both>>32+both&0xffffffff, b[len(part):]
	}
	for ; len(b) >= 2; b = b[2:] {
		sum += uint64(binary.LittleEndian.Uint16(b))
	}
	return sum
}
