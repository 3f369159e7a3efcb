package passes

import (
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/stack"
)

// promoteStack turns into values all of each frame that only direct accesses reach.
func promoteStack(m *ir.Module) {
	all := stack.Uses(m, prove.Module(m).Spans)
	eachFunc(func(m *ir.Module, f *ir.Func) {
		var read, written stack.Bytes
		for _, u := range all[f] {
			if !u.Direct() && (u.Written || isRecord(f, u)) {
				written = written.Or(u.Bytes())
			} else if !u.Direct() {
				read = read.Or(u.Bytes())
			}
		}
		if len(all[f]) > 0 {
			stack.Promote(m, f, read, written)
		}
	})(m)
}

// A function of this many blocks will be cut into several, and a buffer of more
// bytes than this is a struct that stays in memory anyway.
const (
	manyBlocks  = 100
	largestWord = 16
)

// isRecord reports whether the fields of a buffer are better read from it again,
// as the C does, than kept in variables as well: each would be one more parameter.
func isRecord(f *ir.Func, u stack.Use) bool {
	return len(f.Blocks) >= manyBlocks && u.By != nil && u.By.Op == ir.OpBuffer && u.To-u.From > largestWord
}

// dropDeadStores removes stores to the frame that change nothing or that nothing reads.
func dropDeadStores(m *ir.Module) {
	all := stack.Uses(m, prove.Module(m).Spans)
	for _, f := range m.Funcs {
		stack.DropDeadStores(f, all[f])
		stack.DropZeroing(f, all[f])
	}
	simplify(m)
}

// cutFrames leaves of each frame only arrays for what is still in memory.
func cutFrames(m *ir.Module) {
	all := stack.Uses(m, prove.Module(m).Spans)
	for _, f := range m.Funcs {
		stack.Cut(m, f, all[f])
	}
}
