package difftest_test

import (
	"bytes"
	"cmp"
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
