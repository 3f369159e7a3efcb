package prove_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
)

// unknowns are what every case starts with.
const unknowns = `r3 = *(u64 *)(r1 + 0); r4 = *(u64 *)(r1 + 8)
r5 = *(u32 *)(r1 + 16); r6 = *(u32 *)(r1 + 20); r7 = *(u32 *)(r1 + 24)
r8 = *(u8 *)(r1 + 28); r9 = *(u16 *)(r1 + 30); r0 = 0
`

// claim is a line that begins with always, never or maybe.
type claim struct{ verb, condition string }

// expand turns a case into assembly, and returns its claims by the slot of their jump.
func expand(source string) (string, map[int]claim) {
	var lines []string
	claims, slots := map[int]claim{}, 0
	emit := func(instructions ...string) {
		lines = append(lines, instructions...)
		for _, each := range instructions {
			if !strings.HasSuffix(each, ":") {
				slots++
			}
		}
	}
	for line := range strings.FieldsFuncSeq(unknowns+source+"exit", func(r rune) bool { return r == '\n' || r == ';' }) {
		line = strings.TrimSpace(line)
		verb, condition, _ := strings.Cut(line, " ")
		label := fmt.Sprint("after", slots)
		switch verb {
		case "", "#":
		case "assume":
			emit("if "+condition+" goto "+label, "exit", label+":")
		case "always", "never", "maybe":
			claims[slots] = claim{verb, condition}
			emit("if "+condition+" goto "+label, "r0 += 1", label+":")
		default:
			emit(line)
		}
	}
	return strings.Join(lines, "\n"), claims
}

func TestClaims(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/claims.txtar")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range archive.Files {
		t.Run(file.Name, func(t *testing.T) {
			source, claims := expand(string(file.Data))
			m := synth.Program{Name: file.Name, Type: synth.Raw, Source: source}.Lift(t)
			for _, f := range m.Funcs {
				dropConstantParams(f)
			}
			prove.Module(m)
			for _, f := range m.Funcs {
				for _, b := range f.Blocks {
					if c, ok := claims[b.Pos.Insn]; ok && b.Exit == ir.ExitBranch {
						delete(claims, b.Pos.Insn)
						if got := verdict(b.Control.Range); got != c.verb {
							t.Errorf("%s: got %s, want %s", c.condition, got, c.verb)
						}
					}
				}
			}
			for _, c := range claims {
				t.Errorf("%s: the prover never saw it", c.condition)
			}
		})
	}
}

// verdict reads the condition of a lifted branch, which holds when the jump is not taken.
func verdict(notTaken ir.Range) string {
	switch notTaken {
	case ir.Exactly(0):
		return "always"
	case ir.Exactly(1):
		return "never"
	}
	return "maybe"
}

// dropConstantParams does the one part of folding that the prover counts on:
// the lifter passes every register round a loop, also those that do not change.
func dropConstantParams(f *ir.Func) {
	incoming := f.Incoming()
	for _, b := range slices.Backward(f.Blocks[1:]) {
		for i, p := range b.Params {
			arguments := map[*ir.Value]bool{}
			for _, e := range incoming[b.ID] {
				arguments[e.Args[i].Resolved()] = true
			}
			delete(arguments, p)
			if len(arguments) == 1 {
				p.ReplaceWith(slices.Collect(maps.Keys(arguments))[0])
			}
		}
	}
	build.Prune(f)
}
