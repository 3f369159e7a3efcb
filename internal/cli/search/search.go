// Package search makes inputs that reach the branches of one program, or that
// tell two programs apart.
//
// It keeps each trial that passes a counter for the first time, and derives
// others from it, the most promising first:
//
//  1. What the trial's runs compared and looked up says what to change. After
//     "53 != 4444", the bytes 00 35 become 11 5c; after a key was absent, its
//     bytes become those of a key that the map has.
//  2. Each bit of the headers is flipped, for tests of masked fields.
//  3. Changes at random are piled up.
//
// Coverage alone misses a difference that needs two things at once, such as a
// new exemption and a packet that would otherwise be dropped: each is covered
// soon, and their meeting adds no counter. So the search looks for branches of
// one program that go with no branch of the other, and for each of those starts
// to count the other's coverage afresh.
//
// The same options give the same trials, unless the time runs out.
package search

import (
	"context"
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

// Side is a program that runs trials, as a driver does.
type Side interface {
	Try(trials []wire.Trial) ([]wire.Outcome, error)
}

// Options bound and direct a search.
type Options struct {
	Seed   uint64
	Trials int // the most to make
	Shape  Shape
	Starts [][]byte  // inputs to begin with, after those of Shape
	Maps   wire.Maps // what the sides were set up with

	// ByteOrder is that of the programs, if there are two.
	ByteOrder binary.ByteOrder
	// Fillable has the size of a value of each map that trials may put entries into.
	Fillable map[string]int

	// Confirm reports whether a difference shows in plain runs too.
	Confirm func(Witness) (bool, error)
	// Progress, if set, is called now and then.
	Progress func(*Result)
}

// Result is what a search has found.
type Result struct {
	Trials   int
	Passed   [][]bool     // by side and counter
	Corpus   []wire.Trial // which together pass those counters
	Witness  *Witness     // the weightiest that was confirmed, or nil
	Doubted  int          // differences that were not confirmed
	TimedOut bool
}

const (
	batchSize = 256

	// A search ends after so many trials without anything new, or after as many
	// as it took to find the last new thing if that is more.
	patience = 300_000
	// After a difference it makes so many more, to find a weightier one.
	afterWitness = 100_000
)

type searcher struct {
	Options
	Result
	sides []Side
	rand  *rand.Rand

	corpus   []*entry
	features *features
	keys     keyBook
	lastNew  int // the number of trials at the last progress
	end      int // and at which to stop
	doubts   [wire.NumAspects]int

	// How many entries of the corpus have been through the first two stages.
	hinted, flipped int
}

// entry is a trial of the corpus.
type entry struct {
	candidate
	passed [][]int32 // by side
	hints  []hint
}

// candidate is a trial with the first input that it descends from.
type candidate struct {
	wire.Trial
	origin []byte
}

// Run searches on one side or two, which have so many counters each. The end of
// ctx ends the search, and is no error.
func Run(ctx context.Context, sides []Side, counters []int, opts Options) (*Result, error) {
	s := &searcher{Options: opts, sides: sides, rand: rand.New(rand.NewPCG(opts.Seed, 0)), end: opts.Trials}
	s.features, s.keys = newFeatures(counters), newKeyBook(opts.Maps)
	s.Passed = s.features.passed
	var next []candidate
	for _, input := range append(opts.Shape.starts(), opts.Starts...) {
		next = append(next, candidate{wire.Trial{Inputs: [][]byte{input}}, input})
	}
	for {
		for batch := range slices.Chunk(next, batchSize) {
			s.TimedOut = ctx.Err() != nil
			if s.TimedOut || s.isDone() {
				return &s.Result, nil
			}
			if err := s.judge(batch[:min(len(batch), s.end-s.Result.Trials)]); err != nil {
				return nil, err
			}
		}
		var err error
		next, err = s.derive()
		if err != nil {
			return nil, err
		}
	}
}

func (s *searcher) isDone() bool {
	made := s.Result.Trials
	return made >= s.end || made-s.lastNew > max(patience, s.lastNew)
}

// derive returns the next trials, from the first stage that has any left.
func (s *searcher) derive() ([]candidate, error) {
	if s.hinted < len(s.corpus) {
		e := s.corpus[s.hinted]
		s.hinted++
		return s.followHints(e)
	}
	if again := s.features.refocus(s.corpus); len(again) > 0 {
		return again, nil
	}
	if s.flipped < len(s.corpus) {
		s.flipped++
		return flips(s.corpus[s.flipped-1].candidate), nil
	}
	return s.shuffles(), nil
}

// try returns the outcomes by side.
func (s *searcher) try(trials []wire.Trial) ([][]wire.Outcome, error) {
	outcomes := make([][]wire.Outcome, len(s.sides))
	var all errgroup.Group
	for i, side := range s.sides {
		all.Go(func() (err error) {
			outcomes[i], err = side.Try(trials)
			return err
		})
	}
	return outcomes, all.Wait()
}

func trialsOf(batch []candidate) []wire.Trial {
	trials := make([]wire.Trial, len(batch))
	for i, c := range batch {
		trials[i] = c.Trial
	}
	return trials
}

// judge runs candidates, keeps those that add something, and follows up differences.
func (s *searcher) judge(batch []candidate) error {
	outcomes, err := s.try(trialsOf(batch))
	if err != nil {
		return err
	}
	passed := make([][]int32, len(s.sides))
	for i, c := range batch {
		s.Result.Trials++
		for side := range passed {
			passed[side] = outcomes[side][i].Passed
		}
		if s.features.add(passed) || len(s.corpus) == 0 {
			s.corpus = append(s.corpus, &entry{candidate: c, passed: slices.Clone(passed)})
			s.Corpus, s.lastNew = append(s.Corpus, c.Trial), s.Result.Trials
		}
		if len(s.sides) == 2 {
			if err := s.consider(c, differenceOf(outcomes[0][i], outcomes[1][i])); err != nil {
				return err
			}
		}
	}
	if s.Progress != nil {
		s.Progress(&s.Result)
	}
	return nil
}
