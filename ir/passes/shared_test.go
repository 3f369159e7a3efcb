package passes_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
)

// TestSharedAccesses lists what others can see of a program after all passes. r7 is a data section.
func TestSharedAccesses(t *testing.T) {
	const (
		bytesToWord = "r0 = *(u8 *)(r7 + 1); r0 <<= 8; BETWEEN r2 = *(u8 *)(r7 + 0); r0 |= r2"
		wordToBytes = "r2 = *(u32 *)(r6 + 12); *(u8 *)(r7 + 0) = r2; r2 >>= 8; BETWEEN *(u8 *)(r7 + 1) = r2"
		flag        = "*(u32 *)(r7 + 8) = 1;"
	)
	between := func(source, what string) string { return strings.Replace(source, "BETWEEN", what, 1) }
	visible := regexp.MustCompile(`(?:load|store)\d+(?:be)?\.shared|fence|clear|copy`)
	for _, c := range []struct{ name, source, want string }{
		{"a load is repeated", "r0 = *(u32 *)(r7 + 0); r2 = *(u32 *)(r7 + 0); r0 -= r2", "load32 load32"},
		{"a load stays before a later one", "r2 = *(u8 *)(r7 + 0); r3 = *(u32 *)(r7 + 4); if r3 != 5 goto +1; r0 = r2", "load8 load32"},
		{"a store of what was loaded stays", "r2 = *(u32 *)(r7 + 0); *(u32 *)(r7 + 0) = r2", "load32 store32"},
		{"words are not cleared together", "*(u32 *)(r7 + 4) = 0; *(u32 *)(r7 + 0) = 0", "store32 store32"},
		{"words are not joined", "r0 = *(u32 *)(r7 + 4); r0 <<= 32; r2 = *(u32 *)(r7 + 0); r0 |= r2; *(u64 *)(r7 + 8) = r0", "load32 load32 store64"},
		{"bytes are loaded as a word", between(bytesToWord, ""), "load16"},
		{"but not across a store", between(bytesToWord, flag), "load8 store32 load8"},
		{"bytes are stored as a word", between(wordToBytes, ""), "store16"},
		{"but not across another byte", between(wordToBytes, "*(u8 *)(r7 + 9) = 1;"), "store8 store8 store8"},
		{"a callee knows", "r1 = r7; call f; r1 = r10; r1 += -8; call f; exit; f:; r0 = *(u32 *)(r1 + 0); r2 = *(u32 *)(r1 + 0); r0 -= r2", "load32 load32"},
		{"read-only data is private", "ld_pseudo r7, 3, 2; r0 = *(u32 *)(r7 + 0)", ""},
		{"a narrow acquire", "w0 = load_acquire((u8 *)(r7 + 0)); r2 = *(u32 *)(r7 + 4); r0 += r2", "load8 fence load32"},
		{"a narrow release", "store_release((u16 *)(r7 + 0), w0)", "fence store16 fence"},
	} {
		source := strings.ReplaceAll("r6 = r1; r0 = 0; ld_pseudo r7, 3, 0;"+c.source+"; exit", ";", "\n")
		m := synth.Program{Name: "p", Type: synth.XDP, Source: source}.Lift(t)
		if err := passes.Run(m, passes.Options{Check: true}); err != nil {
			t.Fatal(err)
		}
		got := strings.ReplaceAll(strings.Join(visible.FindAllString(m.String(), -1), " "), ".shared", "")
		if got != c.want {
			t.Errorf("%s: got %q, want %q\n%s", c.name, got, c.want, m)
		}
	}
}
