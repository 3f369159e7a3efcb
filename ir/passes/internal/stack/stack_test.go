package stack

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/region"
)

// resolved returns a program in which r3 and r4 are unknown, with its regions and the uses of its frame.
func resolved(t *testing.T, source string) (*ir.Module, *ir.Func, []Use) {
	source = "r3 = *(u64 *)(r1 + 0); r4 = *(u8 *)(r1 + 8); r0 = 0;" + source + "; exit"
	m := synth.Program{Name: "p", Type: synth.Raw, Source: strings.ReplaceAll(source, ";", "\n")}.Lift(t)
	region.Resolve(m)
	for _, f := range m.Funcs {
		build.Prune(f) // the addresses that accesses no longer use
	}
	f := m.Programs[0].Func
	return m, f, Uses(m, prove.Module(m).Spans)[f]
}

// accesses lists the direct loads and stores of the frame, by their distance from its end.
func accesses(f *ir.Func) string {
	var list []string
	for v := range f.Values() {
		if at, ok := direct(v); ok {
			list = append(list, fmt.Sprint(v.Op, at-ir.FrameSize))
		}
	}
	return strings.Join(list, ", ")
}

func TestBetween(t *testing.T) {
	for lo := -9; lo < ir.FrameSize+9; lo += 7 {
		for hi := lo; hi < ir.FrameSize+70; hi += 9 {
			s := between(lo, hi)
			for i := range ir.FrameSize {
				if s.has(i) != (lo <= i && i < hi) {
					t.Fatalf("between(%d, %d) is wrong about %d", lo, hi, i)
				}
			}
		}
	}
}

func TestPromote(t *testing.T) {
	const (
		program = "*(u64 *)(r10 - 8) = r3; *(u64 *)(r10 - 16) = r4; goto +0; if r4 == 0 goto +1; *(u16 *)(r10 - 4) = r4;" +
			"r0 = *(u64 *)(r10 - 8); r2 = *(u64 *)(r10 - 16); r0 += r2"
		last = ir.FrameSize - 1
	)
	for _, c := range []struct {
		name          string
		read, written Bytes
		want          string
	}{
		{name: "nothing else reaches it"},
		{name: "one byte is read", read: between(last, last+1), want: "store -8"},
		{name: "one byte is written", written: between(last, last+1), want: "store -8, store -4, load -8"},
	} {
		m, f, _ := resolved(t, program)
		Promote(m, f, c.read, c.written)
		if got := accesses(f); got != c.want || m.Check() != nil {
			t.Errorf("%s: left %q, want %q (%v)", c.name, got, c.want, m.Check())
		}
	}
}

// The parameters of a join follow the program's variables.
func TestPieces(t *testing.T) {
	for source, want := range map[string]string{
		"*(u32 *)(r10 - 8) = r3; join:; r0 = *(u64 *)(r10 - 8)":                                  "[ffffffff]",
		"*(u32 *)(r10 - 8) = r3; join:; r0 = *(u16 *)(r10 - 8)":                                  "[ffff]",
		"*(u32 *)(r10 - 8) = r3; *(u16 *)(r10 - 4) = r4; join:; r0 = *(u64 *)(r10 - 8)":          "[ffffffff ffff]",
		"*(u32 *)(r10 - 8) = r3; join:; r0 = *(u8 *)(r10 - 8); r2 = *(u16 *)(r10 - 7); r0 += r2": "[ff ffff]",
		"*(u32 *)(r10 - 8) = r3; join:; r0 = *(u32 *)(r10 - 4)":                                  "[]",
	} {
		m, f, _ := resolved(t, "if r4 == 0 goto join;"+source)
		Promote(m, f, Bytes{}, Bytes{})
		widths := []uint64{}
		for _, p := range f.Blocks[len(f.Blocks)-1].Params {
			widths = append(widths, p.Range.Bits)
		}
		if got := fmt.Sprintf("%x", widths); got != want {
			t.Errorf("%s: parameters of %s, want %s", source, got, want)
		}
	}
}

const (
	readsLastEight  = "r4 &= 7; r4 += r10; r0 = *(u8 *)(r4 - 8)"
	writesLastEight = "r2 = r4; r2 &= 7; r2 += r10; *(u8 *)(r2 - 8) = r3"
)

func TestUsesReachThroughCalls(t *testing.T) {
	for callee, want := range map[string]extent{
		"r0 = *(u32 *)(r1 + 4)": {from: 492, to: 496},
		"*(u16 *)(r1 + 0) = 1":  {from: 488, to: 490, written: true},
	} {
		_, _, uses := resolved(t, "r1 = r10; r1 += -24; call f; exit; f:; r0 = 0;"+callee)
		i := slices.IndexFunc(uses, func(u Use) bool { return u.By != nil && u.By.Op == ir.OpTail })
		if i < 0 || (extent{uses[i].From, uses[i].To, uses[i].Written, uses[i].Lent}) != want {
			t.Errorf("%s: the uses are %+v, want %+v", callee, uses, want)
		}
	}
}

func TestDroppedStores(t *testing.T) {
	for _, c := range []struct {
		name, source string
		drop         func(*ir.Func, []Use)
		want         string
	}{
		{"never read", "*(u64 *)(r10 - 16) = r3;" + readsLastEight, DropDeadStores, ""},
		{"read", "*(u8 *)(r10 - 1) = r3;" + readsLastEight, DropDeadStores, "store -1"},
		{"overwritten", "*(u32 *)(r10 - 4) = r3; *(u64 *)(r10 - 8) = r4;" + readsLastEight, DropDeadStores, "store -8"},
		{"partly overwritten", "*(u64 *)(r10 - 8) = r3; *(u32 *)(r10 - 4) = r4;" + readsLastEight, DropDeadStores, "store -8, store -4"},
		{"read in the next round", "top:; r5 = r4; r5 &= 7; r5 += r10; r0 = *(u8 *)(r5 - 8); *(u8 *)(r10 - 1) = r3; if r0 == 0 goto top", DropDeadStores, "store -1"},
		{"first zero", "*(u64 *)(r10 - 8) = 0;" + readsLastEight, DropZeroing, ""},
		{"zero after a store", writesLastEight + "; *(u8 *)(r10 - 1) = 0", DropZeroing, "store -1"},
		{"zero beside a store", writesLastEight + "; *(u8 *)(r10 - 9) = 0", DropZeroing, ""},
		{"zero after a store on one path", "if r3 == 0 goto join;" + writesLastEight + "; join:; *(u8 *)(r10 - 1) = 0", DropZeroing, "store -1"},
		{"zero in a loop", "top:; *(u8 *)(r10 - 1) = 0;" + writesLastEight + "; if r3 == 0 goto top", DropZeroing, "store -1"},
	} {
		_, f, uses := resolved(t, c.source)
		c.drop(f, uses)
		if got := accesses(f); got != c.want {
			t.Errorf("%s: left %q, want %q", c.name, got, c.want)
		}
	}
}

func TestCutJoinsWhatOverlaps(t *testing.T) {
	m, f, uses := resolved(t, "*(u64 *)(r10 - 64) = r3; *(u64 *)(r10 - 12) = r3;"+readsLastEight)
	Cut(m, f, uses)
	var got []string
	for _, array := range f.Arrays {
		got = append(got, fmt.Sprintf("%d+%d", array.Start, array.Size))
	}
	if fmt.Sprint(got) != "[448+8 500+12]" {
		t.Errorf("the arrays are %v", got)
	}
}
