; What compilers rarely write.
.program depth bytes
; Counts the first byte down by recursion.
depth:
	r1 = *(u8 *)(r1 + 0)
	call down
	exit
.func down
down:
	r0 = 0
	if r1 == 0 goto bottom
	r1 -= 1
	call down
	r0 += 2
bottom:
	exit

.program acquire bytes
; Adds what acquires find in the input, and in the stack by an address that has been through the input.
acquire:
	r2 = 100
	*(u64 *)(r10 - 8) = r2
	*(u64 *)(r1 + 8) = r10
	r0 = load_acquire((u64 *)(r1 + 0))
	w2 = load_acquire((u32 *)(r1 + 0))
	r0 += r2
	w2 = load_acquire((u8 *)(r1 + 0))
	r0 += r2
	r2 = *(u8 *)(r1 + 1)
	r1 += r2
	r1 = *(u64 *)(r1 + 8)
	r2 = load_acquire((u64 *)(r1 - 8))
	r0 += r2
	exit

.program either bytes
; Stores 7 in the input if its first byte is 0, and else in the stack; reads it back.
either:
	r2 = *(u8 *)(r1 + 0)
	if r2 == 0 goto chosen
	r1 = r10
	r1 += -8
chosen:
	*(u8 *)(r1 + 1) = 7
	r2 &= 1
	r1 += r2
	r0 = *(u8 *)(r1 + 0)
	exit

.program by_index bytes
; Stores the input in the host's map 0, under the key that it starts with, and reads it back.
; The input's address has been through the input.
by_index:
	*(u64 *)(r1 + 8) = r1
	r2 = *(u8 *)(r1 + 1)
	r1 += r2
	r6 = *(u64 *)(r1 + 8)
	ld_pseudo r1, 5, 0
	r2 = r6
	r3 = r6
	r4 = 0
	call 2
	ld_pseudo r1, 5, 0
	r2 = r6
	call 1
	if r0 == 0 goto absent
	r0 = *(u64 *)(r0 + 0)
absent:
	exit

.program sum bytes
; Adds up the input's words.
sum:
	r0 = 0
	r2 += r1
again:
	r4 = r1
	r4 += 2
	if r4 > r2 goto done
	r5 = *(u16 *)(r1 + 0)
	r0 += r5
	r1 = r4
	goto again
done:
	exit
