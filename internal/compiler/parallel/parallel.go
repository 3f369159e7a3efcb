// Package parallel spreads independent work over the processors.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls work for every element of list, and returns when all calls have.
func Each[T any](list []T, work func(i int, element T)) {
	var (
		next    atomic.Int64
		helpers sync.WaitGroup
	)
	drain := func() {
		for i := int(next.Add(1)) - 1; i < len(list); i = int(next.Add(1)) - 1 {
			work(i, list[i])
		}
	}
	for range min(runtime.GOMAXPROCS(0), len(list)) - 1 {
		helpers.Go(drain)
	}
	drain()
	helpers.Wait()
}
