// Package stack takes stack frames apart: into SSA values for what is reached
// only at constant offsets, and into small arrays for the rest.
package stack

import "github.com/bpf2go-src/bpf2go-src/ir"

// Bytes is a set of the bytes of a frame.
type Bytes [ir.FrameSize / 64]uint64

func between(lo, hi int) (s Bytes) {
	for i := max(lo, 0) / 64; i < len(s) && 64*i < hi; i++ {
		s[i] = ^uint64(0) << max(lo-64*i, 0) & (^uint64(0) >> max(64*i+64-hi, 0))
	}
	return s
}

// Everything returns the whole frame.
func Everything() Bytes { return between(0, ir.FrameSize) }

func (s Bytes) has(i int) bool { return s[i/64]>>(i%64)&1 != 0 }

// Or returns the union of s and t.
func (s Bytes) Or(t Bytes) Bytes {
	for i := range s {
		s[i] |= t[i]
	}
	return s
}

// Without returns the bytes of s that are not in t.
func (s Bytes) Without(t Bytes) Bytes {
	for i := range s {
		s[i] &^= t[i]
	}
	return s
}

// Meets reports whether s and t share a byte.
func (s Bytes) Meets(t Bytes) bool { return s.Without(t) != s }

// direct returns the offset of a load or store at a constant place in the frame.
func direct(v *ir.Value) (at int, ok bool) {
	if v.Op != ir.OpLoad && v.Op != ir.OpStore || v.Args[0].Op != ir.OpFrame || v.Args[1].Op != ir.OpConst {
		return 0, false
	}
	return int(v.Args[1].Aux), v.Args[1].Range.Within(0, int64(ir.FrameSize-v.Size))
}

// slots is between, widened to whole slots of eight bytes.
func slots(lo, hi int) Bytes { return between(lo&^7, (hi+7)&^7) }

// Spills returns the slots that may hold spilled registers: f loads them whole
// or stores an address in its frame there, and names no buffer that covers them
// and no access that crosses their edge.
func Spills(f *ir.Func) Bytes {
	var loaded, other Bytes
	for v := range f.Values() {
		switch at, ok := direct(v); {
		case ok && at%8+v.Size > 8:
			other = other.Or(slots(at, at+v.Size))
		case ok && v.Size == 8 && (v.Op == ir.OpLoad || isFrameAddress(v.Args[2])):
			loaded = loaded.Or(between(at, at+8))
		case v.Op == ir.OpBuffer && v.Args[0].Op == ir.OpFrame:
			other = other.Or(slots(int(v.Args[1].Aux), int(v.Args[1].Aux+v.Args[2].Aux)))
		}
	}
	return loaded.Without(other)
}

// isFrameAddress finds a spill that is no longer loaded, because the helper
// that it was for ignores it. Left in memory, it would make the run own the frame.
func isFrameAddress(v *ir.Value) bool {
	base, _ := v.Split()
	return base != nil && base.Op == ir.OpFrameAddress
}
