# What old compilers and people write: symbols without type or size, addends on
# named symbols, and static functions that have no symbol at all.
	.text
.Lunused:
	r0 = 0
	exit
.Lmiddle:
	call .Llast
	exit
.Llast:
	r0 = 1
.Lback:
	if r0 > 9 goto .Lout
	goto .Lstep
.Lout:
	exit
.Lstep:
	r0 += 1
	goto .Lback
	.zero 16

	.section "one","ax"
	.globl untyped
untyped:
	r1 = array+16 ll
	r2 = .Lstring ll
	r3 = .Lconstant ll
	r4 = common ll
	call .Lmiddle
	exit
	.globl broken
broken:
	r0 = 0
	.quad 0xff
	exit

	.section "nameless","ax"
	r1 = second_map ll
	exit

	.data
	.quad 1
	.globl array
array:	.quad 2, 3, 4, 5

	.section .rodata.str1.1,"aMS",@progbits,1
	.asciz "first"
.Lstring: .asciz "second"

	.section .rodata.cst16,"aM",@progbits,16
.Lconstant: .quad 6, 7

	.comm common, 12, 4

# As in Linux's samples: the sixth word is the index of the template.
	.section "maps","aw"
	.globl first_map, second_map
first_map:  .long 2, 4, 8, 10, 0, 0, 0
second_map: .long 13, 4, 4, 20, 0, 0, 0
