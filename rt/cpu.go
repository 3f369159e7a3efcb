package rt

import (
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"weak"
)

// MaxCPUs is the bound on the numbers that SetCPU takes, and on Linux's.
const MaxCPUs = 8192

// minCollectAt is how many CPUs get values before rt looks for contexts that were dropped.
const minCollectAt = 32

// A CPU number names a context, not a core. Unless the host chooses so, no two
// live contexts share one, so a program's plain `count++` on a per-CPU value is never lost.
var cpuNumbers cpuRegistry

type cpuRegistry struct {
	issued     atomic.Int64 // numbers below this have been handed out
	withValues atomic.Int64 // per-CPU maps have no values for numbers from this on

	mu        sync.Mutex
	holders   []int // how many claims each number has
	firstFree int   // no lower number is
	claims    map[*cpuClaim]bool
	collectAt int
}

// cpuClaim is a context's hold on its number. It outlives the context.
type cpuClaim struct {
	cpu   int
	owner weak.Pointer[base]
}

// NumCPU returns the number of CPUs that per-CPU maps report: the host's
// count, or more once a context has had a higher number.
func NumCPU() int { return max(int(cpuNumbers.issued.Load()), runtime.NumCPU()) }

// CPU returns the number that selects this context's values in per-CPU maps.
// A new context has the lowest that no other has.
func (b *base) CPU() int { return b.run.cpu }

// SetCPU gives the context a number of the host's choosing, such as that of its
// receive queue. Contexts that have the same number share their per-CPU values,
// and so should not run at the same time.
func (b *base) SetCPU(cpu int) error {
	if cpu < 0 || cpu >= MaxCPUs {
		return fmt.Errorf("CPU %d is not from 0 to %d: %w", cpu, MaxCPUs-1, ErrInvalid)
	}
	claim := b.ownClaim()
	cpuNumbers.mu.Lock()
	defer cpuNumbers.mu.Unlock()
	cpuNumbers.drop(claim)
	cpuNumbers.hold(claim, cpu)
	b.run.cpu = cpu
	return nil
}

// ReleaseCPU frees the context's number now, rather than when the context is
// garbage-collected. The number's per-CPU values stay, for its next holder.
// The context should not run again without SetCPU.
func (b *base) ReleaseCPU() { cpuNumbers.release(b.claim) }

func (b *base) ownClaim() *cpuClaim {
	if b.claim == nil {
		b.claim = &cpuClaim{owner: weak.Make(b)}
		runtime.AddCleanup(b, cpuNumbers.release, b.claim)
	}
	return b.claim
}

// acquire holds the lowest free number, and returns it.
func (r *cpuRegistry) acquire(claim *cpuClaim) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	cpu := r.lowestFree()
	if limit := max(r.collectAt, minCollectAt); cpu >= limit && r.withValues.Load() >= int64(limit) {
		r.collect()
		cpu = r.lowestFree()
	}
	r.hold(claim, cpu)
	return cpu
}

// collect frees the numbers of contexts that are garbage. Left to itself, the
// collector would come ever later: each new number adds values to the per-CPU
// maps, and the larger heap allows more new contexts before the next collection.
func (r *cpuRegistry) collect() {
	runtime.GC()
	for claim := range r.claims {
		if claim.owner.Value() == nil {
			r.drop(claim)
		}
	}
	r.collectAt = max(r.collectAt, 2*len(r.claims))
}

func (r *cpuRegistry) lowestFree() int {
	for r.firstFree < len(r.holders) && r.holders[r.firstFree] > 0 {
		r.firstFree++
	}
	return r.firstFree
}

func (r *cpuRegistry) hold(claim *cpuClaim, cpu int) {
	if r.claims == nil {
		r.claims = map[*cpuClaim]bool{}
	}
	if cpu >= len(r.holders) {
		r.holders = append(r.holders, make([]int, cpu+1-len(r.holders))...)
		r.issued.Store(int64(len(r.holders)))
	}
	r.holders[cpu]++
	claim.cpu, r.claims[claim] = cpu, true
}

func (r *cpuRegistry) release(claim *cpuClaim) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.drop(claim)
}

// drop does nothing for a claim that holds no number.
func (r *cpuRegistry) drop(claim *cpuClaim) {
	if r.claims[claim] {
		delete(r.claims, claim)
		r.holders[claim.cpu]--
		r.firstFree = min(r.firstFree, claim.cpu)
	}
}

// noteValues records that a per-CPU map has values for a number.
func (r *cpuRegistry) noteValues(cpu int) {
	for {
		known := r.withValues.Load()
		if int64(cpu) < known || r.withValues.CompareAndSwap(known, int64(cpu)+1) {
			return
		}
	}
}
