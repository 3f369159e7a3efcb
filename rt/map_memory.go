package rt

import (
	"math"
	"sync/atomic"
)

// DefaultMemoryLimit is the limit, in bytes, of maps that are given no other.
const DefaultMemoryLimit = 1 << 30

// MemoryLimit bounds the memory of the maps that share it. Beyond it,
// constructors and updates fail with ErrNoMemory.
type MemoryLimit struct {
	limit int64
	used  atomic.Int64
}

// NewMemoryLimit returns a limit of so many bytes.
func NewMemoryLimit(bytes int64) *MemoryLimit {
	return &MemoryLimit{limit: min(bytes, math.MaxInt)}
}

// take charges n bytes, unless that would pass the limit.
func (l *MemoryLimit) take(n int64) bool {
	for {
		used := l.used.Load()
		if n > l.limit-used {
			return false
		}
		if l.used.CompareAndSwap(used, used+n) {
			return true
		}
	}
}

func (l *MemoryLimit) has(n int64) bool { return n <= l.limit-l.used.Load() }

func (l *MemoryLimit) give(n int64) { l.used.Add(-n) }
