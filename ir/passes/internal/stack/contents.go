package stack

import "github.com/bpf2go-src/bpf2go-src/ir"

// slotSize is that of a spilled register.
const slotSize = 8

// origin says that a byte of the frame holds a byte of a value, 0 being its lowest.
type origin struct {
	value *ir.Value // nil for the zero that a frame starts with
	byte  int
}

// contents is what a frame holds at one point, by slot. Many points share it
// and its slots, so it is never changed: with makes another.
type contents [ir.FrameSize / slotSize]*[slotSize]origin

func (c *contents) at(i int) origin {
	slot := c[i/slotSize]
	if slot == nil {
		return origin{}
	}
	return slot[i%slotSize]
}

// place returns where the i-th lowest byte of a number lies.
func place(at, size, i int, bigEndian bool) int {
	if bigEndian {
		return at + size - 1 - i
	}
	return at + i
}

// with returns c after a store of v.
func (c *contents) with(at, size int, bigEndian bool, v *ir.Value) *contents {
	changed := *c
	for slot := at / slotSize; slot <= (at+size-1)/slotSize; slot++ {
		changed[slot] = new([slotSize]origin)
		if c[slot] != nil {
			*changed[slot] = *c[slot]
		}
	}
	for i := range size {
		to := place(at, size, i, bigEndian)
		changed[to/slotSize][to%slotSize] = origin{v, i}
	}
	return &changed
}

// holdsPointer reports whether a slot holds the whole of a value that is large enough to be an address.
func (c *contents) holdsPointer(slot int) bool {
	first, last := c.at(slotSize*slot).value, c.at(slotSize*slot+slotSize-1).value
	return first != nil && first == last && first.Op != ir.OpConst && first.Op != ir.OpOr && first.Range.Max > 1<<32
}
