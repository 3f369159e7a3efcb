package effects

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Loop is a cycle of a function, named by a jump that closes it. The helpers
// loop and for_each_map_elem are loops too.
type Loop struct {
	Site
	Counted bool // by the loop budget; otherwise a counter of its own bounds it
}

func loopsOf(f *ir.Func) (loops []Loop) {
	flow := f.Flow()
	nest := flow.Loops()
	spends := map[int]bool{} // by block, and by the header of the loop around it
	for _, b := range f.Blocks {
		if slices.ContainsFunc(b.Values, func(v *ir.Value) bool { return v.Op == ir.OpSpend }) {
			spends[b.ID], spends[nest.Innermost[b.ID]] = true, true
		}
	}
	p := whole(f).Program
	for _, b := range f.Blocks {
		if !flow.Reentered(b.ID) {
			continue
		}
		// A loop that can run twice in one run pays at least on the way in.
		runsOnce := p != nil && nest.Outer[b.ID] == graph.None
		counted := (spends[b.ID] || !runsOnce) && (p == nil || !p.Type.IsClassic())
		preds := flow.Preds[b.ID]
		loops = append(loops, Loop{Site{whole(f), f.Blocks[preds[len(preds)-1]].Pos}, counted})
	}
	return loops
}

// Stack is the most that any chain of calls needs.
type Stack struct {
	Frames    int
	Bytes     int  // of the frames that did not become Go variables
	Recursive bool // then both figures leave out the calls that recur
}

// stackOf takes functions that come before their callees.
func stackOf(funcs []*ir.Func, recursive bool) Stack {
	below := map[*ir.Func]Stack{}
	for _, f := range slices.Backward(funcs) {
		s := Stack{Recursive: recursive}
		for _, callee := range f.Callees() {
			s.Frames, s.Bytes = max(s.Frames, below[callee].Frames), max(s.Bytes, below[callee].Bytes)
		}
		if f.Whole == nil && (f.Program == nil || !f.Program.Type.IsClassic()) {
			s.Frames++
			s.Bytes += frameBytes(f)
		}
		below[f] = s
	}
	return below[funcs[0]]
}

// frameBytes counts the bytes of a frame that are in memory. Locals may share some.
func frameBytes(f *ir.Func) (n int) {
	var used [ir.FrameSize]bool
	for _, array := range f.Arrays {
		for i := array.Start; i < min(array.Start+array.Size, len(used)); i++ {
			if !used[i] {
				used[i], n = true, n+1
			}
		}
	}
	return n
}
