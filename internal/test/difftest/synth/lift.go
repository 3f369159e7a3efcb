package synth

import (
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift"
)

// Lift returns the IR of p before any pass, for a test of one.
func (p Program) Lift(t testing.TB) *ir.Module {
	t.Helper()
	obj, err := p.Object()
	if err != nil {
		t.Fatal(err)
	}
	m, err := lift.Module(obj)
	if err != nil {
		t.Fatal(err)
	}
	return m
}
