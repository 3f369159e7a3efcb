package difftest_test

import (
	"bytes"
	"cmp"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
)

// TestScanningLoops runs loops that become a sum, or a test of a whole word.
func TestScanningLoops(t *testing.T) {
	list, sums, words := make([]synth.Program, cmp.Or(*programs, 200)), 0, 0
	for i := range list {
		list[i] = synth.Scanning(uint64(*seed + i))
	}
	check(t, difftest.CheckIR, list)
	for _, p := range list[:20] {
		source := translate(t, p)
		sums, words = sums+bytes.Count(source, []byte("rt.Sum16(")), words+bytes.Count(source, []byte("rt.BE"))
	}
	check(t, difftest.Target{GOARCH: *goarch, Emulator: *qemu, OnlyOptimised: true}.Check, list[:20])
	if sums == 0 || words == 0 {
		t.Errorf("%d sums and %d words, so one kind is not tested", sums, words)
	}
}
