package region_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/region"
)

// In these programs r6 is the context, r7 the packet, r8 an unknown number, and
// r9 an array's value or null.
const prelude = `r6 = r1; r7 = *(u32 *)(r6 + 0); r8 = *(u32 *)(r6 + 12)
*(u32 *)(r10 - 4) = r8; r2 = r10; r2 += -4; ld_pseudo r1, 1, 0; call 1; r9 = r0
`

// either sets r2 in one of two ways.
func either(first, second string) string {
	return first + "; if r8 == 0 goto join; " + second + "; join:\n"
}

const (
	load     = "r0 = *(u16 *)(r2 + 0)"
	store    = "*(u16 *)(r2 + 0) = r8"
	section  = "ld_pseudo r2, 3, 0"
	readOnly = "ld_pseudo r2, 3, 2"
)

// TestRegions looks at what becomes of the one access of two bytes.
func TestRegions(t *testing.T) {
	for _, c := range []struct{ name, source, want string }{
		{"packet", "r2 = r7; r2 += 14;" + load, "packet"},
		{"packet at an unknown offset", "r2 = r8; r2 += r7;" + load, "packet"},
		{"end of the packet", "r2 = *(u32 *)(r6 + 4); r2 += -2;" + load, "packet"},
		{"metadata", "r2 = *(u32 *)(r6 + 8);" + load, "meta"},
		{"frame at an unknown offset", "r2 = r10; r2 -= r8;" + load, "frame"},
		{"section", section + ";" + store, "section"},
		{"read-only section", readOnly + ";" + store, "section, ReadOnly"},
		{"value", "r2 = r9;" + load, "lookup, BadPointer"},
		{"two places in the packet", either("r2 = r7", "r2 += 4") + load, "packet"},
		{"packet in a loop", "r2 = r7; top:\n" + load + "; r2 += 2; if r0 != 0 goto top", "packet"},
		{"packet or section", either("r2 = r7", section) + load, "param"},
		{"packet or null", either("r2 = r7", "r2 = 0") + load, "param, BadPointer"},
		{"packet or a number", either("r2 = r7", "r2 = r8") + load, "param, BadPointer"},
		{"load of what may be read-only", either(section, readOnly) + load, "param"},
		{"store to what may be read-only", either(section, readOnly) + store, "unresolved"},
		{"store to what may be read-only, the other way", either(readOnly, section) + store, "unresolved"},
		{"packet or context", either("r2 = r7", "r2 = r6") + load, "unresolved"},
		{"context or packet", either("r2 = r6", "r2 = r7") + load, "unresolved"},
		{"packet or map", either("r2 = r7", "ld_pseudo r2, 1, 0") + load, "unresolved"},
		{"packet or a loaded address", either("r2 = r7", "r2 = *(u64 *)(r7 + 0)") + load, "unresolved"},
		{"masked pointer", "r2 = r7; r2 &= -8;" + load, "unresolved"},
		{"sum of two pointers", "r2 = r7; r2 += r10;" + load, "unresolved"},
		{"number less a pointer", "r2 = r8; r2 -= r7;" + load, "unresolved"},
		{"packet in a callee", "r1 = r6; call f; exit; f:\nr2 = *(u32 *)(r1 + 0);" + load, "packet"},
		{"frame in a callee", "r2 = r10; r2 += -8; call f; exit; f:\n" + load, "param"},
		{"returned section", "call f; r2 = r0;" + load + "; exit; f:\n" + section + "; r0 = r2", "section"},
		{"returned frame", "call f; r2 = r0;" + load + "; exit; f:\nr0 = r10; r0 += -8", "unresolved"},
	} {
		t.Run(c.name, func(t *testing.T) {
			source := strings.ReplaceAll(prelude+c.source+"\nexit", ";", "\n")
			m := synth.Program{Name: "p", Type: synth.XDP, Source: source}.Lift(t)
			region.Resolve(m)
			if err := m.Check(); err != nil {
				t.Fatal(err)
			}
			if got := describe(m); got != c.want {
				t.Errorf("got %s, want %s\n%s", got, c.want, m)
			}
		})
	}
}

// describe gives the origin of the access's memory, and its faults other than for bounds.
func describe(m *ir.Module) string {
	for _, f := range m.Funcs {
		values := slices.Collect(f.Values())
		i := slices.IndexFunc(values, func(v *ir.Value) bool { return v.Size == 2 })
		if i < 0 {
			continue
		}
		access := values[i]
		if access.Op != ir.OpLoad && access.Op != ir.OpStore {
			return "unresolved"
		}
		text := access.Args[0].Op.String()
		for _, v := range values[:i] {
			if v.Op == ir.OpCheck && v.Pos.Insn == access.Pos.Insn && ir.Fault(v.Aux) != ir.FaultOutOfBounds {
				text += ", " + ir.Fault(v.Aux).String()
			}
		}
		return text
	}
	return "no access"
}
