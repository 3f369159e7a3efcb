package stack

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Cut replaces the frame of f by one array for each group of uses that
// overlap. A frame that is lent stays whole, since the run must own it.
func Cut(m *ir.Module, f *ir.Func, uses []Use) {
	f.FrameLent = slices.ContainsFunc(uses, func(u Use) bool { return u.Lent })
	if f.FrameLent {
		return
	}
	b := build.New(m, f)
	slices.SortStableFunc(uses, func(u, v Use) int { return cmp.Compare(u.Base, v.Base) })
	f.Arrays = nil
	arrayOf := map[*ir.Value]*ir.Value{}
	for _, u := range uses {
		last := len(f.Arrays) - 1
		if last < 0 || u.Base >= f.Arrays[last].Start+f.Arrays[last].Size {
			f.Arrays, last = append(f.Arrays, ir.Array{Start: u.Base}), last+1
		}
		array := &f.Arrays[last]
		// A pointer to the frame's end has no bytes, and its length must say so.
		array.Size = max(array.Size, u.To-array.Start, min(u.Base+1, ir.FrameSize)-array.Start)
		if leaf := b.Leaf(ir.OpFrame, ir.TypeMemory, int64(last)); u.By != nil {
			arrayOf[u.By] = leaf
		} else {
			*u.Arg = leaf
		}
	}
	for _, block := range f.Blocks {
		b.Rewrite(block, func(v *ir.Value) *ir.Value {
			if array := arrayOf[v]; array != nil {
				v.Args[0], v.Args[1] = array, b.Offset(v.Args[1], -int64(f.Arrays[array.Aux].Start))
			}
			block.Values = append(block.Values, v)
			return v
		})
	}
}

// DropZeroing removes the stores of zero to bytes that still hold the zero
// they started with.
func DropZeroing(f *ir.Func, uses []Use) {
	writes, anytime := map[*ir.Value]Bytes{}, Bytes{}
	for _, u := range uses {
		if u.Written && u.By != nil && u.By.Op != ir.OpTail {
			writes[u.By] = u.Bytes()
		} else if u.Written {
			anytime = anytime.Or(u.Bytes())
		}
	}
	flow, dirty := f.Flow(), make([]Bytes, len(f.Blocks))
	dirty[0] = anytime
	for _, b := range f.Blocks {
		now := dirty[b.ID]
		if flow.Reentered(b.ID) {
			now = Everything()
		}
		b.Values = slices.DeleteFunc(b.Values, func(v *ir.Value) bool {
			if _, ok := direct(v); ok && v.Op == ir.OpStore && v.Args[2].Is(0) && !now.Meets(writes[v]) {
				return true
			}
			now = now.Or(writes[v])
			return false
		})
		for _, e := range b.Succs {
			dirty[e.To.ID] = dirty[e.To.ID].Or(now)
		}
	}
}

// DropDeadStores removes the stores whose bytes nothing reads before they are stored again.
func DropDeadStores(f *ir.Func, uses []Use) {
	reads, anytime := map[*ir.Value]Bytes{}, Bytes{}
	for _, u := range uses {
		switch {
		case u.By == nil || u.By.Op == ir.OpTail:
			anytime = anytime.Or(u.Bytes())
		case u.By.Op != ir.OpStore:
			reads[u.By] = u.Bytes()
		}
	}
	flow, live := f.Flow(), make([]Bytes, len(f.Blocks))
	for _, b := range slices.Backward(f.Blocks) {
		now, dead := anytime, map[*ir.Value]bool{}
		for _, e := range b.Succs {
			now = now.Or(live[e.To.ID])
			if flow.Retreats(b.ID, e.To.ID) {
				now = Everything()
			}
		}
		for _, v := range slices.Backward(b.Values) {
			if at, ok := direct(v); ok && v.Op == ir.OpStore {
				stored := between(at, at+v.Size)
				dead[v], now = !now.Meets(stored), now.Without(stored).Or(anytime)
			}
			now = now.Or(reads[v])
			for _, arg := range v.Args {
				if arg.Op == ir.OpBuffer { // which is read where it is used
					now = now.Or(reads[arg])
				}
			}
		}
		b.Values, live[b.ID] = slices.DeleteFunc(b.Values, func(v *ir.Value) bool { return dead[v] }), now
	}
}
