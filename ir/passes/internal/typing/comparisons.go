package typing

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A comparison of two structs or arrays is compiled into one for each word,
// joined by branches or by ors. If those cover a member, they become an OpSame:
//
//	if a[0:8] != b[0:8] || a[8:16] != b[8:16]    →    if !same(a[0:16], b[0:16])
//	if a[0:8] | a[8:16] == 0                     →    if same(a[0:16])

// maxCompared bounds the pieces of one comparison.
const maxCompared = 32

// pair is two loads that are tested for equality. Without the second, the first is tested for zero.
type pair struct{ left, right *ir.Value }

func (p pair) route() route {
	if p.right == nil {
		return route{target: p.left.Args[0]}
	}
	return route{p.left.Args[0], p.right.Args[0], build.OffsetOf(p.right) - build.OffsetOf(p.left)}
}

// test is a branch on whether some pairs are all equal.
type test struct {
	block        *ir.Block
	pairs        []pair
	same, differ ir.Edge
}

func testOf(b *ir.Block) (t test, ok bool) {
	if b.Exit != ir.ExitBranch || b.Control.Op != ir.OpEq && b.Control.Op != ir.OpNe {
		return t, false
	}
	t = test{block: b, same: b.Succs[0], differ: b.Succs[1]}
	if b.Control.Op == ir.OpNe {
		t.same, t.differ = t.differ, t.same
	}
	x, y := b.Control.Args[0], b.Control.Args[1]
	t.pairs = []pair{{x, y}}
	if y.Is(0) {
		t.pairs = pairsIn(nil, x)
	}
	return t, !slices.ContainsFunc(t.pairs, func(p pair) bool {
		return !isPrivateLoad(p.left) || p.right != nil && (!isPrivateLoad(p.right) || p.right.Size != p.left.Size || p.right.BigEndian != p.left.BigEndian)
	})
}

func isPrivateLoad(v *ir.Value) bool {
	return v.Op == ir.OpLoad && !v.Shared && isAccess(v) && isFixed(v)
}

// pairsIn adds the pairs that are all equal when v is zero.
func pairsIn(pairs []pair, v *ir.Value) []pair {
	for ; v.Op == ir.OpOr && len(pairs) < maxCompared; v = v.Args[0] {
		pairs = append(pairs, pairOf(v.Args[1]))
	}
	return append(pairs, pairOf(v))
}

func pairOf(v *ir.Value) pair {
	if v.Op == ir.OpXor {
		return pair{v.Args[0], v.Args[1]}
	}
	return pair{left: v}
}

func (f *function) joinComparisons(b *build.Builder) {
	for _, block := range f.Blocks {
		chain := f.chainFrom(block)
		for n := len(chain); n > 0; n-- {
			if f.compareWhole(b, chain[:n]) {
				break
			}
		}
	}
	f.Tidy()
	f.flow = f.Flow()
}

// chainFrom returns the tests from a block on that all lead to one place when they fail.
func (f *function) chainFrom(b *ir.Block) (chain []test) {
	for len(chain) < maxCompared {
		t, ok := testOf(b)
		if !ok || len(chain) > 0 && (t.differ.To != chain[0].differ.To || !slices.Equal(t.differ.Args, chain[0].differ.Args)) {
			break
		}
		chain, b = append(chain, t), t.same.To
		isObserved := func(v *ir.Value) bool { return v.Op.IsEffect() || v.Shared }
		if len(f.flow.Preds[b.ID]) != 1 || len(b.Params) > 0 || slices.ContainsFunc(b.Values, isObserved) {
			break
		}
	}
	return chain
}

// compareWhole lets the first of some tests decide them all, if together they compare a member.
func (f *function) compareWhole(b *build.Builder, chain []test) bool {
	var pairs []pair
	for _, t := range chain {
		pairs = append(pairs, t.pairs...)
	}
	slices.SortFunc(pairs, func(p, q pair) int { return cmp.Compare(build.OffsetOf(p.left), build.OffsetOf(q.left)) })
	head, r, start := chain[0].block, pairs[0].route(), build.OffsetOf(pairs[0].left)
	size := int64(0)
	for _, p := range pairs {
		if p.route() != r || build.OffsetOf(p.left) != start+size || !f.readsAtExit(p.left, chain) || p.right != nil && !f.readsAtExit(p.right, chain) {
			return false
		}
		size += int64(p.left.Size)
	}
	whole := f.wholeOf(r.target)
	if len(pairs) < 2 || !whole.Holds(start, size) || !whole.Locate(int(start), int(size), "").IsExact() {
		return false
	}
	if r.source != nil && !f.wholeOf(r.source).Holds(start+r.distance, size) {
		return false
	}
	b.Block, b.Pos = head, head.Control.Pos
	buffer := func(memory *ir.Value, at int64) *ir.Value {
		return b.EmitAux(ir.OpBuffer, ir.TypeMemory, int64(ir.AccessRead), memory, b.Int(at), b.Int(size))
	}
	buffers := []*ir.Value{buffer(r.target, start)}
	if r.source != nil {
		buffers = append(buffers, buffer(r.source, start+r.distance))
	}
	head.Branch(b.Emit(ir.OpSame, ir.TypeBool, buffers...), chain[0].same, chain[0].differ)
	for _, t := range chain[1:] {
		t.block.Jump(t.same)
	}
	return true
}

// readsAtExit reports whether a load would give the same at the end of the first of some tests.
func (f *function) readsAtExit(load *ir.Value, chain []test) bool {
	head, memory := chain[0].block, load.Args[0]
	if load.Block == head {
		return build.Unchanged(load, head.Values[slices.Index(head.Values, load):])
	}
	// Memory with a type has all its bytes unless it is nil, which the first test has shown by reading it.
	isRead := func(p pair) bool { return p.left.Args[0] == memory || p.right != nil && p.right.Args[0] == memory }
	return slices.ContainsFunc(chain, func(t test) bool { return t.block == load.Block }) && slices.ContainsFunc(chain[0].pairs, isRead)
}
