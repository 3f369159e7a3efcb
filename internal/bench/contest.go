package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/kernel"
)

const (
	repeatedPackets = 25      // how many of the capture's packets are repeated
	repeats         = 100_000 // calls on each
	mixedLaps       = 20      // through the capture in a round
	warmUpLaps      = 60      // before the kernel's round, for it has slept
	parallelLaps    = 200     // enough to hide the start of a goroutine
)

// contest is a program on both sides.
type contest struct {
	ours    translated
	theirs  kernel.Program // nil where the kernel cannot be used
	section string
	packets []capture.Packet
}

// repeated returns each side's mean over a sample of the packets, of the best time for each.
func (c contest) repeated(ctx context.Context) (ours, theirs float64, _ error) {
	w := c.ours.newWorker()
	var contestants []round
	for i := range repeatedPackets {
		pkt := c.packets[i*len(c.packets)/repeatedPackets].Data
		var inKernel round
		if c.theirs != nil {
			inKernel = func() (float64, error) {
				_, each, err := c.theirs.Loaded().Benchmark(pkt, repeats, nil)
				return float64(each), err
			}
		}
		contestants = append(contestants, inKernel, timed(repeats, func() error {
			_, err := w.repeat(pkt, repeats)
			return err
		}))
	}
	ns, err := race(ctx, contestants...)
	for pair := range slices.Chunk(ns, 2) {
		theirs, ours = theirs+pair[0]/repeatedPackets, ours+pair[1]/repeatedPackets
	}
	return ours, theirs, err
}

// mixed takes from each side's time what it spends on delivering the packets.
func (c contest) mixed(ctx context.Context) (ours, theirs float64, _ error) {
	w := c.ours.newWorker()
	var inKernel, idleKernel round
	if c.theirs != nil {
		f, err := c.newFeeder(c.packets, 0)
		if err != nil {
			return 0, 0, err
		}
		defer f.close()
		if err := c.compareVerdicts(w, f); err != nil {
			return 0, 0, err
		}
		inKernel, idleKernel = f.replaying(targetSlot, mixedLaps), f.replaying(idleSlot, mixedLaps)
	}
	ns, err := race(ctx, c.replaying(w), c.replaying(c.ours.newIdleWorker()), inKernel, idleKernel)
	if err != nil {
		return 0, 0, err
	}
	return ns[0] - ns[1], ns[2] - ns[3], nil
}

func (c contest) replaying(w worker) round {
	return timed(mixedLaps*len(c.packets), func() error { return w.replay(c.packets, mixedLaps) })
}

// withRealClock is our side of mixed, with the clock read by the program, and by the host for each batch.
func (c contest) withRealClock(ctx context.Context) (each, batched float64, _ error) {
	live, err := c.ours.withRealClock()
	if err != nil {
		return 0, 0, err
	}
	w := live.newWorker()
	inBatches := timed(mixedLaps*len(c.packets), func() error { return w.replayBatches(c.packets, mixedLaps) })
	ns, err := race(ctx, c.replaying(live.newWorker()), inBatches, c.replaying(live.newIdleWorker()))
	if err != nil {
		return 0, 0, err
	}
	return ns[0] - ns[2], ns[1] - ns[2], nil
}

// compareVerdicts shows that the feeder gives the program the packets that ours gets.
func (c contest) compareVerdicts(w worker, f *feeder) error {
	for i, p := range c.packets {
		ours, ourErr := w.repeat(p.Data, 1)
		theirs, err := f.verdict(i)
		if err := errors.Join(ourErr, err); err != nil {
			return err
		}
		if ours != theirs {
			return fmt.Errorf("packet %x gives %d, and %d in the kernel", p.Data, ours, theirs)
		}
	}
	return nil
}

// allocations comes after mixed, which has made every flow known and met any fault.
func (c contest) allocations() float64 {
	w := c.ours.newWorker()
	return testing.AllocsPerRun(mixedLaps, func() { _ = w.replay(c.packets, 1) }) / float64(len(c.packets))
}

// measureScaling compares two goroutines with one. Each does the work, of so many calls, on the same maps.
func (c contest) measureScaling(ctx context.Context, r *report, name string, calls int, work func(worker) error) error {
	ns, err := race(ctx, c.inParallel(1, calls, work), c.inParallel(2, calls, work))
	if err == nil {
		r.group(scalingTitle, noPeer).add(name, ns[0]/ns[1], nil)
	}
	return err
}

func (c contest) inParallel(goroutines, calls int, work func(worker) error) round {
	workers, errs := make([]worker, goroutines), make([]error, goroutines)
	for i := range workers {
		workers[i] = c.ours.newWorker()
	}
	return timed(goroutines*calls, func() error {
		var all sync.WaitGroup
		for i, w := range workers {
			all.Go(func() { errs[i] = work(w) })
		}
		all.Wait()
		return errors.Join(errs...)
	})
}
