package difftest_test

import (
	"bytes"
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
)

// shape is a program of any size. In each of its repeated parts, I stands for
// the number of the repetition, and J for the next number.
type shape struct {
	name  string
	parts []string // every second one is repeated; semicolons part the lines
}

var shapes = []shape{
	{"straight", []string{"", "r3 = *(u8 *)(r1 + 3); r0 *= 31; r0 ^= r3; *(u8 *)(r1 + 5) = r0;", "exit"}},
	{"diamonds", []string{"", "r3 = *(u8 *)(r1 + 3); if r3 > r0 goto aI; r0 += I; goto bI; aI: r0 ^= 3; bI:;", "exit"}},
	{"sharedExit", []string{"", "r0 *= 3; r0 += r2; if r0 == I goto done;", "r0 += 1; done: exit"}},
	{"lengthTests", []string{"", "if r2 <= I goto done; r3 = r1; r3 += I; r3 = *(u8 *)(r3 + 0); r0 += r3;", "done: exit"}},
	{"switch", []string{"r3 = *(u32 *)(r1 + 0);", "if r3 == I goto aI;", "exit;", "aI: r0 = I; *(u32 *)(r1 + 0) = r0; exit;"}},
	{"fallThrough", []string{"r3 = *(u32 *)(r1 + 0);", "if r3 == I goto aI;", "", "aI: r0 *= 3; r0 += r2;", "exit"}},
	{"flags", []string{"", "r3 = 0; r4 = *(u8 *)(r1 + 1); if r4 == r0 goto aI; r3 = 1; aI: if r3 == 0 goto bI; r0 += r4; bI:;", "exit"}},
	{"spills", []string{"", "r3 = *(u32 *)(r10 - 6); if r3 == r2 goto aI; r3 += r2; *(u64 *)(r10 - 8) = r3; aI:;", "r0 = r3; exit"}},
	{"joinedPointers", []string{"r6 = r1;", "r0 = *(u8 *)(r6 + 0); if r0 != I goto aI; r6 = r10; r6 += -8; aI:;", "exit"}},
	{"loops", []string{"", "r3 = 0; aI: r0 *= 3; r0 += r3; r3 += 1; if r3 < r2 goto aI;", "exit"}},
	{"overlappingLoops", []string{"", "aI: r0 *= 3; r0 += r2; if r0 == I goto aJ; r3 += 1; if r3 == r0 goto aH;", "aN: exit"}},
	{"nestedLoops", []string{"", "aI: r0 *= 3; r0 += 1;", "", "r3 += 1; if r3 < r0 goto aR;", "exit"}},
	{"nestedTests", []string{"", "r0 *= 3; r0 += r2; if r0 == I goto aI;", "", "r0 ^= r2; r0 += 1; aR:;", "exit"}},
	{"irreducible", []string{"", "if r2 == I goto aI;", "", "aI: r0 *= 3; r0 += r2; if r0 == I goto aH;", "exit"}},
	{"calls", []string{"r6 = r1;", "r1 = r6; r2 = r0; call fI;", "exit;", "fI: r0 = *(u8 *)(r1 + 1); r0 += r2; exit;"}},
	{"callChain", []string{"", "fI: r1 += 1; call fJ; r0 += 1; exit;", "fN: r0 = *(u8 *)(r1 + 0); exit"}},
	{"pointerResults", []string{"r0 = r10; r0 += -8;", "r1 = r0; call fI; r3 = *(u8 *)(r0 + 0);", "r0 = r3; exit;", "fI: r0 = r1; exit;"}},
	{"longSum", []string{"r3 = *(u64 *)(r1 + 0);", "r0 += r3; r0 += 1; r0 -= r2;", "exit"}},
	{"longOr", []string{"r3 = *(u64 *)(r1 + 0);", "r4 = r3; r4 *= I; r4 &= 255; r0 |= r4; r5 = r0; r5 >>= 4; r6 += r5;", "r0 = r6; exit"}},
	{"stores", []string{"", "r3 = r1; r3 += I; *(u8 *)(r3 + 0) = r2;", "exit"}},
}

// program also knows H for the number before I, N for n, and R for I counted from the end.
func (s shape) program(n int) synth.Program {
	var text strings.Builder
	for k, part := range s.parts {
		for i := range 1 + k%2*(n-1) {
			_, _ = strings.NewReplacer(";", "\n", "H", fmt.Sprint(max(i-1, 0)), "I", fmt.Sprint(i), "J", fmt.Sprint(i+1),
				"N", fmt.Sprint(n), "R", fmt.Sprint(n-1-i)).WriteString(&text, part)
		}
	}
	return synth.Program{Name: s.name, Type: synth.Raw, Source: text.String()}
}

func translate(tb testing.TB, p synth.Program) []byte {
	obj, err := p.Object()
	if err != nil {
		tb.Fatal(err)
	}
	source, err := difftest.Translate(obj, "Large", true)
	if err != nil {
		tb.Fatal(err)
	}
	return source
}

type cost struct{ seconds, allocated float64 }

func measure(tb testing.TB, programs ...synth.Program) cost {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := time.Now()
	for _, p := range programs {
		translate(tb, p)
	}
	elapsed := time.Since(start)
	runtime.ReadMemStats(&after)
	return cost{elapsed.Seconds(), float64(after.TotalAlloc - before.TotalAlloc)}
}

// Allocation stands in for time, which a test cannot measure reliably.
func TestTranslationStaysNearLinear(t *testing.T) {
	for _, s := range shapes {
		if ratio := measure(t, s.program(600)).allocated / measure(t, s.program(150)).allocated; ratio > 8 {
			t.Errorf("%s: four times the code takes %.1f times the memory", s.name, ratio)
		}
	}
}

// These are large enough to be split, so that the Go compiler finishes.
func TestVeryLargeFunctions(t *testing.T) {
	var large []synth.Program
	for _, s := range shapes[:3] {
		large = append(large, s.program(600))
	}
	check(t, difftest.Target{GOARCH: *goarch, Emulator: *qemu, OnlyOptimised: true}.Check, large)
}

// BenchmarkShapes reports what ten times the instructions cost, as multiples of
// the time and of the bytes allocated. The sizes take turns, and each counts
// with its best round. A round of the small program translates it ten times,
// so that the collector and a busy machine treat both alike.
func BenchmarkShapes(b *testing.B) {
	const factor = 10
	for _, s := range shapes {
		b.Run(s.name, func(b *testing.B) {
			small, large := slices.Repeat([]synth.Program{s.program(400)}, factor), s.program(400*factor)
			var smallCosts, largeCosts []cost
			for b.Loop() {
				smallCosts, largeCosts = append(smallCosts, measure(b, small...)), append(largeCosts, measure(b, large))
			}
			byTime := func(x, y cost) int { return cmp.Compare(x.seconds, y.seconds) }
			bestSmall, bestLarge := slices.MinFunc(smallCosts, byTime), slices.MinFunc(largeCosts, byTime)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(factor*bestLarge.seconds/bestSmall.seconds, "x-time")
			b.ReportMetric(factor*bestLarge.allocated/bestSmall.allocated, "x-memory")
		})
	}
}

func TestOutputIsTheSameEveryTime(t *testing.T) {
	for seed := range uint64(150) {
		if p := synth.Generate(seed); !bytes.Equal(translate(t, p), translate(t, p)) {
			t.Errorf("%s translates in two ways", p.Name)
		}
	}
}
