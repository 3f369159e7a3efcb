; Reads at an offset, given by the first byte, from an address that has been through memory.
	r3 = *(u8 *)(r1 + 0)
	*(u64 *)(r1 + 8) = r1
	r4 = r3
	r4 &= 0x80
	r1 += r4
	r1 = *(u64 *)(r1 + 8)
	r1 += r3
	r0 = *(u8 *)(r1 + 0)
	exit
