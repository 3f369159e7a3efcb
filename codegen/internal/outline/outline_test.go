package outline_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/outline"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape/shapetest"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

// translate cuts and merges functions of x. It returns their bodies, then those of their parts: f1, f2 and so on.
func translate(graphs ...string) (bodies []string) {
	var funcs []*outline.Func
	for _, text := range graphs {
		f := &outline.Func{Entry: shapetest.Parse(text, "x").Entry, Results: []*syntax.Var{{Hint: "ret", Type: syntax.Name("int")}}}
		f.Cut()
		funcs = append(funcs, f)
	}
	outline.Merge(funcs)
	names := map[*syntax.Expr]*syntax.Expr{}
	for _, f := range funcs[:len(graphs)] {
		for _, part := range f.Parts {
			if names[part.Ref] == nil {
				names[part.Ref], funcs = syntax.Name(fmt.Sprint("f", len(names)+1)), append(funcs, part)
			}
		}
	}
	for _, f := range funcs {
		f.Rewrite(func(e *syntax.Expr) *syntax.Expr {
			if names[e] != nil {
				return names[e]
			}
			return e
		})
		bodies = append(bodies, shapetest.Print(f.Entry, f.Params...))
	}
	return bodies
}

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// inlined is what is left of a function with early returns, given the name of a call in it and a constant.
func inlined(call string, limit int) string {
	return fmt.Sprintf(`
		a: ret = 1; if x < 1 b c
		b: one; if x < 0 out b2
		b2: two; if x < -1 out c
		c: %s; if x > %d d e
		d: three; if x > 100 out e
		e: four; ret = 3; goto out
		out: count ret; log ret; trace ret; flush; sync; return ret`, call, limit)
}

func TestJumpsToOnePlaceBecomeReturns(t *testing.T) {
	expect(t, translate(inlined("work", 9)),
		"ret := f1(x) count(ret) log(ret) trace(ret) flush() sync() return ret",
		"if x < 1 { one() if x < 0 { return 1 } two() if x < -1 { return 1 } } work() if x > 9 { three() if x > 100 { return 1 } } four() return 3")
}

func TestCopiesBecomeOneFunction(t *testing.T) {
	got := translate(inlined("work", 9), inlined("work", 20), inlined("other", 9))
	if len(got) != 5 || !strings.Contains(got[0], "f1(x, 9)") || !strings.Contains(got[1], "f1(x, 20)") ||
		!strings.Contains(got[2], "f2(x)") || !strings.Contains(got[3], "limit") {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

// Two callers that differ only in which part they call are not copies.
func TestCallersOfDifferentPartsStayApart(t *testing.T) {
	nested := func(call string) string {
		return strings.Replace(inlined(call, 9), "return ret", `if x < 50 g h
			g: five; if x < 40 end g2
			g2: six; if x < 30 end h
			h: seven; if x > 60 i j
			i: eight; if x > 70 end j
			j: nine; goto end
			end: a1; a2; a3; a4; a5; return 0`, 1)
	}
	got := translate(nested("work"), nested("other"))
	var reaches func(body, call string) bool
	reaches = func(body, call string) bool {
		for i, part := range got[2:] {
			if strings.Contains(body, fmt.Sprint("f", i+1, "(")) && reaches(part, call) {
				return true
			}
		}
		return strings.Contains(body, call)
	}
	if !reaches(got[0], "work()") || reaches(got[0], "other()") || !reaches(got[1], "other()") || reaches(got[1], "work()") {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestUnrolledLoopIsRolledUp(t *testing.T) {
	var text strings.Builder
	text.WriteString("start: v0 = x; goto r0\n")
	for i := range 30 {
		fmt.Fprintf(&text, "r%d: v%d = v%d * 3; work v%[2]d + %[4]d; if v%[2]d == %[2]d bad r%[2]d\n", i, i+1, i, 8*(i+1))
	}
	text.WriteString("r30: use v30; return 1\nbad: return 0")
	expect(t, translate(text.String()),
		"v0 := x for i := 1; i < 31; i++ { v1 := v0 * 3 work(v1 + i*8) if v1 == i { return 0 } v0 = v1 } v30 := v0 use(v30) return 1")
}

func TestShortFunctionStaysWhole(t *testing.T) {
	expect(t, translate("a: one; if x < 1 b c\nb: two; goto c\nc: three; four; five; six; return x"),
		"one() if x < 1 { two() } three() four() five() six() return x")
}
