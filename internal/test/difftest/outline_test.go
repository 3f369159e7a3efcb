package difftest_test

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
)

// TestRepeatedCode runs programs whose copies become a loop or one function.
func TestRepeatedCode(t *testing.T) {
	list := make([]synth.Program, cmp.Or(*programs, 30))
	forms := map[string]int{"; i++ {": 0, "It stands for ": 0, "as it was inlined in ": 0, "ok bool": 0, "done bool": 0}
	for i := range list {
		list[i] = synth.Repetitive(uint64(*seed + i))
		source := translate(t, list[i])
		for form := range forms {
			forms[form] += bytes.Count(source, []byte(form))
		}
	}
	check(t, difftest.Target{GOARCH: *goarch, Emulator: *qemu, OnlyOptimised: true}.Check, list)
	for form, n := range forms {
		if t.Logf("%d times %q", n, form); n == 0 {
			t.Errorf("no program has %q, so that is not tested", form)
		}
	}
}

// TestLargeFiltersAreCut runs classic filters of 800 tests, on a few bytes and on many.
func TestLargeFiltersAreCut(t *testing.T) {
	const tests = 800
	var list []synth.Program
	for _, each := range []struct{ bytes, longest int }{{4, 300}, {60, 1500}} {
		var text strings.Builder
		fmt.Fprintln(&text, 4*tests+1)
		for i := range tests { // if pkt[a]*c == b, return
			fmt.Fprintf(&text, "48 0 0 %d\n36 0 0 %d\n21 0 1 %d\n6 0 0 %d\n", i%each.bytes, i+3, (i+3)*(1+i*37%255), i+1)
		}
		p := synth.Program{Name: fmt.Sprint("bytes", each.bytes), Type: synth.Pcap, Source: text.String() + "6 0 0 0\n"}
		for function := range bytes.SplitSeq(translate(t, p), []byte("\nfunc ")) {
			if lines := bytes.Count(function, []byte("\n\t")); lines > each.longest {
				t.Errorf("%s: %.30s has %d lines", p.Name, function, lines)
			}
		}
		list = append(list, p)
	}
	check(t, difftest.Target{GOARCH: *goarch, Emulator: *qemu, OnlyOptimised: true}.Check, list)
}

// The odd rounds of an unrolled checksum leave by one tail, and the even ones by
// another. False types keep some of these programs from being a loop again.
func TestLoopWithAlternatingExits(t *testing.T) {
	const tails = `exit
tail0:
r0 ^= r4
*(u8 *)(r1 + 0) = r0
goto end
tail1:
r0 -= r4
*(u8 *)(r1 + 1) = r0
end:
r0 *= r2
*(u8 *)(r1 + 2) = r0
exit
# with lines
`
	var loops []synth.Program
	for factor := 3; factor < 9; factor++ {
		var source strings.Builder
		for round := range 30 {
			fmt.Fprintf(&source, "r4 = %d\nif r2 < %d goto tail%d\n", round, 2*round+2, round%2)
			fmt.Fprintf(&source, "r3 = *(u16 *)(r1 + %d)\nr0 *= %d\nr0 += r3\n", 2*round, factor)
		}
		p := synth.Program{Name: fmt.Sprint("alternating", factor), Type: synth.Raw, Source: source.String() + tails}
		if code := translate(t, p); bytes.Count(code, []byte("rt.LE16(")) < 15 && bytes.Contains(code, []byte("\tfor ")) {
			loops = append(loops, p)
		}
	}
	if len(loops) == 0 {
		t.Fatal("no loop has come back")
	}
	check(t, compiled(), loops)
}
