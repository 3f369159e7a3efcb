package passes

import (
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
)

// joinByteTests makes one test of a word out of those of neighbouring bytes, as
// a loop makes that searches the packet for a string:
//
//	pkt[i] == 'G' && pkt[i+1] == 'E' && pkt[i+2] == 'T' && pkt[i+3] == ' '
//
// The word is read before the first test has passed, so the prover must find all
// of it in bounds there. Outside loops, the bytes are more likely to be different
// fields, which read better apart.
func joinByteTests(m *ir.Module) {
	var runs []*byteRun
	for _, f := range m.Funcs {
		if f.Has(ir.OpPacket) {
			runs = append(runs, findByteRuns(m, f)...)
		}
	}
	if len(runs) == 0 {
		return
	}
	prove.Module(m)
	for _, r := range runs {
		if r.inBounds.Range == ir.Exactly(1) {
			r.join()
		}
	}
	simplify(m)
}

// byteTest is a branch on whether a byte of the packet is a constant.
type byteTest struct {
	block        *ir.Block
	load         *ir.Value
	wanted       uint64
	equal, other ir.Edge
}

type byteRun struct {
	*build.Builder
	tests    []*byteTest
	inBounds *ir.Value
}

func findByteRuns(m *ir.Module, f *ir.Func) (runs []*byteRun) {
	flow, taken := f.Flow(), map[*ir.Block]bool{}
	loops, lengths := flow.Loops(), map[*ir.Value]*ir.Value{}
	for _, b := range f.Blocks {
		for _, v := range b.Values {
			if v.Op == ir.OpLen {
				lengths[v.Args[0]] = v
			}
		}
		first := asByteTest(b)
		if first == nil || taken[b] || loops.Innermost[b.ID] == graph.None {
			continue
		}
		length := lengths[first.load.Args[0]] // the very value that the prover has facts about
		tests := []*byteTest{first}
		for next := first.next(flow); next != nil && len(tests) < 8; next = next.next(flow) {
			tests = append(tests, next)
		}
		for len(tests)&(len(tests)-1) != 0 {
			tests = tests[:len(tests)-1]
		}
		if len(tests) < 2 || length == nil || !flow.Dominates(length.Block.ID, b.ID) {
			continue
		}
		for _, t := range tests {
			taken[t.block] = true
		}
		r := &byteRun{Builder: build.New(m, f), tests: tests}
		r.Block, r.Pos = b, b.Pos
		r.inBounds = r.Op(ir.OpSignedLe, r.Offset(first.load.Args[1], int64(len(tests))), length)
		runs = append(runs, r)
	}
	return runs
}

func asByteTest(b *ir.Block) *byteTest {
	if b.Exit != ir.ExitBranch || b.Control.Op != ir.OpEq && b.Control.Op != ir.OpNe {
		return nil
	}
	load, wanted, isConstant := b.Control.WithConst(b.Control.Op)
	if !isConstant || wanted > 0xff || load.Op != ir.OpLoad || load.Size != 1 || load.Args[0].Op != ir.OpPacket || load.Block != b {
		return nil
	}
	for _, v := range b.Values {
		if v.Op.IsEffect() {
			return nil
		}
	}
	if b.Control.Op == ir.OpNe {
		return &byteTest{b, load, wanted, b.Succs[1], b.Succs[0]}
	}
	return &byteTest{b, load, wanted, b.Succs[0], b.Succs[1]}
}

// next returns the test of the following byte, if only t leads to it and both fail alike.
func (t *byteTest) next(flow *graph.Flow) *byteTest {
	next := asByteTest(t.equal.To)
	if next == nil || len(flow.Preds[next.block.ID]) > 1 || !sameEdge(t.other, next.other) ||
		!build.SameBase(t.load, next.load) || build.OffsetOf(next.load) != build.OffsetOf(t.load)+1 {
		return nil
	}
	return next
}

func (r *byteRun) join() {
	var wanted uint64
	for _, t := range r.tests {
		wanted = wanted<<8 | t.wanted
		t.block.Jump(t.equal)
	}
	first := r.tests[0]
	word := r.Access(ir.OpLoad, len(r.tests), true, first.load.Args[0], first.load.Args[1])
	first.block.Branch(r.OpConst(ir.OpEq, word, wanted), first.equal, first.other)
}
