package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// conditionsAsBits restores conditions that C computes with. BPF has no
// instruction for that, so `shift = (v > 255) << 3` arrives as
//
//	bit = 1; if v <= 255 { bit = 0 }; shift = bit << 3
//
// A flag that is tested or returned stays as it is, for its branches say more.
func conditionsAsBits(m *ir.Module, f *ir.Func) {
	if f.Program != nil && f.Program.Type.IsClassic() {
		return // it could not call rt.Bit
	}
	incoming, uses, b := f.Incoming(), f.UseCounts(), build.New(m, f)
	computed := make([]int, f.NumValues())
	for v := range f.Values() {
		for _, arg := range v.Args {
			if v.Op.IsArithmetic() && !v.Op.IsComparison() || v.Op == ir.OpStore {
				computed[arg.ID]++
			}
		}
	}
	for _, test := range f.Blocks {
		if test.Exit != ir.ExitBranch || !test.Control.Op.IsComparison() {
			continue
		}
		yes, no := pastEmpty(test.Succs[0], incoming), pastEmpty(test.Succs[1], incoming)
		i := onlyDifference(yes, no)
		if i < 0 || len(incoming[yes.To.ID]) != 2 {
			continue
		}
		p, condition := yes.To.Params[i], test.Control
		isBit := yes.Args[i].Is(1) && no.Args[i].Is(0) || yes.Args[i].Is(0) && no.Args[i].Is(1)
		if !isBit || p.Type != ir.TypeInt || computed[p.ID] != uses[p.ID] {
			continue
		}
		b.Block, b.Pos = test, test.Pos
		if yes.Args[i].Is(0) {
			condition = negation(b, condition)
		}
		args := slices.Clone(yes.Args)
		args[i] = b.Emit(ir.OpBit, ir.TypeInt, condition)
		test.Jump(ir.Edge{To: yes.To, Args: args})
	}
	if !tidied(f).Has(ir.OpBit) {
		return
	}
	fold(m, tidied(f))
	blocks := len(f.Blocks)
	for i := 0; i < len(f.Blocks); i++ { // and the new ones
		splitTest(b, f.Blocks[i])
	}
	if len(f.Blocks) > blocks {
		fold(m, tidied(f))
	}
}

// splitTest turns a branch on `Bit(c)|x != 0` into c || x != 0, and the same for &.
func splitTest(b *build.Builder, block *ir.Block) {
	test := block.Control
	if test == nil || test.Op != ir.OpEq && test.Op != ir.OpNe || !test.Args[1].Is(0) {
		return
	}
	joined := test.Args[0]
	if joined.Op != ir.OpOr && joined.Op != ir.OpAnd || !joined.Args[0].Range.Union(joined.Args[1].Range).Within(0, 1) ||
		!slices.ContainsFunc(joined.Args, func(v *ir.Value) bool { return v.Op == ir.OpBit }) {
		return
	}
	nonzero, zero := block.Succs[0], block.Succs[1]
	if test.Op == ir.OpEq {
		nonzero, zero = zero, nonzero
	}
	second := b.NewBlock()
	b.Block, b.Pos, second.Pos = second, test.Pos, block.Pos
	second.Branch(isNonzero(b, joined.Args[1]), cloneEdge(nonzero), cloneEdge(zero))
	if joined.Op == ir.OpOr {
		zero = ir.Edge{To: second}
	} else {
		nonzero = ir.Edge{To: second}
	}
	b.Block = block
	block.Branch(isNonzero(b, joined.Args[0]), nonzero, zero)
	splitTest(b, block)
}

func isNonzero(b *build.Builder, v *ir.Value) *ir.Value {
	if v.Op == ir.OpBit {
		return v.Args[0]
	}
	return b.OpConst(ir.OpNe, v, 0)
}

// pastEmpty follows an edge through a block that only jumps on, and that nothing else leads to.
func pastEmpty(e ir.Edge, incoming [][]*ir.Edge) ir.Edge {
	if to := e.To; to.Exit == ir.ExitJump && len(to.Params)+len(to.Values) == 0 && len(incoming[to.ID]) == 1 {
		return to.Succs[0]
	}
	return e
}

// onlyDifference returns the one argument in which two edges to a block differ, or -1.
func onlyDifference(e, other ir.Edge) int {
	if e.To != other.To {
		return -1
	}
	found := -1
	for i := range e.Args {
		if e.Args[i] != other.Args[i] && found >= 0 {
			return -1
		} else if e.Args[i] != other.Args[i] {
			found = i
		}
	}
	return found
}

func negation(b *build.Builder, comparison *ir.Value) *ir.Value {
	op, swapped := comparison.Op.Negated()
	if swapped {
		return b.Op(op, comparison.Args[1], comparison.Args[0])
	}
	return b.Op(op, comparison.Args[0], comparison.Args[1])
}
