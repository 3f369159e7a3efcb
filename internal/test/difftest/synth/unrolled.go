package synth

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// roundLines are what a round of an unrolled loop is made of. A and B are
// registers, I is the number of the round, K a constant that advances with it,
// and # makes a label distinct.
var roundLines = []string{
	"A += B", "A ^= B", "A *= 31", "A += K", "A ^= K", "r3 = B; r3 >>= 3; A ^= r3", "A -= I",
	"r3 = *(u8 *)(r1 + I); A += r3",
	"*(u8 *)(r1 + I) = A",
	"*(u32 *)(r1 + 60) = A",
	"*(u8 *)(r1 + 59) = K",
	"r3 = A; r3 &= 31; r3 += r1; r3 = *(u16 *)(r3 + I); B ^= r3",
	"r3 = A; r3 &= 15; r3 += r10; *(u8 *)(r3 - 16) = B",
	"r3 = A; r3 &= 15; r3 += r10; r3 = *(u8 *)(r3 - 16); B += r3",
	"*(u64 *)(r10 - 24) = A; r3 = B; r3 &= 7; r3 += r10; r3 = *(u8 *)(r3 - 24); B -= r3",
	"if A == K goto first",
	"r3 = A; r3 &= 63; if r3 == I goto second",
	"r3 = B; r3 &= 127; if r3 != 5 goto #; r0 = K; exit; #:",
	"if A & 2 goto #; B += A; *(u8 *)(r1 + 58) = B; #:",
	"if A > B goto #; B = K; #:",
	"r4 = A; r4 &= 3; #: B *= 3; r4 -= 1; if r4 s> 0 goto #",
}

// Scanning returns a program with a loop that sums the input's words, or searches it for some bytes.
func Scanning(seed uint64) Program {
	d := dice{rand.New(rand.NewPCG(seed, 5))}
	size, body := 2, pick(d, "r5 = *(u16 *)(r4 + 0)\nr0 += r5\n", "r5 = *(u16 *)(r4 + 0)\nw0 += w5\n")
	step := pick(d, 2, 2, 2, 4)
	if d.oneIn(2) {
		size, step, body = d.between(2, 9), 1, ""
		for i := range size + d.IntN(6)/5 { // now and then one more than is known to be there
			body += fmt.Sprintf("r5 = *(u8 *)(r4 + %d)\nif r5 != %d goto next\n", i, pick(d, 0, 0, 0, 0, 0, 0xff, 1))
		}
		body += "r0 += r3\nr0 += 1\n"
	}
	count := pick(d, "", "r6 += 1\nif r6 > 11 goto done\n", "r6 += 3\nif r6 >= r7 goto done\n")
	return Program{Name: fmt.Sprint("scanning", seed), Type: Raw, Source: fmt.Sprintf(`if r2 < 3 goto end
r7 = *(u8 *)(r1 + 2)
r0 = %d
r3 = %d
again:
r4 = r3
r4 += %d
if r4 > r2 goto done
r4 = r1
r4 += r3
%snext:
r3 += %d
%sgoto again
done:
r3 <<= 40
r0 ^= r3
end:
exit
`, pick(d, 0, 7, -1), d.IntN(16), size, body, step, count)}
}

// Repetitive returns a program that does the same several times, but for some
// constants: in a row, as an unrolled loop does, or here and there, as the copies
// of an inlined function do.
func Repetitive(seed uint64) Program {
	d := dice{rand.New(rand.NewPCG(seed, 4))}
	registers, apart := []string{"r0", "r6", "r7", "r8"}, d.oneIn(3)
	if apart {
		registers = registers[:2] // or a call would be longer than a copy
	}
	line := func() string {
		order := d.Perm(len(registers))
		return strings.NewReplacer("A", registers[order[0]], "B", registers[order[1]]).Replace(pick(d, roundLines...))
	}
	round := make([]string, d.between(3, 10))
	for i := range round {
		round[i] = line()
	}
	var text strings.Builder
	text.WriteString("if r2 < 64 goto end\nr6 = *(u64 *)(r1 + 0)\nr7 = *(u64 *)(r1 + 8)\nr8 = *(u64 *)(r1 + 16)\nr0 = *(u64 *)(r1 + 24)\n")
	labels, from, by := 0, d.between(100, 200), d.between(-9, 9)
	for i := range d.between(12, 24) {
		lines := round
		if apart || d.oneIn(20) {
			lines = append([]string{line()}, round...)
		}
		for _, each := range lines {
			labels++
			_, _ = strings.NewReplacer("; ", "\n", "I", fmt.Sprint(i+1), "K", fmt.Sprint(from+i*by), "#", fmt.Sprint("l", labels)).WriteString(&text, each+"\n")
		}
	}
	for _, label := range []string{"first", "second"} {
		fmt.Fprintf(&text, "%s:\nr0 *= 5\nr0 += %s\n*(u8 *)(r1 + 57) = r0\n", label, pick(d, registers...))
	}
	text.WriteString("end:\nexit\n" + pick(d, linesMark, linesMark, inlinedMark))
	return Program{Name: fmt.Sprint("repetitive", seed), Type: Raw, Source: text.String()}
}
