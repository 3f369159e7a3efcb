package runner

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/trace"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// session is what both commands do: prepare, start, replay, and at last close.
type session struct {
	Options
	ctx            context.Context
	cancel         context.CancelFunc
	stdout, stderr io.Writer

	source   *source
	pipeline *compile.Pipeline
	object   *object.Object
	module   *ir.Module
	program  *ir.Program
	setup    wire.Setup
	warnings []string // held back while progress is shown

	others  map[capture.Layer]*driver.Driver // for the further layers of a capture
	allowed []linktype.Type                  // nil for any

	driver *driver.Driver
	passed *passedFile    // nil without -w
	tracer *trace.Decoder // nil until it is needed
	given  int            // how many inputs the driver has had
	latest time.Time      // of those
}

func newSession(ctx context.Context, opts Options, stdout, stderr io.Writer) *session {
	s := &session{Options: opts, stdout: stdout, stderr: stderr, setup: wire.Setup{Repeat: opts.timedCalls(), Events: opts.Events, Steady: opts.Steady}}
	s.others = map[capture.Layer]*driver.Driver{}
	s.ctx, s.cancel = context.WithCancel(ctx)
	return s
}

func (s *session) close() {
	s.cancel()
	if s.pipeline != nil {
		s.pipeline.Progress.Stop()
	}
	if s.driver != nil {
		s.driver.Close()
	}
	for _, other := range s.others {
		other.Close()
	}
	if s.passed != nil {
		s.passed.discard()
	}
}

// prepare reads and checks all that it can before the slow step, the build.
func (s *session) prepare() (err error) {
	s.source, err = openSource(s.ctx, s.Options)
	if err != nil {
		return err
	}
	s.Input, err = compile.Interruptible(s.ctx, s.Input.Loaded)
	if err != nil {
		return err
	}
	if err := s.followCapture(); err != nil {
		return err
	}
	if s.Cover != "" {
		if err := s.coverFile().Check(); err != nil {
			return err
		}
	}
	s.Input.Probes = s.probes()
	s.pipeline = compile.Start(s.ctx, s.Input, s.stderr)
	if err := s.translate(); err != nil {
		return err
	}
	if err := s.checkSource(); err != nil {
		return err
	}
	if s.Output != "" {
		s.passed, err = newPassedFile(s.Output, s.stdout, s.source.format, s.program.Type)
		if err != nil {
			return err
		}
	}
	if s.Output == compile.Stdio {
		s.stdout = s.stderr
	}
	return s.readSettings()
}

func (s *session) translate() (err error) {
	s.object, err = s.pipeline.Object()
	if err != nil {
		return err
	}
	names := s.Input.Programs
	if len(names) == 0 {
		for _, p := range s.object.Programs {
			names = append(names, p.Name)
		}
	}
	switch {
	case len(names) == 0:
		return fmt.Errorf("%s has no program", s.Input)
	case len(names) > 1 && !s.Input.Rules:
		return fmt.Errorf("%s has %d programs; choose one with --program: %s", s.Input, len(names), strings.Join(names, ", "))
	}
	if err := s.readMaps(); err != nil {
		return err
	}
	s.module, err = s.pipeline.Module()
	if err != nil {
		return err
	}
	s.program = s.module.Programs[slices.IndexFunc(s.module.Programs, func(p *ir.Program) bool { return p.Name == names[0] })]
	return nil
}

// checkSource converts or refuses inputs that the program would misread.
func (s *session) checkSource() error {
	t, link := s.program.Type, s.source.format.Link
	switch most := binary.Size(rt.SeccompData{}); {
	case t == ir.ProgramSeccomp && (s.Capture != "" || s.source.longest() > most):
		return fmt.Errorf("a seccomp filter takes up to %d bytes of a struct seccomp_data, from --hex or --mem", most)
	case s.Capture == "" || t.Context() == linux.BytesContext && !t.IsClassic():
	case s.Input.IsExpression() || link == linktype.Ethernet:
	case t.IsClassic():
		s.warn("the capture's link type is %s, not Ethernet; the filter must have been compiled for that", link)
	default:
		if err := s.source.reframe(); err != nil {
			return inFile(s.Capture, fmt.Errorf("the link type is %s, and program %s takes %w", link, s.program.Name, err))
		}
	}
	return nil
}

func (s *session) warn(format string, args ...any) {
	s.warnings = append(s.warnings, text.Message(fmt.Sprintf(format, args...)))
}

// start builds and starts the driver.
func (s *session) start() error {
	file, err := s.pipeline.Generate(s.module, driver.Options)
	if err != nil {
		return err
	}
	s.pipeline.Progress.Stage("building")
	s.driver, err = driver.Start(s.ctx, file, s.program)
	if err != nil {
		return err
	}
	if err := s.driver.Setup(s.setup); err != nil {
		return fmt.Errorf("%s: %w", s.Input, err)
	}
	s.pipeline.Stop()
	for _, warning := range s.warnings {
		fmt.Fprintf(s.stderr, "bpf2go-src: warning: %s\n", warning)
	}
	return nil
}

// replay gives each batch to step, and then calls finish. A damaged capture
// counts up to the damage, which is the error unless there is another.
func (s *session) replay(step func([]capture.Packet) error, finish func() error) error {
	var damage error
	for batch, err := range s.source.batches(s.ctx) {
		if err == nil {
			err = step(batch)
		}
		if errors.As(err, new(damagedError)) {
			damage = err
		} else if err != nil {
			return err
		}
	}
	if err := finish(); err != nil {
		return err
	}
	if s.passed != nil {
		if err := s.passed.commit(); err != nil {
			return err
		}
	}
	return damage
}

// run gives packets to the translated program.
func (s *session) run(packets []capture.Packet) ([]wire.Result, error) {
	inputs := inputsOf(packets)
	s.setPauses(packets, inputs)
	for i := range inputs {
		s.given++
		inputs[i].Trace = s.Trace == TraceAll || s.Trace == s.given
	}
	results, err := s.runByLayer(packets, inputs)
	if err == nil && s.passed != nil {
		err = s.passed.add(packets, results)
	}
	return results, err
}

// dump returns the maps of one side, in the order in which they are shown.
func (s *session) dump(side func(names []string) (wire.Maps, error)) (wire.Maps, error) {
	contents, err := side(mapsfile.Listed(&s.module.Decls))
	mapsfile.Tidy(contents)
	return contents, err
}
