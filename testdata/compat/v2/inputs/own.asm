; Calls the host's helper whose number is the first byte.
	r2 = *(u8 *)(r1 + 0)
	r1 = 20
	callx r2
	exit
