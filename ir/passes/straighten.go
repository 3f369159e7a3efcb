package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// straighten removes blocks that only jump, branches that decide nothing, and
// jumps to a block that nothing else reaches. It reports whether that took
// away a branch, whose condition and all it needed may now be dead.
func straighten(f *ir.Func) (changed bool) {
	uses := f.UseCounts()
	for _, b := range slices.Backward(f.Blocks) {
		for i := range b.Succs {
			bypass(&b.Succs[i], uses)
		}
		if b.Exit == ir.ExitBranch && sameEdge(b.Succs[0], b.Succs[1]) {
			b.Jump(b.Succs[0])
			changed = true
		}
	}
	f.Tidy()
	incoming := f.Incoming()
	for _, b := range f.Blocks {
		for b.Exit == ir.ExitJump && len(incoming[b.Succs[0].To.ID]) == 1 {
			absorb(b, b.Succs[0])
		}
	}
	build.Prune(f)
	return changed
}

// bypass takes an edge past a block that only passes its parameters on.
func bypass(e *ir.Edge, uses []int) {
	via := e.To
	if len(via.Values) > 0 || via.Exit != ir.ExitJump || via.Succs[0].To == via {
		return
	}
	next, unseen := via.Succs[0], 0
	args, index := slices.Clone(next.Args), map[*ir.Value]int{}
	for i, p := range via.Params {
		index[p], unseen = i, unseen+uses[p.ID]
	}
	for i, arg := range args {
		if j, ok := index[arg]; ok {
			args[i] = e.Args[j]
			unseen--
		}
	}
	if unseen > 0 {
		return
	}
	for _, arg := range e.Args {
		uses[arg.ID]--
	}
	for _, arg := range args {
		uses[arg.ID]++
	}
	*e = ir.Edge{To: next.To, Args: args}
}

func absorb(b *ir.Block, e ir.Edge) {
	next := e.To
	for i, p := range next.Params {
		p.ReplaceWith(e.Args[i])
	}
	for _, v := range next.Values {
		v.Block = b
	}
	id, params, values := b.ID, b.Params, append(b.Values, next.Values...)
	*b = *next
	b.ID, b.Params, b.Values = id, params, values
	*next = ir.Block{ID: next.ID, Exit: ir.ExitFault}
}
