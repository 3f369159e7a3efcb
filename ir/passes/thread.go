package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxTestValues bounds the values of a block that counts as only testing.
const maxTestValues = 3

// threadJumps takes an edge past a block that only tests, when the edge's
// arguments decide the test or make both outcomes the same. An inlined C function
// leaves that shape behind: `ret = -EINVAL` on one path, and then `if (ret)`.
// Once the flag is gone, the prover sees what each path has tested.
func threadJumps(m *ir.Module, f *ir.Func) {
	for range maxFoldRounds {
		t := threader{Func: f, flow: f.Flow(), incoming: f.Incoming(), uses: map[*ir.Value][]placedUse{}, touched: map[*ir.Block]bool{}}
		for _, b := range f.Blocks {
			for use := range b.Uses() {
				if home := (*use).Block; home != nil && home != b && len(home.Values) <= maxTestValues {
					t.uses[*use] = append(t.uses[*use], placedUse{use, b})
				}
			}
		}
		for _, b := range f.Blocks[1:] {
			t.thread(b)
		}
		if len(t.touched) == 0 {
			return
		}
		fold(m, tidied(f))
	}
}

type placedUse struct {
	place **ir.Value
	block *ir.Block
}

type threader struct {
	*ir.Func
	flow     *graph.Flow
	incoming [][]*ir.Edge
	uses     map[*ir.Value][]placedUse // outside the value's own block

	// touched holds the blocks whose edges have changed, which wait for the next round.
	touched map[*ir.Block]bool
}

func (t *threader) thread(b *ir.Block) {
	if b.Exit != ir.ExitBranch || len(b.Params) == 0 || len(b.Values) > maxTestValues || t.flow.Reentered(b.ID) || !t.onlyTests(b) {
		return
	}
	neighbours := []*ir.Block{b, b.Succs[0].To, b.Succs[1].To}
	for _, pred := range t.flow.Preds[b.ID] {
		neighbours = append(neighbours, t.Blocks[pred])
	}
	if slices.ContainsFunc(neighbours, func(n *ir.Block) bool { return t.touched[n] }) {
		return
	}
	ways := t.chooseWays(b)
	if len(ways) == 0 || !t.localize(b) {
		return
	}
	for e, way := range ways {
		*e = onward(b, e, way)
	}
	t.touched[b], t.touched[b.Succs[0].To], t.touched[b.Succs[1].To] = true, true, true
}

// onlyTests reports whether all values of b serve its condition alone.
func (t *threader) onlyTests(b *ir.Block) bool {
	return !slices.ContainsFunc(b.Values, func(v *ir.Value) bool {
		return !v.Op.IsArithmetic() || len(t.uses[v]) > 0 || slices.Contains(b.Succs[0].Args, v) || slices.Contains(b.Succs[1].Args, v)
	})
}

// chooseWays returns the successor that each edge can skip to. A second way
// into one of b's arms costs a goto, unless the test goes away altogether.
func (t *threader) chooseWays(b *ir.Block) map[*ir.Edge]int {
	ways := map[*ir.Edge]int{}
	for _, e := range t.incoming[b.ID] {
		var rangeOf func(v *ir.Value) ir.Range
		rangeOf = func(v *ir.Value) ir.Range {
			if v.Block == b && v.Op != ir.OpParam {
				return ir.Infer(v, rangeOf)
			}
			return argument(b, e, v).Range
		}
		outcome, decided := rangeOf(b.Control).Const()
		way := 1 - int(outcome&1)
		if (decided || sameEdge(onward(b, e, 0), onward(b, e, 1))) && !t.flow.Reentered(b.Succs[way].To.ID) {
			ways[e] = way
		}
	}
	if len(ways) < len(t.incoming[b.ID]) {
		for e, way := range ways {
			if to := b.Succs[way].To; len(t.incoming[to.ID]) == 1 && to.Exit != ir.ExitReturn {
				delete(ways, e)
			}
		}
	}
	return ways
}

// argument returns what v is when b is entered by e.
func argument(b *ir.Block, e *ir.Edge, v *ir.Value) *ir.Value {
	if v.Op == ir.OpParam && v.Block == b {
		return e.Args[slices.Index(b.Params, v)]
	}
	return v
}

func onward(b *ir.Block, e *ir.Edge, way int) ir.Edge {
	next := cloneEdge(b.Succs[way])
	for i, v := range next.Args {
		next.Args[i] = argument(b, e, v)
	}
	return next
}

// localize hands the parameters of b on to the arms that use them, and reports
// false if one is used after the arms have met again.
func (t *threader) localize(b *ir.Block) bool {
	armOf := func(use placedUse) int {
		return slices.IndexFunc(b.Succs, func(e ir.Edge) bool {
			return len(t.incoming[e.To.ID]) == 1 && t.flow.Dominates(e.To.ID, use.block.ID)
		})
	}
	for _, p := range b.Params {
		if slices.ContainsFunc(t.uses[p], func(use placedUse) bool { return armOf(use) < 0 || t.touched[use.block] || t.leadsToTouched(use.block) }) {
			return false
		}
	}
	for _, p := range b.Params {
		var twins [2]*ir.Value
		for _, use := range t.uses[p] {
			arm := armOf(use)
			if twins[arm] == nil {
				twins[arm] = t.NewParam(b.Succs[arm].To, p.Type)
				twins[arm].Name, b.Succs[arm].Args = p.Name, append(b.Succs[arm].Args, p)
			}
			*use.place = twins[arm]
		}
	}
	return true
}

// leadsToTouched reports whether an edge of b may have been replaced, and with it the places of its uses.
func (t *threader) leadsToTouched(b *ir.Block) bool {
	return slices.ContainsFunc(b.Succs, func(e ir.Edge) bool { return t.touched[e.To] })
}
