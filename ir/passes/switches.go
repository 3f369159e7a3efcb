package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// flattenSwitches undoes the binary search that C compilers make of a switch.
// What is left is a chain of tests for equality, which is written as a Go
// switch, and which the Go compiler will search again.
func flattenSwitches(m *ir.Module, f *ir.Func) {
	b, incoming := build.New(m, f), f.Incoming()
	visited := map[*ir.Block]bool{}
	for _, root := range f.Blocks {
		tag, _ := testOf(root)
		if tag == nil || visited[root] || root.Control.Op == ir.OpEq || root.Control.Op == ir.OpNe || tag.Range.Min < 0 {
			continue
		}
		s := search{tag: tag, incoming: incoming, visited: visited, regular: true}
		s.descend(root, tag.Range.Min, tag.Range.Max)
		if !s.regular || s.otherwise == nil || len(s.cases) < 3 {
			continue
		}
		b.Block, b.Pos = root, root.Pos
		for _, c := range s.cases {
			rest := f.NewBlock()
			b.Block.Branch(b.OpConst(ir.OpEq, tag, uint64(c.value)), cloneEdge(c.edge), ir.Edge{To: rest})
			b.Block, rest.Pos, visited[rest] = rest, root.Pos, true
		}
		b.Block.Jump(cloneEdge(*s.otherwise))
	}
	fold(m, tidied(f))
}

func tidied(f *ir.Func) *ir.Func {
	f.Tidy()
	return f
}

func cloneEdge(e ir.Edge) ir.Edge { return ir.Edge{To: e.To, Args: slices.Clone(e.Args)} }

func sameEdge(e, o ir.Edge) bool { return e.To == o.To && slices.Equal(e.Args, o.Args) }

// testOf returns the value that b compares with a constant to choose its successor, or nil.
func testOf(b *ir.Block) (tag *ir.Value, c int64) {
	if b.Exit != ir.ExitBranch || !b.Control.Op.IsComparison() {
		return nil, 0
	}
	for i, arg := range b.Control.Args {
		if arg.Op == ir.OpConst && arg.Aux >= 0 && arg.Aux < 1<<62 {
			return b.Control.Args[1-i], arg.Aux
		}
	}
	return nil, 0
}

type switchCase struct {
	value int64
	edge  ir.Edge
}

// search is a tree of blocks that do nothing but test one value.
type search struct {
	tag      *ir.Value
	incoming [][]*ir.Edge
	visited  map[*ir.Block]bool

	cases     []switchCase
	otherwise *ir.Edge
	regular   bool // all ranges of more than one value lead the same way
}

// descend follows the test of b for the values from lo to hi.
func (s *search) descend(b *ir.Block, lo, hi int64) {
	s.visited[b] = true
	_, c := testOf(b)
	succ := func(value int64) int {
		operands := [2]uint64{uint64(value), uint64(c)}
		if b.Control.Args[0] != s.tag {
			slices.Reverse(operands[:])
		}
		return 1 - int(ir.Eval(b.Control, operands[0], operands[1]))
	}
	switch below, at, above := succ(max(c-1, 0)), succ(c), succ(c+1); {
	case b.Control.Op == ir.OpEq || b.Control.Op == ir.OpNe:
		s.follow(b.Succs[at], max(lo, c), min(hi, c))
		switch c {
		case lo:
			lo++
		case hi:
			hi--
		}
		s.follow(b.Succs[1-at], lo, hi)
	case at == above:
		s.follow(b.Succs[below], lo, min(hi, c-1))
		s.follow(b.Succs[above], max(lo, c), hi)
	default:
		s.follow(b.Succs[at], lo, min(hi, c))
		s.follow(b.Succs[above], max(lo, c+1), hi)
	}
}

func (s *search) follow(e ir.Edge, lo, hi int64) {
	tag, _ := testOf(e.To)
	switch {
	case lo > hi:
	case tag == s.tag && len(e.To.Values) == 1 && len(e.Args) == 0 && len(s.incoming[e.To.ID]) == 1 && lo < hi:
		s.descend(e.To, lo, hi)
	case lo == hi:
		s.cases = append(s.cases, switchCase{lo, e})
	case s.otherwise == nil:
		s.otherwise = &e
	default:
		s.regular = s.regular && sameEdge(e, *s.otherwise)
	}
}
