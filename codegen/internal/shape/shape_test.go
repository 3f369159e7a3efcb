package shape_test

import (
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape/shapetest"
)

var layouts = []struct {
	name, graph, want string
	gotos             int
}{
	{"guard", `
		a: if x < 1 bad b
		b: one; two; return 1
		bad: return 0`,
		"if x < 1 { return 0 } one() two() return 1", 0},
	{"tests that share an exit are one", `
		a: if x < 1 bad b
		b: if x > 9 bad c
		c: one; two; return 1
		bad: return 0`,
		"if x < 1 || x > 9 { return 0 } one() two() return 1", 0},
	{"a join that works is written once", `
		a: if x == 1 b c
		b: one; goto d
		c: two; goto d
		d: three; return 0`,
		"if x == 1 { one() } else { two() } three() return 0", 0},
	{"a way out of guards is copied", `
		a: if x < 1 bad b
		b: one; if x > 9 bad c
		c: two; three; four; return 1
		bad: count; return 0`,
		"if x < 1 { count() return 0 } one() if x > 9 { count() return 0 } two() three() four() return 1", 0},
	{"switch", `
		a: if x == 1 one b
		b: if x == 2 two c
		c: if x == 3 three d
		one: return 10
		two: return 20
		three: return 30
		d: return 0`,
		"switch x { case 1: return 10 case 2: return 20 case 3: return 30 } return 0", 0},
	{"counted loop with a break", `
		a: i = 0; goto head
		head: if i < x body done
		body: work i; if i == 5 done next
		next: one; i = i + 1; goto head
		done: two; three; four; return 0`,
		"for i := 0; i < x; i++ { work(i) if i == 5 { break } one() } two() three() four() return 0", 0},
	{"a jump past a join", `
		a: if x < 1 b c
		b: one; if x < 0 out c
		c: two; goto out
		out: three; four; five; return 0`,
		"if x < 1 { one() if x < 0 { goto out } } two() out: three() four() five() return 0", 1},
}

func TestLayouts(t *testing.T) {
	for _, each := range layouts {
		t.Run(each.name, func(t *testing.T) {
			g := shapetest.Parse(each.graph, "x")
			shape.Reduce(g.Entry) // which Body does again
			if gotos := shape.Gotos(g.Entry); len(gotos) != each.gotos {
				t.Errorf("%d gotos, want %d", len(gotos), each.gotos)
			}
			if got := shapetest.Print(g.Entry); got != each.want {
				t.Errorf("got  %s\nwant %s", got, each.want)
			}
		})
	}
}

// The nodes that join a part to its caller, or make a loop of rounds, have no name.
func TestLabelWithoutAHint(t *testing.T) {
	g := shapetest.Parse(`
		a: if x < 1 b c
		b: one; if x < 0 out c
		c: two; goto out
		out: three; four; five; return 0`, "x")
	for _, n := range shape.Nodes(g.Entry) {
		n.Hint = ""
	}
	want := "if x < 1 { one() if x < 0 { goto next } } two() next: three() four() five() return 0"
	if got := shapetest.Print(g.Entry); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
