package syntax

import (
	"strings"
	"testing"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

var a, b, c = Name("a"), Name("b"), Name("c")

func text(e *Expr) string { return (&Renderer{Scope: goname.NewScope()}).Expr(e).GoString() }

// oneLine prints a body with single spaces for its line breaks.
func oneLine(body []*Stmt) string {
	code := jen.Func().Id("f").Params().Block((&Renderer{Scope: goname.NewScope()}).List(body)...).GoString()
	words := strings.Fields(code)
	return strings.Join(words[3:len(words)-1], " ")
}

func local(hint string) *Expr { return Use(&Var{Hint: hint, Type: Name("uint32")}) }

func do(args ...*Expr) *Stmt { return &Stmt{Kind: Do, Values: []*Expr{Name("use").Call(args...)}} }

func when(condition *Expr, body ...*Stmt) *Stmt { return &Stmt{Kind: If, Cond: condition, Body: body} }

func TestExpressions(t *testing.T) {
	for want, e := range map[string]*Expr{
		"a - (b - c)":      Binary(a, "-", Binary(b, "-", c)),
		"a - b + c":        Binary(Binary(a, "-", b), "+", c),
		"(a + b) * c":      Binary(Binary(a, "+", b), "*", c),
		"a / (b * c)":      Binary(a, "/", Binary(b, "*", c)),
		"(a << b) + c":     Binary(Binary(a, "<<", b), "+", c),
		"(a && b) || c":    Binary(Binary(a, "&&", b), "||", c),
		"(*a).b":           Unary("*", a).Dot("b"),
		"a >= b || !c":     Binary(Binary(a, "<", b), "&&", c).Not(),
		"a <= b && a == c": Binary(Binary(a, ">", b), "||", Binary(a, "!=", c)).Not(),
		"c":                c.Not().Not(),
	} {
		if got := text(e); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestDeclare(t *testing.T) {
	x, y, zero := local("x"), local("y"), Literal("0")
	get, out := Name("get").Call(), &Label{Hint: "out", Used: true}
	buf := Use(&Var{Hint: "buf", Type: Name("[4]byte"), Storage: true})
	for want, build := range map[string]func() []*Stmt{
		"x := a use(x)":                      func() []*Stmt { return []*Stmt{Set(x, a), do(x)} },
		"x := uint32(7) use(x)":              func() []*Stmt { return []*Stmt{Set(x, Literal("7")), do(x)} },
		"_ = get()":                          func() []*Stmt { return []*Stmt{Set(x, get)} },
		"if a { x := b use(x) }":             func() []*Stmt { return []*Stmt{when(a, Set(x, b), do(x))} },
		"var x uint32 if a { x = b } use(x)": func() []*Stmt { return []*Stmt{when(a, Set(x, b)), do(x)} },
		"var x uint32 x = next(x) use(x)":    func() []*Stmt { return []*Stmt{Set(x, Name("next").Call(x)), do(x)} },
		"if x := get(); x != 0 { use(x) }":   func() []*Stmt { return []*Stmt{Set(x, get), when(Binary(x, "!=", zero), do(x))} },
		"x := get() if x != 0 { use() } use(x)": func() []*Stmt {
			return []*Stmt{Set(x, get), when(Binary(x, "!=", zero), do()), do(x)}
		},
		"var y uint32 if a { goto out } y = b use(y) out: use()": func() []*Stmt {
			return []*Stmt{when(a, &Stmt{Kind: Goto, Label: out}), Set(y, b), do(y), {Kind: Mark, Label: out}, do()}
		},
		"var buf [4]byte for { use(buf[:]) }": func() []*Stmt { return []*Stmt{{Kind: For, Body: []*Stmt{do(buf.Slice(nil, nil))}}} },
	} {
		x, y = local("x"), local("y")
		if got := oneLine(Declare(build(), false, false)); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestRewriteLeavesOutImpliedStars(t *testing.T) {
	throughPointer := func(e *Expr) *Expr {
		if e == a {
			return Unary("*", b)
		}
		return e
	}
	for want, e := range map[string]*Expr{
		"b[c]": a.Index(c), "b[:]": a.Slice(nil, nil), "b.c": a.Dot("c"), "b": Unary("&", a),
		"&b.c": Unary("&", a.Dot("c")), "c(*b)": c.Call(a), "c[*b]": c.Index(a),
	} {
		if got := text(e.Rewrite(throughPointer)); got != want {
			t.Errorf("%s: got %s, want %s", text(e), got, want)
		}
	}
}

func TestKey(t *testing.T) {
	x, y, word := local("x"), local("y"), Name("uint32")
	key := func(e *Expr) string {
		numbers := map[*Var]int{}
		k := Key{Constant: func(*Expr) {}, Variable: func(v *Var) int {
			if numbers[v] == 0 {
				numbers[v] = len(numbers) + 1
			}
			return numbers[v]
		}}
		k.Exprs(e)
		return string(k.Bytes)
	}
	for _, pair := range []struct {
		first, second *Expr
		equal         bool
	}{
		{Binary(x, "-", y), Binary(y, "-", x), true},
		{Binary(x, "-", y), Binary(x, "-", x), false},
		{Binary(x, "-", y), Binary(x, "+", y), false},
		{Literal("1").OfType(word), Literal("2").OfType(word), true},
		{Literal("1").OfType(word), Literal("1").OfType(Name("int")), false},
		{Literal("1"), Literal("2"), false},
		{x.Slice(a, nil), x.Slice(nil, a), false},
		{UseConst(&Const{Name: "n", Value: "1"}), UseConst(&Const{Name: "n", Value: "2"}), false},
	} {
		if got := key(pair.first) == key(pair.second); got != pair.equal {
			t.Errorf("%s and %s: equal is %v", text(pair.first), text(pair.second), got)
		}
	}
}

func TestAndDropsOnlyAWeakerTestOfTheSameLength(t *testing.T) {
	pkt, other := local("pkt"), local("other")
	length := func(of *Expr, op, bound string) *Expr { return Binary(Name("len").Call(of), op, Literal(bound)) }
	for want, e := range map[string]*Expr{
		"len(pkt) >= 34":                          And(length(pkt, ">=", "14"), length(pkt, ">=", "34")),
		"a && len(pkt) > 13":                      And(And(a, length(pkt, ">=", "14")), length(pkt, ">", "13")),
		"len(pkt) > 14 && len(pkt) >= 14":         And(length(pkt, ">", "14"), length(pkt, ">=", "14")),
		"len(pkt) >= 14 && len(pkt) < 34":         And(length(pkt, ">=", "14"), length(pkt, "<", "34")),
		"len(pkt) >= 14 && len(other) >= 34":      And(length(pkt, ">=", "14"), length(other, ">=", "34")),
		"(a || len(pkt) >= 14) && len(pkt) >= 34": And(Binary(a, "||", length(pkt, ">=", "14")), length(pkt, ">=", "34")),
	} {
		if got := text(e); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
