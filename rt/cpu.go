package rt

import (
	"runtime"
	"slices"
	"sync"
)

// A CPU number names a context, not a core. No two live contexts share one,
// so a program's plain `count++` on a per-CPU value is never lost.
var cpuNumbers struct {
	sync.Mutex
	issued int   // numbers below this have been handed out
	free   []int // those given back, ascending
}

// NumCPU returns the number of CPUs that per-CPU maps report: the host's
// count, or more once more contexts than that have existed at the same time.
func NumCPU() int {
	cpuNumbers.Lock()
	defer cpuNumbers.Unlock()
	return max(cpuNumbers.issued, runtime.NumCPU())
}

// acquireCPU returns the lowest number that no context holds.
func acquireCPU() int {
	cpuNumbers.Lock()
	defer cpuNumbers.Unlock()
	if free := cpuNumbers.free; len(free) > 0 {
		cpuNumbers.free = free[1:]
		return free[0]
	}
	cpuNumbers.issued++
	return cpuNumbers.issued - 1
}

// releaseCPU gives a number back. Its per-CPU values stay, for its next holder.
func releaseCPU(cpu int) {
	cpuNumbers.Lock()
	defer cpuNumbers.Unlock()
	i, _ := slices.BinarySearch(cpuNumbers.free, cpu)
	cpuNumbers.free = slices.Insert(cpuNumbers.free, i, cpu)
}
