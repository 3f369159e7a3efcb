# A switch in the layout that clang 22 gives it, written out for older assemblers.
	.section "cases","ax"
.Lsection:
	.globl choose
choose:
	r2 = *(u8 *)(r1 + 0)
	r2 <<= 3
	r3 = BPF.JT.0.0 ll
	r3 += r2
	r3 = *(u64 *)(r3 + 0)
	.quad 0x030d # gotox r3
.Lten:
	r0 = 10
	exit
.Ltwenty:
	r0 = 20
	exit

	.globl no_table
no_table:
	.quad 0x010d

	.section .jumptables,"",@progbits
BPF.JT.0.0:
	.quad .Ltwenty - .Lsection, .Lten - .Lsection, .Ltwenty - .Lsection
	.size BPF.JT.0.0, 24
