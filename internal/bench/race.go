package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"
)

// A race has at least so many rounds, and lasts at least so long.
const (
	minRounds = 3
	raceTime  = 1500 * time.Millisecond
)

// turnTime is for how long a contestant repeats its round. The kernel sleeps
// before a test run, which leaves the processor's caches and predictors cold.
const turnTime = 10 * time.Millisecond

// round does a little work, and returns the nanoseconds for each unit of it.
type round func() (float64, error)

// timed is the round for work, which does so many units.
func timed(units int, work func() error) round {
	return func() (float64, error) {
		start := time.Now()
		err := work()
		return float64(time.Since(start)) / float64(units), err
	}
}

// turn returns the best time of a few rounds.
func (r round) turn() (best float64, _ error) {
	best = math.Inf(1)
	for start := time.Now(); math.IsInf(best, 1) || time.Since(start) < turnTime; {
		ns, err := r()
		if err != nil {
			return 0, err
		}
		best = min(best, ns)
	}
	return best, nil
}

// race returns the best time of each contestant. They take turns, so that a
// busy machine treats them alike. A contestant that is nil gets NaN.
func race(ctx context.Context, contestants ...round) ([]float64, error) {
	best := slices.Repeat([]float64{math.NaN()}, len(contestants))
	for n, start := 0, time.Now(); ctx.Err() == nil && (n < minRounds || time.Since(start) < raceTime); n++ {
		for i, next := range contestants {
			if next == nil {
				continue
			}
			ns, err := next.turn()
			if err != nil {
				return nil, err
			}
			if n == 0 || ns < best[i] {
				best[i] = ns
			}
		}
	}
	return best, ctx.Err()
}

// checked is the round for work that returns the sum of its results. Comparing
// the sum also keeps a compiler from dropping the work.
func checked(units int, want uint64, work func() uint64) round {
	return timed(units, func() error {
		if got := work(); got != want {
			return fmt.Errorf("the contestants disagree: their results add up to %d and %d", got, want)
		}
		return nil
	})
}
