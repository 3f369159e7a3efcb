; The steps from the number in memory down to 1, in a loop that no counter bounds.
	r1 = *(u32 *)(r1 + 0)
	r0 = 0
step:
	if r1 == 1 goto done
	r0 += 1
	if r1 & 1 goto odd
	r1 >>= 1
	goto step
odd:
	r1 *= 3
	r1 += 1
	goto step
done:
	exit
