package lift

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	// maxFrames is Linux's MAX_CALL_FRAMES.
	maxFrames = 8

	// freeCalls is how many calls a function may make in all before calling it
	// costs budget. Without that, eight levels of loop-free fan-out run for ever.
	freeCalls = 256
)

// guard makes every run end: it charges loops and large call trees to the loop
// budget, and counts frames unless the call graph shows that they fit.
func guard(m *ir.Module, recursive bool) {
	depth, calls, countFrames := map[*ir.Func]int{}, map[*ir.Func]int{}, recursive
	for _, f := range slices.Backward(m.Funcs) {
		depth[f] = 1
		for _, callee := range f.Callees() {
			depth[f] = max(depth[f], depth[callee]+1)
			calls[f] = min(calls[f]+calls[callee]+1, freeCalls+1)
		}
		countFrames = countFrames || depth[f] > maxFrames
	}
	for _, f := range m.Funcs {
		if f.Program != nil && f.Program.Type.IsClassic() {
			continue
		}
		b := build.New(m, f)
		flow := f.Flow()
		for _, block := range f.Blocks {
			values := block.Values
			b.Block, block.Values = block, nil
			if flow.Reentered(block.ID) {
				preds := flow.Preds[block.ID]
				b.Pos = f.Blocks[preds[len(preds)-1]].Pos
				b.EmitAux(ir.OpSpend, ir.TypeNone, 1)
			}
			for _, v := range values {
				if v.Op != ir.OpCall {
					block.Values = append(block.Values, v)
					continue
				}
				b.Pos = v.Pos
				if recursive || calls[v.Callee] > freeCalls {
					b.EmitAux(ir.OpSpend, ir.TypeNone, 1)
				}
				if countFrames {
					b.Emit(ir.OpEnter, ir.TypeNone)
				}
				block.Values = append(block.Values, v)
				if countFrames {
					b.Emit(ir.OpLeave, ir.TypeNone)
				}
			}
		}
	}
}
