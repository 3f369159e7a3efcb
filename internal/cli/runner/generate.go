package runner

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/progress"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/search"
)

// The bounds of the search for inputs.
const (
	inputTrials = 1_000_000
	inputTime   = 30 * time.Second
)

// HasInputs reports whether the user has given any.
func (o Options) HasInputs() bool { return o.Capture != "" || o.MemoryFile != "" || len(o.Bytes) > 0 }

// makeInputs makes the session's source of inputs that together reach as many
// branches as a search can find, and returns how many they do.
func (s *session) makeInputs() (search.Reach, error) {
	subject, err := NewSubject(s.ctx, s.Options, io.Discard) // the session has the same warnings
	if err != nil {
		return search.Reach{}, err
	}
	subject.s.setup.Fixed = s.setup.Fixed
	s.pipeline.Progress.Stage("building a search")
	m, err := subject.Module()
	if err != nil {
		return search.Reach{}, err
	}
	p := m.Programs[slices.Index(s.module.Programs, s.program)]
	d, err := subject.Start(p, true, nil)
	if err != nil {
		return search.Reach{}, err
	}
	defer d.Close()
	possible := search.Possible(m, p)
	ctx, cancel := context.WithTimeout(s.ctx, inputTime)
	defer cancel()
	found, err := search.Run(ctx, []search.Side{d}, []int{len(possible)}, search.Options{
		Trials: inputTrials, Shape: search.ShapeOf(p.Type), Maps: subject.Maps(), Progress: showTrials(s.pipeline.Progress),
	})
	if err != nil {
		return search.Reach{}, err
	}
	var all wire.Trial
	for _, trial := range found.Corpus {
		all.Inputs = append(all.Inputs, trial.Inputs...)
	}
	s.source = memorySource(all.Inputs)

	// In a row, each input meets the state of those before, so count again.
	outcomes, err := d.Try([]wire.Trial{all})
	if err != nil {
		return search.Reach{}, err
	}
	passed := make([]bool, len(possible))
	for _, counter := range outcomes[0].Passed {
		passed[counter] = true
	}
	return search.ReachOf(m.Coverage, possible, passed), nil
}

func showTrials(line *progress.Line) func(*search.Result) {
	return func(r *search.Result) {
		line.Stage(fmt.Sprintf("searching: %d trials, %d kept", r.Trials, len(r.Corpus)))
	}
}
