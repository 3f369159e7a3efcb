package runner

import (
	"bufio"
	"context"
	"encoding/hex"
	"encoding/json"
	"io"
	"math"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/trace"
)

// report is a form of run's output.
type report interface {
	add(results []wire.Result) error
	finish(contents wire.Maps) error
}

// Run runs the translated program on the inputs, and prints the outcome.
func Run(ctx context.Context, opts Options, stdout, stderr io.Writer) error {
	opts.anyLayer = true
	s := newSession(ctx, opts, stdout, stderr)
	defer s.close()
	if err := s.prepare(); err != nil {
		return err
	}
	s.setup.Timers = len(s.module.Timers) > 0 && !opts.Steady
	if err := s.start(); err != nil {
		return err
	}
	var out report = newSummary(s)
	if opts.Input.Rules {
		out = newRuleCounts(s)
	} else if opts.JSON {
		out = jsonLines{s, bufio.NewWriter(stdout)}
	}
	return s.replay(
		func(packets []capture.Packet) error {
			results, err := s.run(packets)
			if err != nil {
				return err
			}
			return out.add(results)
		},
		func() error {
			contents, err := s.dump(s.driver.Dump)
			if err != nil {
				return err
			}
			if err := out.finish(contents); err != nil {
				return err
			}
			return s.finishProbes()
		})
}

// line is a result as JSON.
type line struct {
	Ret   uint64  `json:"ret"`
	Data  string  `json:"data,omitempty"`
	NS    float64 `json:"ns,omitempty"`
	Fault string  `json:"fault,omitempty"`
	eventLines
	Trace []trace.Line `json:"trace,omitempty"`
}

func lineOf(r wire.Result) line {
	return line{Ret: r.Ret, Data: hex.EncodeToString(r.Data), NS: hundredths(r.NS), Fault: r.Fault, eventLines: eventLinesOf(r.Events)}
}

func hundredths(x float64) float64 { return math.Round(100*x) / 100 }

type jsonLines struct {
	*session
	w *bufio.Writer
}

func (j jsonLines) add(results []wire.Result) error {
	lines := json.NewEncoder(j.w)
	for _, r := range results {
		l := lineOf(r)
		l.Trace = j.path(r)
		if err := lines.Encode(l); err != nil {
			return err
		}
	}
	return j.w.Flush()
}

func (j jsonLines) finish(contents wire.Maps) error {
	if err := mapsfile.Write(j.w, contents); err != nil {
		return err
	}
	return j.w.Flush()
}
