package build

import (
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Epochs numbers the states of memory. A read gives the same at two points of
// one epoch, so it may be shared between them or moved from one to the other.
// Shared memory may change at any time, so each load of it has an epoch to itself.
type Epochs struct {
	before      []int // by value
	entry, exit []int // by block
}

// NewEpochs numbers the points of the tidy function f.
func NewEpochs(f *ir.Func, flow *graph.Flow) *Epochs {
	e := &Epochs{before: make([]int, f.NumValues()), entry: make([]int, len(f.Blocks)), exit: make([]int, len(f.Blocks))}
	last := 0
	for _, b := range f.Blocks {
		now := 0
		for i, pred := range flow.Preds[b.ID] {
			if flow.Retreats(pred, b.ID) || i > 0 && e.exit[pred] != now {
				last++
				now = last
				break
			}
			now = e.exit[pred]
		}
		e.entry[b.ID] = now
		for _, v := range b.Values {
			e.before[v.ID] = now
			switch {
			case v.Op.Writes():
				last++
				now = last
			case v.Shared:
				last++
				e.before[v.ID] = last
			}
		}
		e.exit[b.ID] = now
	}
	return e
}

// Before returns the epoch in which v begins.
func (e *Epochs) Before(v *ir.Value) int { return e.before[v.ID] }

// Entry returns the epoch at the start of b.
func (e *Epochs) Entry(b *ir.Block) int { return e.entry[b.ID] }
