// Package parallel spreads independent work over the processors.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/crash"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Each calls work for every element of list, and returns when all calls have.
// If one panics, so does Each, on the goroutine that can catch it.
func Each[T any](list []T, work func(i int, element T)) {
	var (
		next    atomic.Int64
		helpers sync.WaitGroup
		failure atomic.Pointer[crash.Error]
	)
	drain := func() {
		defer func() {
			if cause := recover(); cause != nil {
				failure.CompareAndSwap(nil, crash.Of(cause))
			}
		}()
		for i := int(next.Add(1)) - 1; i < len(list) && failure.Load() == nil; i = int(next.Add(1)) - 1 {
			work(i, list[i])
		}
	}
	for range min(runtime.GOMAXPROCS(0), len(list)) - 1 {
		helpers.Go(drain)
	}
	drain()
	helpers.Wait()
	if e := failure.Load(); e != nil {
		panic(e)
	}
}

// Funcs is Each for functions, and names the one in which work panics.
func Funcs(funcs []*ir.Func, work func(i int, f *ir.Func)) {
	Each(funcs, func(i int, f *ir.Func) {
		defer crash.In(f.Name)
		work(i, f)
	})
}
