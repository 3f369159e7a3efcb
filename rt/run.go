package rt

import (
	"math/bits"
	"sync"
	"time"
)

const (
	frameSize = 512
	maxDepth  = 8
)

// Run is the state of one run of a program. Its context owns it, and uses it
// again for the next run. A HostFunc gets a HostCall instead. It is for generated code.
type Run struct {
	object *Object
	budget int64
	progress

	context Context
	kind    contextKind
	base    *base
	packet  *packet // nil for Bytes
	cpu     int
	now     time.Duration // 0 unless the host has fixed it

	frames  []*[frameSize]byte
	loans   loans
	pending *Program    // the target of a tail call that is under way
	upper   uint32      // of its result
	lock    *sync.Mutex // the spin lock that the program holds
	held    []holding
	timer   *timer // whose callback this is
	text    []byte // for formatting
}

// progress is the part of a Run that Start zeroes, in one store.
type progress struct {
	frameCount uint32
	depth      uint16
	tailCalls  uint8
	hasLoans   bool // else loans is left from an earlier run
}

// holding is something that a program takes and may fail to give back.
type holding interface{ abandon() }

// CPU returns the context's CPU. It is for generated code.
func (r *Run) CPU() int { return r.cpu }

// Spend takes n iterations from the loop budget, and reports whether it had them.
// It is for generated code.
func (r *Run) Spend(n int64) bool {
	r.budget -= n
	return r.budget >= 0
}

// Enter counts a call. It reports false if that would make a ninth frame, the program's own being the first.
// It is for generated code.
func (r *Run) Enter() bool {
	r.depth++
	return r.depth < maxDepth
}

// Leave undoes Enter. It is for generated code.
func (r *Run) Leave() { r.depth-- }

// PushFrame returns a zeroed stack frame that has an address until PopFrame.
// It is for generated code.
func (r *Run) PushFrame() *[512]byte {
	if int(r.frameCount) == len(r.frames) {
		r.frames = append(r.frames, new([frameSize]byte))
	}
	frame := r.frames[r.frameCount]
	r.frameCount++
	*frame = [frameSize]byte{}
	return frame
}

// PopFrame ends the life of the frame pushed last. It is for generated code.
func (r *Run) PopFrame() { r.frameCount-- }

// FrameAddr returns the address of byte 0 of the frame pushed last. It is for generated code.
func (r *Run) FrameAddr() uint64 { return regionAddr(frameRegions, int(r.frameCount)-1) }

// End gives back the spin lock and the ring-buffer records that the program still holds.
// It is for generated code.
func (r *Run) End() {
	r.unlock()
	for _, h := range r.held {
		h.abandon()
	}
	clear(r.held)
	r.held = r.held[:0]
}

// network16 converts between a number and its network-order bytes as the program reads them.
func (r *Run) network16(v uint16) uint16 {
	if r.object.bigEndian {
		return v
	}
	return bits.ReverseBytes16(v)
}

func (r *Run) network32(v uint32) uint32 {
	if r.object.bigEndian {
		return v
	}
	return bits.ReverseBytes32(v)
}
