package passes_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
)

// A value stays a tagged address, which rt checks, unless all its uses are allowed.
func TestProtectedValuesStayTagged(t *testing.T) {
	const (
		readOnly, writeOnly = 1 << 7, 1 << 8

		lookup = "r6 = r1; r2 = r10; r2 += -4; ld_pseudo r1, 1, 1; call 1; if r0 == 0 goto out;"
		load   = "r0 = *(u32 *)(r0 + 4);"
		store  = "*(u32 *)(r0 + 4) = 1; r0 = 0;"
	)
	for _, c := range []struct {
		name, source, callee string
		flags                uint32
		tagged               bool
	}{
		{"load of read-only", load, "", readOnly, false},
		{"store to read-only", store, "", readOnly, true},
		{"store to write-only", store, "", writeOnly, false},
		{"load of write-only", load, "", writeOnly, true},
		{"atomic on write-only", "r1 = 1; lock *(u32 *)(r0 + 0) += r1; r0 = 0;", "", writeOnly, true},
		{"helper that writes", "r1 = r0; r2 = 4; call 16;", "", readOnly, true},
		{"load in a callee", "r1 = r0; r1 += 4; call f;", "f:;r0 = r1;" + load + "exit", readOnly, false},
		{"store in a callee", "r1 = r0; r1 += 4; call f;", "f:;r0 = r1;" + store + "exit", readOnly, true},
		{"store to a result", "r1 = r0; call f;" + store, "f:;r0 = r1; exit", readOnly, true},
		{"address that escapes", "ld_pseudo r1, 3, 0; *(u64 *)(r1 + 0) = r0; r0 = 0;", "", readOnly, true},
		{"store without flags", store, "", 0, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			source := lookup + c.source + "exit; out:;r0 = 0; exit;" + c.callee
			m := synth.Program{Name: "p", Type: synth.XDP, Source: strings.ReplaceAll(source, ";", "\n")}.Lift(t)
			m.Maps[0].Flags = c.flags
			if err := passes.Run(m, passes.Options{Check: true}); err != nil {
				t.Fatal(err)
			}
			if tagged := slices.ContainsFunc(m.Funcs, func(f *ir.Func) bool { return f.Has(ir.OpLookupAt) }); tagged != c.tagged {
				t.Errorf("tagged is %v:\n%s", tagged, m)
			}
		})
	}
}
