// Package diff is the diff command: it says what two versions of an input can
// do that the other cannot, how their Go differs, and on which input they part.
package diff

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/outfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/progress"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/runner"
)

// Options are the command's arguments and flags.
type Options struct {
	Paths [2]string // of the old and the new input
	// Run has what both are read and set up with. Its Capture starts the search.
	Run runner.Options
	// Flags are the words that give the command run the same Run, without the
	// program and the capture. CFlags follow them.
	Flags []string

	Seed   uint64
	Trials int           // for each program
	Time   time.Duration // for all

	JSON  bool
	HTML  string // a path or compile.Stdio, or empty
	AllGo bool   // the text has every changed line
}

// Validate reports flags that do not go together.
func (o Options) Validate() error {
	switch {
	case slices.Contains([]string{o.Paths[0], o.Paths[1], o.Run.MapsFile}, compile.Stdio):
		return errors.New("OLD, NEW and --maps are files, so that a command can name them")
	case o.JSON && o.HTML == compile.Stdio:
		return errors.New("--json and --html - both write to standard output")
	case o.Trials < 0 || o.Time <= 0:
		return errors.New("--trials is 0 or more, and --time more than 0")
	}
	return nil
}

// Run prints the differences, and fails if there is one in capabilities or behaviour.
func Run(ctx context.Context, opts Options, stdout, stderr io.Writer) error {
	out := outfile.File{Path: opts.HTML, Header: pageHeader, Inputs: append(opts.Paths[:], opts.Run.MapsFile, opts.Run.Capture, opts.Run.Input.BTF)}
	if opts.HTML != "" && opts.HTML != compile.Stdio {
		if err := out.Check(); err != nil {
			return err
		}
	}
	report, err := compare(ctx, opts, stderr)
	if err != nil {
		return err
	}
	if err := write(report, opts, out, stdout); err != nil {
		return err
	}
	if report.Differs {
		return fmt.Errorf("%s and %s differ", opts.Paths[0], opts.Paths[1])
	}
	return nil
}

func write(report *Report, opts Options, out outfile.File, stdout io.Writer) (err error) {
	var page bytes.Buffer
	switch {
	case opts.HTML == compile.Stdio:
		err = writePage(stdout, report)
	case opts.HTML != "":
		err = writePage(&page, report)
		if err == nil {
			err = out.Write(page.Bytes())
		}
	case !opts.JSON:
		_, err = io.WriteString(stdout, report.text(opts.AllGo))
	}
	if err != nil || !opts.JSON {
		return err
	}
	encoder := json.NewEncoder(stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}

// comparison is the work of one command.
type comparison struct {
	Options
	ctx      context.Context
	progress *progress.Line
	versions [2]*version
	starts   [][]byte // the frames of the capture
}

func compare(ctx context.Context, opts Options, stderr io.Writer) (_ *Report, err error) {
	const mostStarts = 20_000
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c := &comparison{Options: opts, ctx: ctx, progress: progress.Start(stderr)}
	var warnings [2]bytes.Buffer
	defer func() {
		c.progress.Stop()
		if err == nil {
			fmt.Fprint(stderr, warnings[0].String()+warnings[1].String())
		}
	}()
	if opts.Run.Capture != "" {
		c.starts, err = runner.Packets(ctx, opts.Run.Capture, mostStarts)
		if err != nil {
			return nil, err
		}
	}
	c.progress.Stage("analysing")
	err = both(func(i int) (err error) {
		c.versions[i], err = load(ctx, opts, opts.Paths[i], &warnings[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	before, after := c.versions[0], c.versions[1]
	if before.unchosen != nil && after.unchosen != nil {
		return nil, before.unchosen
	}
	r := &Report{Schema: schemaVersion, Old: before.file(), New: after.file()}
	pairs := pairPrograms(before, after)
	r.Gained, r.Lost = compareCapabilities(before, after, pairs)
	r.Go, err = compareGo(before.source, after.source)
	if err != nil {
		return nil, err
	}
	r.Behaviour, err = c.compareBehaviour(pairs)
	if err != nil {
		return nil, err
	}
	r.Gained, r.Lost = r.withoutNoise(r.Gained), r.withoutNoise(r.Lost)
	r.Differs = r.differs()
	return r, nil
}

// both does something for the old and the new version at once. Of two errors it
// returns the old one's, so that the message is always the same.
func both(do func(i int) error) error {
	var errs [2]error
	var all sync.WaitGroup
	for i := range errs {
		all.Go(func() { errs[i] = do(i) })
	}
	all.Wait()
	return cmp.Or(errs[0], errs[1])
}
