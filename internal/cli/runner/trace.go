package runner

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/outfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/trace"
)

// TraceAll is the Options.Trace that shows the path of every input.
const TraceAll = -1

// probes returns what the translation must have built in.
func (o Options) probes() compile.Probes {
	switch {
	case o.Trace != 0:
		return compile.Observed
	case o.Cover != "":
		return compile.Counted
	}
	return compile.NoProbes
}

func (o Options) coverFile() outfile.File {
	return outfile.File{Path: o.Cover, Header: "TN:", Inputs: o.files()}
}

// validateProbes reports what does not go with --cover or --trace.
func (o Options) validateProbes() error {
	switch {
	case o.Repeat > 1 && o.probes() != compile.NoProbes:
		return errors.New("--repeat would time the counting of --cover and --trace")
	case o.Cover == compile.Stdio:
		return errors.New("--cover takes a file; standard output has the results")
	case o.Cover != "" && o.Cover == o.Output:
		return fmt.Errorf("--cover and -w both write %s", o.Cover)
	}
	return nil
}

// path returns the lines that the run of a result went through, if it was traced.
func (s *session) path(r wire.Result) []trace.Line {
	if len(r.Steps) == 0 {
		return nil
	}
	if s.tracer == nil {
		s.tracer = trace.NewDecoder(s.module, s.pipeline.Sites)
	}
	return s.tracer.Path(r.Steps)
}

// printPath prints at once, because a capture may be live.
func (s *summary) printPath(r wire.Result) error {
	if len(r.Steps) == 0 {
		return nil
	}
	var b strings.Builder
	if s.isSeveral() {
		fmt.Fprintf(&b, "%s %d\n", s.unit(), s.inputs)
	}
	for _, line := range s.path(r) {
		b.WriteString(line.String())
	}
	if len(r.Leaves) > 0 {
		fmt.Fprintf(&b, "leaves %s\n", DescribeLeaves(r.Leaves))
	}
	if s.isSeveral() {
		fmt.Fprintf(&b, "%s\n\n", s.name(outcome{r.Ret, r.Fault}))
	}
	_, err := io.WriteString(s.stdout, b.String())
	return err
}

// finishProbes writes the file of --cover, and reports an input that --trace waited for in vain.
func (s *session) finishProbes() error {
	if s.Cover != "" {
		lcov, totals, err := s.driver.Coverage()
		if err != nil {
			return err
		}
		if err := s.coverFile().Write(lcov); err != nil {
			return err
		}
		if !s.JSON {
			fmt.Fprintf(s.stdout, "\ncoverage: %s\n", totals)
		}
	}
	if s.Trace > s.given {
		return fmt.Errorf("--trace=%d: the inputs end after %s", s.Trace, plural(s.given, s.unit()))
	}
	return nil
}
