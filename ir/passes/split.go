package passes

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
)

// Go's compile time grows faster than a function. One that weighs more than
// splitWeight is cut into parts of at most partWeight.
const (
	splitWeight = 6000
	partWeight  = 2000
	blockValues = 200
)

// An unrolled loop weighs little once codegen has made it a loop again, which a cut
// within it would prevent. It shows by how much weight there is to a line of source.
const (
	unrolledWeight = 30000
	weightPerLine  = 40
)

// weight counts double what becomes a branch in Go's own SSA form.
func weight(b *ir.Block) int {
	total := 2
	for _, v := range b.Values {
		total++
		if !v.Op.IsPure() {
			total++
		}
	}
	return total
}

func tooLarge(f *ir.Func) bool {
	total, lines := 0, map[*ir.Line]bool{}
	for _, b := range f.Blocks {
		total += weight(b)
		if b.Pos.Line != nil {
			lines[b.Pos.Line] = true
		}
	}
	isUnrolled := len(lines) > 0 && total > weightPerLine*len(lines) && total <= unrolledWeight
	return total > splitWeight && !isUnrolled
}

// splitLarge cuts large functions into parts. A part has one entry, takes the
// values that are live there, and runs to the function's end, so that a jump to
// it becomes `return part(…)`. A loop stays in one part, or the stack would grow
// with each round; when it is too large for that, see outlineRounds. Each
// level of such loops copies all below it, so at most maxNesting are cut.
func splitLarge(m *ir.Module) {
	work := slices.Clone(m.Funcs)
	for nesting := 0; len(work) > 0; nesting++ {
		var rounds []*ir.Func
		for _, f := range work {
			if !tooLarge(f) || f.Program != nil && f.Program.Type.IsClassic() {
				continue
			}
			chop(f)
			s := splitter{Func: f, module: m, flow: f.Flow(), results: prove.ResultRanges(f)}
			s.loops = s.flow.Loops()
			if !s.loops.Irreducible {
				s.assign()
				rounds = append(rounds, s.outline(nesting < maxNesting)...)
			}
		}
		work = rounds
	}
	m.SortFuncs()
	counts := map[*ir.Func]int{}
	for _, f := range m.Funcs {
		if f.Whole != nil {
			counts[f.Whole]++
			f.Name = fmt.Sprint(f.Whole.Name, "_part", counts[f.Whole]+1)
		}
	}
}

// chop cuts long blocks, though not between a call and its results.
func chop(f *ir.Func) {
	for _, b := range f.Blocks {
		for len(b.Values) > blockValues {
			at := len(b.Values) - blockValues/2
			for !b.Values[at-1].Op.IsEffect() && len(b.Values)-at < blockValues { // the end of a statement
				at--
			}
			at = beforeCalls(b.Values, at)
			if at == 0 {
				break
			}
			rest := f.NewBlock()
			id := rest.ID
			*rest = *b
			rest.ID, rest.Params, rest.Values, b.Values = id, nil, b.Values[at:], b.Values[:at:at]
			for _, v := range rest.Values {
				v.Block = rest
			}
			b.Jump(ir.Edge{To: rest})
		}
	}
	f.Tidy()
}

// beforeCalls moves a cut up until each result behind it has its call there too.
func beforeCalls(values []*ir.Value, at int) int {
	missing := map[*ir.Value]bool{}
	for i, v := range slices.Backward(values) {
		delete(missing, v)
		if v.Op == ir.OpResult {
			missing[v.Args[0]] = true
		}
		if i <= at && len(missing) == 0 {
			return i
		}
	}
	return 0
}

type part struct {
	blocks []*ir.Block // the entry first
	liveIn []*ir.Value
	fn     *ir.Func
}

type splitter struct {
	*ir.Func
	module  *ir.Module
	flow    *graph.Flow
	loops   *graph.Loops
	results []ir.Range
	parts   []*part
	partOf  []*part // by block
}

// assign cuts the heaviest branches off the dominator tree, from its leaves up.
// A block with predecessors in two parts then begins a part as well.
func (s *splitter) assign() {
	weights, begins := make([]int, len(s.Blocks)), make([]bool, len(s.Blocks))
	for _, b := range slices.Backward(s.Blocks) {
		children := slices.SortedFunc(slices.Values(s.flow.Children[b.ID]), func(x, y int) int { return cmp.Compare(weights[x], weights[y]) })
		weights[b.ID] = weight(b)
		for _, child := range children {
			inLoop := s.loops.Innermost[child] != graph.None && (!s.loops.IsHeader(child) || s.loops.Outer[child] != graph.None)
			heavy := weights[b.ID]+weights[child] > partWeight && weights[child] > partWeight/8
			begins[child] = heavy && !inLoop
			if !begins[child] {
				weights[b.ID] += weights[child]
			}
		}
	}
	s.partOf = make([]*part, len(s.Blocks))
	for _, b := range s.Blocks {
		preds := s.flow.Preds[b.ID]
		elsewhere := func(pred int) bool { return !s.flow.Retreats(pred, b.ID) && s.partOf[pred] != s.partOf[preds[0]] }
		if b.ID == 0 || begins[b.ID] || slices.ContainsFunc(preds, elsewhere) {
			s.parts = append(s.parts, &part{})
			s.partOf[b.ID] = s.parts[len(s.parts)-1]
		} else {
			s.partOf[b.ID] = s.partOf[preds[0]]
		}
		s.partOf[b.ID].blocks = append(s.partOf[b.ID].blocks, b)
	}
}

// outline makes a function of each part but the first, last first. If cutLoops,
// it also outlines their rounds, and returns those to be cut again.
func (s *splitter) outline(cutLoops bool) (again []*ir.Func) {
	for _, p := range slices.Backward(s.parts) {
		s.callOthers(p)
		if p == s.parts[0] {
			break
		}
		p.fn, p.liveIn = extract(s.Func, p.blocks)
		if !cutLoops {
			continue
		}
		if round := outlineRounds(s.module, p.fn); round != nil {
			again = append(again, round)
		}
	}
	build.Prune(s.Func)
	return again
}

// callOthers turns the edges that leave p into calls.
func (s *splitter) callOthers(p *part) {
	b, calls := build.New(s.module, s.Func), map[*part]*ir.Block{}
	for _, from := range p.blocks {
		for i, e := range from.Succs {
			to := s.partOf[e.To.ID]
			if to == p {
				continue
			}
			if calls[to] == nil {
				calls[to] = s.NewBlock()
				b.Block, b.Pos = calls[to], ir.Pos{Insn: from.Pos.Insn}
				for _, param := range e.To.Params {
					copyParam(s.Func, b.Block, param)
				}
				b.Block.Return(call(b, to.fn, slices.Concat(b.Block.Params, to.liveIn), s.results)...)
				b.Block.Pos, p.blocks = b.Pos, append(p.blocks, b.Block)
			}
			from.Succs[i].To = calls[to]
		}
	}
}

func copyParam(f *ir.Func, b *ir.Block, like *ir.Value) *ir.Value {
	p := f.NewParam(b, like.Type)
	p.Range, p.Name = like.Range, like.Name
	if like.Op == ir.OpPacket {
		p.Name = "pkt"
	}
	return p
}

func call(b *build.Builder, callee *ir.Func, args []*ir.Value, ranges []ir.Range) []*ir.Value {
	v := b.Make(ir.OpCall, ir.TypeNone, args...)
	v.Callee = callee
	b.Add(v)
	results := make([]*ir.Value, len(ranges))
	for i, r := range ranges {
		results[i] = b.Result(v, i, callee.Results[i])
		results[i].Range = r
	}
	return results
}

// extract copies some blocks of f, which lead only to each other, into a
// function. It takes the parameters of the first block, then the values that
// extract returns, which are defined elsewhere.
func extract(f *ir.Func, blocks []*ir.Block) (g *ir.Func, liveIn []*ir.Value) {
	g = ir.NewFunc(f.Name)
	g.Whole, g.Context, g.Results, g.Arrays = cmp.Or(f.Whole, f), f.Context, slices.Clone(f.Results), nil
	entry, twins, copies := g.Blocks[0], map[*ir.Value]*ir.Value{}, map[*ir.Block]*ir.Block{}
	for _, p := range blocks[0].Params {
		copyParam(g, entry, p)
	}
	for _, b := range blocks {
		c := g.NewBlock()
		c.Exit, c.Control, c.Results, c.Fault, c.Pos, copies[b] = b.Exit, b.Control, slices.Clone(b.Results), b.Fault, b.Pos, c
		for _, p := range b.Params {
			twins[p] = copyParam(g, c, p)
		}
		for _, v := range b.Values {
			twins[v] = g.CopyValue(v)
			twins[v].Block, c.Values = c, append(c.Values, twins[v])
		}
	}
	entry.Jump(ir.Edge{To: copies[blocks[0]], Args: slices.Clone(entry.Params)})
	for _, b := range blocks {
		for _, e := range b.Succs {
			copies[b].Succs = append(copies[b].Succs, ir.Edge{To: copies[e.To], Args: slices.Clone(e.Args)})
		}
		for use := range copies[b].Uses() {
			switch v := *use; {
			case twins[v] != nil:
			case v.Op.IsLeaf() && v.Op != ir.OpFrame:
				twins[v] = g.Leaf(v.Op, v.Type, v.Aux)
				twins[v].Range = v.Range
			default:
				twins[v], liveIn = copyParam(g, entry, v), append(liveIn, v)
			}
			*use = twins[*use]
		}
	}
	g.Tidy()
	straighten(g)
	return g, liveIn
}
