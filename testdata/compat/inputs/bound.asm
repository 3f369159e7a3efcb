; Adds up what the host binds: helper 69, function 7, variable 3 and the first value of map 4.
	call 69
	r1 = r0
	call btf 7
	ld_pseudo r1, 3, 3
	r1 = *(u8 *)(r1 + 0)
	r0 += r1
	ld_pseudo r1, 2, 4, 0
	r1 = *(u64 *)(r1 + 0)
	r0 += r1
	exit
