package rt

import (
	"runtime"
	"sync/atomic"
)

// Programs expect each load and store of a map value or a variable to happen
// once and in order. Go's compiler would reuse a load, drop a store that is
// overwritten, and reorder loads. To it KeepAlive may change any memory, so it
// does none of that across one, and yet KeepAlive needs no instruction. It is
// spelled out below because a call would exceed what large functions inline.

// Fence keeps the processor from moving a load or store across it. It is for generated code.
func Fence() {
	// Nothing earlier passes a release, nothing later an acquire, and these two keep their order.
	var word atomic.Uint32
	word.Store(0)
	word.Load()
}

// Load8 reads a byte that others may write. It is for generated code.
func Load8(b []byte) uint8 {
	runtime.KeepAlive(nil)
	return b[0]
}

// Store8 writes a byte that others may read. It is for generated code.
func Store8(b []byte, v uint8) {
	runtime.KeepAlive(nil)
	b[0] = v
}
