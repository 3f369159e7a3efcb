package outline_test

import (
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/outline"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape/shapetest"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

// withPart cuts a function that calls a part of the given body, which has a part
// of its own. It returns the function's text, and whether the part is still one.
func withPart(body string) (text string, kept bool) {
	results := []*syntax.Var{{Hint: "ret", Type: syntax.Name("int")}}
	leaf := &outline.Func{Entry: shapetest.Parse("a: work; return 0").Entry, Results: results, Ref: syntax.Name("leaf")}
	inner := shapetest.Parse(body, "kind")
	part := &outline.Func{
		Entry: inner.Entry, Params: []*syntax.Var{inner.Vars["kind"]}, Results: results,
		Parts: []*outline.Func{leaf}, Ref: syntax.Name("choose"),
	}
	outer := shapetest.Parse("a: before; ret = x; count ret; return ret", "x")
	outer.Entry.Stmts[1].Values[0] = part.Ref.Call(syntax.Use(outer.Vars["x"])).OfType(syntax.Name("int"))
	f := &outline.Func{Entry: outer.Entry, Results: results, Parts: []*outline.Func{part}}
	f.Cut()
	return shapetest.Print(f.Entry), f.Parts[0] == part
}

func TestPartThatOnlyChoosesIsPutBack(t *testing.T) {
	text, kept := withPart("a: if kind == 4 b c\nb: return kind + 1\nc: return kind * 2")
	expect(t, []string{text}, "before() var ret int if x == 4 { ret = x + 1 } else { ret = x * 2 } count(ret) return ret")
	if kept {
		t.Error("the part is still declared, in place of its own")
	}
}

func TestPartThatDoesMoreStays(t *testing.T) {
	text, kept := withPart("a: log kind; if kind == 4 b c\nb: return kind + 1\nc: return kind * 2")
	expect(t, []string{text}, "before() ret := choose(x) count(ret) return ret")
	if !kept {
		t.Error("the part is not declared")
	}
}
