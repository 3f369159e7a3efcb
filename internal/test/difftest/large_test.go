package difftest_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
)

// TestSplitFunctions runs programs that are too large for one Go function. They
// carry registers, a stack array and a shared exit from part to part.
func TestSplitFunctions(t *testing.T) {
	rungs := func(rung string) string {
		var text strings.Builder
		for i := range 700 {
			text.WriteString(strings.NewReplacer("#", fmt.Sprint(i), "@", fmt.Sprint(i%16)).Replace(rung))
		}
		return text.String()
	}
	const (
		start = "if r2 < 16 goto done\nr6 = 3\n"
		step  = "r3 = *(u8 *)(r1 + @)\nr0 += r3\nr0 *= 31\nr3 &= 7\nr3 += r10\n*(u8 *)(r3 - 16) = r0\n*(u8 *)(r1 + @) = r0\n"
		rung  = step + "if r0 & 4 goto skip#\nr7 += r0\nif r7 == # goto done\nskip#:\n"
		again = "r6 -= 1\nif r6 != 0 goto top\n"
		end   = "done:\nr3 = *(u64 *)(r10 - 16)\nr0 ^= r3\nr0 += r7\nexit\n"
	)
	list := []synth.Program{
		{Name: "straight", Type: synth.Raw, Source: start + rungs(step) + end},
		{Name: "ladder", Type: synth.Raw, Source: start + rungs(rung) + end},
		{Name: "loop", Type: synth.Raw, Source: start + "top:\n" + rungs(rung) + again + end},
	}
	for _, p := range list {
		obj, err := p.Object()
		if err != nil {
			t.Fatal(err)
		}
		if source, err := difftest.Translate(obj, "X", true); err != nil || !bytes.Contains(source, []byte("runPart3(")) {
			t.Errorf("%s is not split in three or more; error: %v", p.Name, err)
		}
	}
	for _, r := range check(t, difftest.Target{GOARCH: *goarch, Emulator: *qemu, OnlyOptimised: true}.Check, list) {
		if r.Compared == r.Faults {
			t.Errorf("%s never ran to its end", r.Name)
		}
	}
}

// Cutting a loop copies all that is inside it, so it must stop at some depth.
func TestDeepLoopsAreCutOnlySoFar(t *testing.T) {
	nested := shapes[slices.IndexFunc(shapes, func(s shape) bool { return s.name == "nestedLoops" })]
	if functions := bytes.Count(translate(t, nested.program(1000)), []byte("\nfunc (p *Large) runPart")); functions < 4 || functions > 40 {
		t.Errorf("%d functions, want a few for each of the outer loops", functions)
	}
}

// Without the passes, every look-up goes through a helper, which gives the comparison.
func TestMapsInLargeFunctions(t *testing.T) {
	const count = `r2 = *(u8 *)(r6 + OFFSET)
r2 &= 7
*(u32 *)(r10 - 4) = r2
r2 = r10
r2 += -4
ld_pseudo r1, 1, MAP
call 1
if r0 == 0 goto missN
r3 = *(u32 *)(r0 + 4)
r3 += N
*(u32 *)(r0 + 4) = r3
r7 += r3
missN:
r7 *= 3
`
	var text strings.Builder
	text.WriteString("r6 = *(u32 *)(r1 + 0)\n")
	for i := range 90 {
		text.WriteString(strings.NewReplacer("OFFSET", fmt.Sprint(i%16), "MAP", fmt.Sprint(i%4), "N", fmt.Sprint(i)).Replace(count))
	}
	p := synth.Program{Name: "counters", Type: synth.XDP, Source: text.String() + "r0 = r7\nexit\n"}
	for _, form := range []string{"rt.Element[", ".Row(ctx.CPU())\n", ".Lookup8("} {
		if !bytes.Contains(translate(t, p), []byte(form)) {
			t.Errorf("the code lacks %q", form)
		}
	}
	if r := check(t, compiled(), []synth.Program{p})[0]; r.Compared == r.Faults {
		t.Error("it never ran to its end")
	}
}
