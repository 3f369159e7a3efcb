package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
)

// maxNesting keeps the work for each block constant.
const maxNesting = 8

// loop is a natural loop with one way in and one way round.
type loop struct {
	head, before, latch *ir.Block
	entry, back         *ir.Edge
	blocks              []*ir.Block
	contains            map[*ir.Block]bool
	exits               int
	outer               *loop
	innermost           bool
}

// simpleLoops gives each loop one way in and one way round, and returns the
// loops. It returns nothing for a function with an irreducible cycle, or with
// loops nested deeper than maxNesting.
func simpleLoops(f *ir.Func) []*loop {
	flow, incoming := f.Flow(), f.Incoming()
	found := false
	for _, b := range f.Blocks {
		if first := slices.IndexFunc(flow.Preds[b.ID], func(pred int) bool { return flow.Retreats(pred, b.ID) }); first >= 0 {
			funnel(f, incoming[b.ID][:first])
			funnel(f, incoming[b.ID][first:])
			found = true
		}
	}
	if !found {
		return nil
	}
	flow = tidied(f).Flow()
	nest := flow.Loops()
	var list []*loop
	byHead := map[int]*loop{}
	for _, b := range f.Blocks {
		if preds := flow.Preds[b.ID]; nest.IsHeader(b.ID) && len(preds) == 2 && !nest.Irreducible {
			l := &loop{head: b, before: f.Blocks[preds[0]], latch: f.Blocks[preds[1]], outer: byHead[nest.Outer[b.ID]], innermost: true}
			l.contains = map[*ir.Block]bool{}
			l.entry, l.back = edgeTo(l.before, b), edgeTo(l.latch, b)
			list, byHead[b.ID] = append(list, l), l
		}
		for l, depth := byHead[nest.Innermost[b.ID]], 0; l != nil; l, depth = l.outer, depth+1 {
			if depth == maxNesting {
				return nil
			}
			l.blocks, l.contains[b] = append(l.blocks, b), true
			for _, e := range b.Succs {
				if !nest.Contains(l.head.ID, e.To.ID) {
					l.exits++
				}
			}
		}
		if outer := byHead[nest.Outer[b.ID]]; outer != nil {
			outer.innermost = false
		}
	}
	return list
}

// funnel leads several edges to one block through a new one.
func funnel(f *ir.Func, edges []*ir.Edge) {
	if len(edges) < 2 {
		return
	}
	via, onward := f.NewBlock(), cloneEdge(*edges[0])
	differs := make([]bool, len(onward.Args))
	for i, arg := range onward.Args {
		differs[i] = slices.ContainsFunc(edges, func(e *ir.Edge) bool { return e.Args[i] != arg })
		if differs[i] {
			onward.Args[i] = f.NewParam(via, arg.Type)
		}
	}
	via.Jump(onward)
	via.Pos = onward.To.Pos
	for _, e := range edges {
		*e = ir.Edge{To: via, Args: build.Select(e.Args, func(i int) bool { return differs[i] })}
	}
}

func edgeTo(from, to *ir.Block) *ir.Edge {
	return &from.Succs[slices.IndexFunc(from.Succs, func(e ir.Edge) bool { return e.To == to })]
}

// step returns what each round adds to a parameter of the head, or 0.
func (l *loop) step(p *ir.Value) int64 {
	if i := slices.Index(l.head.Params, p); i >= 0 {
		if base, step := l.back.Args[i].Split(); base == p && step > -1<<16 && step < 1<<16 {
			return step
		}
	}
	return 0
}

// preheader puts a block of its own on the way in.
func (l *loop) preheader(f *ir.Func) *ir.Block {
	b := f.NewBlock()
	b.Jump(*l.entry)
	b.Pos, *l.entry = l.before.Pos, ir.Edge{To: b}
	l.before, l.entry = b, &b.Succs[0]
	return b
}

// maxFreeRounds is the most rounds in a run that a loop may make without paying
// for them. A loop over some memory counts as lengthRounds.
const (
	maxFreeRounds = 1 << 16
	lengthRounds  = 1 << 10
)

// trimBudget takes the budget out of loops whose counter bounds them. Such a
// loop is free when it is in a program's own function and the loops round it
// are free too. Otherwise an innermost one with a single exit pays for all its
// rounds on the way in.
func trimBudget(m *ir.Module) {
	loops := map[*ir.Func][]*loop{}
	for _, f := range m.Funcs {
		if found := simpleLoops(f); len(found) > 0 {
			loops[f] = found
		}
	}
	if len(loops) == 0 {
		return
	}
	belowLen := prove.Module(m).BelowLen
	for f, list := range loops {
		b, incoming, rounds := build.New(m, f), f.Incoming(), map[*loop]int64{}
		for _, l := range list {
			trips, byLength := l.bound(belowLen)
			each := trips
			if trips == 0 && byLength {
				each = lengthRounds
			}
			if l.outer != nil {
				each *= rounds[l.outer]
			}
			spend := slices.IndexFunc(l.head.Values, func(v *ir.Value) bool { return v.Op == ir.OpSpend })
			switch {
			case spend < 0:
				continue
			case f.Program != nil && each > 0 && each <= maxFreeRounds:
				rounds[l] = each
			case trips > 0 && l.innermost && l.exits == 1:
				b.Block, b.Pos = l.preheader(f), l.head.Values[spend].Pos
				b.EmitAux(ir.OpSpend, ir.TypeNone, trips)
			case !l.chargeAfterTest(l.head.Values[spend], incoming):
				continue
			}
			l.head.Values = slices.Delete(l.head.Values, spend, spend+1)
		}
		fold(m, tidied(f))
	}
}

// chargeAfterTest moves the charge to the body of a loop whose head only tests,
// so that the test can be the for statement's. It reports whether it did.
func (l *loop) chargeAfterTest(spend *ir.Value, incoming [][]*ir.Edge) bool {
	if l.head.Exit != ir.ExitBranch || slices.ContainsFunc(l.head.Values, func(v *ir.Value) bool { return v != spend && v.Op.IsEffect() }) {
		return false
	}
	for i, e := range l.head.Succs {
		if body := e.To; l.contains[body] && !l.contains[l.head.Succs[1-i].To] && len(incoming[body.ID]) == 1 {
			spend.Block, body.Values = body, slices.Insert(body.Values, 0, spend)
			return true
		}
	}
	return false
}

// bound returns the most rounds that a counter allows, if few, and whether one
// stops at the length of some memory. A counter within a small range cannot wrap.
func (l *loop) bound(belowLen map[*ir.Value]bool) (trips int64, byLength bool) {
	for _, p := range l.head.Params {
		step := l.step(p)
		if step == 0 || !build.CannotWrap(p.Range) {
			continue
		}
		if n := (p.Range.Max-p.Range.Min)/max(step, -step) + 1; n <= maxFreeRounds && (trips == 0 || n < trips) {
			trips = n
		}
		byLength = byLength || belowLen[p] && step > 0 && p.Range.Min > -maxFreeRounds
	}
	return trips, byLength
}
