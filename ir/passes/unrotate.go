package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
)

// unrotate moves the test of a counted loop from its end back to its head.
// Compilers turn `for i < n { … }` into `if 0 < n { do { … } while (i+1 < n) }`;
// the first form reads better, and is the one in which Go drops bounds checks.
// The move is right only if the test passes on the way in, so that is put to
// the prover first.
func unrotate(m *ir.Module) {
	var candidates []*rotated
	for _, f := range m.Funcs {
		loops := simpleLoops(f)
		if len(loops) == 0 {
			continue
		}
		outside, flow := usesOutsideLoops(f, loops), f.Flow()
		var found []*rotated
		for _, l := range loops {
			if r := newRotated(build.New(m, f), l); r != nil && r.findUsesAfter(flow, outside[l]) {
				found = append(found, r)
			}
		}
		for _, r := range found {
			r.probe()
		}
		candidates = append(candidates, found...)
		f.Tidy()
	}
	if len(candidates) == 0 {
		return
	}
	prove.Module(m)
	for _, r := range candidates {
		if r.onEntry.Range == ir.Exactly(1) {
			r.moveTest()
		}
	}
	eachFunc(func(m *ir.Module, f *ir.Func) { fold(m, tidied(f)) })(m)
}

// usesOutsideLoops returns, for each loop, the uses that its values have beyond it.
func usesOutsideLoops(f *ir.Func, loops []*loop) map[*loop][]placedUse {
	innermost, uses := map[*ir.Block]*loop{}, map[*loop][]placedUse{}
	for _, l := range loops {
		for _, b := range l.blocks {
			innermost[b] = l
		}
	}
	for _, b := range f.Blocks {
		for use := range b.Uses() {
			for l := innermost[(*use).Block]; l != nil && !l.contains[b]; l = l.outer {
				uses[l] = append(uses[l], placedUse{use, b})
			}
		}
	}
	return uses
}

// rotated is a loop that goes round again when `counter + offset op limit`
// holds of the counter's next value.
type rotated struct {
	*build.Builder
	*loop
	op             ir.Op
	counter, limit *ir.Value
	offset         int64
	limitFirst     bool
	onEntry        *ir.Value
	exit           ir.Edge
	usesAfter      []**ir.Value
}

func newRotated(b *build.Builder, l *loop) *rotated {
	test := l.latch.Control
	if l.latch.Exit != ir.ExitBranch || !test.Op.IsComparison() {
		return nil
	}
	r := &rotated{Builder: b, loop: l, op: test.Op, exit: l.latch.Succs[1]}
	x, y := test.Args[0], test.Args[1]
	if l.latch.Succs[1].To == l.head {
		var swapped bool
		r.op, swapped = test.Op.Negated()
		if swapped {
			x, y = y, x
		}
		r.exit = l.latch.Succs[0]
	}
	if base, _ := x.Split(); l.step(base) == 0 {
		x, y, r.limitFirst = y, x, true
	}
	r.counter, r.offset = x.Split()
	r.limit, r.offset = y, r.offset-l.step(r.counter)
	if l.step(r.counter) == 0 || l.contains[y.Block] || l.contains[r.exit.To] {
		return nil
	}
	return r
}

// findUsesAfter collects the uses that follow the test's exit, and reports
// whether they can all do without the body. Those behind a break stay as they are.
func (r *rotated) findUsesAfter(flow *graph.Flow, outside []placedUse) bool {
	for i := range r.exit.Args {
		r.usesAfter = append(r.usesAfter, &r.exit.Args[i])
	}
	for _, use := range outside {
		// The first block beyond the loop on every path to the use.
		beyond := use.block.ID
		for !r.contains[r.Blocks[flow.Idom[beyond]]] {
			beyond = flow.Idom[beyond]
		}
		if len(flow.Preds[beyond]) > 1 {
			return false
		} else if beyond == r.exit.To.ID {
			r.usesAfter = append(r.usesAfter, use.place)
		}
	}
	return !slices.ContainsFunc(r.usesAfter, func(use **ir.Value) bool { return !r.survives(*use) })
}

// probe adds the test as it would be on the way in, for the prover to decide.
func (r *rotated) probe() {
	r.Block, r.Pos = r.preheader(r.Func), r.latch.Pos
	start := r.start(r.counter)
	r.preferOrdering(start)
	r.onEntry = r.test(start)
}

// preferOrdering turns i != n into i < n when the counter cannot step over n.
func (r *rotated) preferOrdering(start *ir.Value) {
	step := r.step(r.counter)
	lands := step == 1 || start.Op == ir.OpConst && r.limit.Op == ir.OpConst && (r.limit.Aux-start.Aux-r.offset)%step == 0
	if r.op == ir.OpNe && step > 0 && lands && build.CannotWrap(start.Range) && build.CannotWrap(r.limit.Range) && build.CannotWrap(ir.Exactly(r.offset)) {
		r.op, r.limitFirst = ir.OpSignedLt, false
	}
}

func (r *rotated) test(counter *ir.Value) *ir.Value {
	if r.limitFirst {
		return r.Op(r.op, r.limit, r.Offset(counter, r.offset))
	}
	return r.Op(r.op, r.Offset(counter, r.offset), r.limit)
}

// survives reports whether a value can be had from what goes round the loop.
func (r *rotated) survives(v *ir.Value) bool {
	base, _ := v.Split()
	return !r.contains[v.Block] || slices.Contains(r.back.Args, v) || r.step(base) != 0
}

func (r *rotated) moveTest() {
	head := r.NewBlock()
	r.Block, r.Pos, head.Pos = head, r.latch.Pos, r.latch.Pos
	for _, p := range r.head.Params {
		r.NewParam(head, p.Type).Name = p.Name
	}
	after := map[*ir.Value]*ir.Value{}
	for _, use := range r.usesAfter {
		v := *use
		switch base, c := v.Split(); {
		case after[v] != nil:
		case !r.contains[v.Block]:
			continue
		case slices.Contains(r.back.Args, v):
			after[v] = head.Params[slices.Index(r.back.Args, v)]
		default:
			after[v] = r.Offset(head.Params[slices.Index(r.head.Params, base)], c-r.step(base))
		}
		*use = after[v]
	}
	test := r.test(head.Params[slices.Index(r.head.Params, r.counter)])
	head.Branch(test, ir.Edge{To: r.head, Args: slices.Clone(head.Params)}, r.exit)
	r.entry.To = head
	r.latch.Jump(ir.Edge{To: head, Args: r.back.Args})
}
