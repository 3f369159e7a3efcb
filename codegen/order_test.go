package codegen_test

import (
	"bytes"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
)

// Go calls functions from left to right, so the first load cannot be the right operand.
func TestSharedLoadsAreWrittenInOrder(t *testing.T) {
	const source = "ld_pseudo r7, 3, 0\nr2 = *(u16 *)(r7 + 0)\nr0 = *(u32 *)(r7 + 4)\nr0 -= r2\nexit"
	m := synth.Program{Name: "p", Type: synth.XDP, Source: source}.Lift(t)
	if err := passes.Run(m, passes.Options{}); err != nil {
		t.Fatal(err)
	}
	code := must(codegen.Generate(m, codegen.Options{Package: "p", Name: "X"})).Source
	if first, second := bytes.Index(code, []byte("rt.Load16(")), bytes.Index(code, []byte("rt.Load32(")); first < 0 || second < first {
		t.Errorf("the loads are not in order:\n%s", code)
	}
}
