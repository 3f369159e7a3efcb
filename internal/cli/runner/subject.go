package runner

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// searchBudget keeps a trial short, whatever an input makes of a loop.
const searchBudget = 100_000

// Subject is an input whose programs are searched. One driver has them all,
// built to be observed, and can be started any number of times.
type Subject struct {
	s    *session
	file *codegen.File // nil until the first Start
}

// NewSubject reads the input and the maps file of opts, and writes warnings to stderr.
func NewSubject(ctx context.Context, opts Options, stderr io.Writer) (_ *Subject, err error) {
	opts.Input.Probes = compile.Observed
	// The source only says that there will be inputs.
	s := &session{Options: opts, ctx: ctx, source: &source{memory: [][]byte{{0}}}}
	s.pipeline = compile.Start(ctx, opts.Input, stderr)
	defer s.pipeline.Stop()
	s.object, err = s.pipeline.Object()
	if err != nil {
		return nil, err
	}
	if err := s.readMaps(); err != nil {
		return nil, fmt.Errorf("%s: %w", opts.Input, err)
	}
	return &Subject{s: s}, nil
}

// Object returns the input, with the programs that the maps file puts into its arrays.
func (sub *Subject) Object() *object.Object { return sub.s.object }

// Maps returns the entries of the maps file.
func (sub *Subject) Maps() wire.Maps { return sub.s.setup.Maps }

// Module returns the programs with their counters, which it translates only once.
func (sub *Subject) Module() (_ *ir.Module, err error) {
	s := sub.s
	if s.module == nil {
		s.module, err = s.pipeline.Module()
	}
	return s.module, err
}

// Start returns a driver for a program of Module, in the state that the options
// give it. Clocks and random numbers are fixed, and events are reported. For a
// search, loops are cut short and changes of the watched variables count.
func (sub *Subject) Start(p *ir.Program, forSearch bool, watched []wire.Variable) (_ *driver.Driver, err error) {
	s := *sub.s
	if sub.file == nil {
		sub.file, err = s.pipeline.Generate(s.module, driver.Options)
		if err != nil {
			return nil, err
		}
	}
	s.program = p
	if err := s.readSettings(); err != nil {
		return nil, fmt.Errorf("%s: %w", s.Input, err)
	}
	s.setup.Program, s.setup.Watched = slices.Index(s.module.Programs, p), watched
	s.setup.Steady, s.setup.Events, s.setup.Leaves = true, true, true
	if forSearch {
		s.setup.Budget = searchBudget
	}
	d, err := driver.Start(s.ctx, sub.file, s.module.Programs...)
	if err != nil {
		return nil, err
	}
	if err := d.Setup(s.setup); err != nil {
		d.Close()
		return nil, fmt.Errorf("%s: %w", s.Input, err)
	}
	return d, nil
}

// Replay runs a trial as the command run would, from a fresh start. It returns
// the results and the maps afterwards.
func (sub *Subject) Replay(p *ir.Program, trial wire.Trial) ([]wire.Result, wire.Maps, error) {
	with := *sub.s
	if len(trial.Entries) > 0 {
		with.setup.Maps = trial.Maps()
	}
	d, err := (&Subject{&with, sub.file}).Start(p, false, nil)
	if err != nil {
		return nil, nil, err
	}
	defer d.Close()
	inputs := make([]wire.Input, len(trial.Inputs))
	for i, data := range trial.Inputs {
		inputs[i] = wire.Input{Data: data, WireLen: len(data)}
	}
	results, err := d.Run(inputs)
	if err != nil {
		return nil, nil, err
	}
	contents, err := with.dump(d.Dump)
	return results, contents, err
}

// DescribeResult names the result of a program for people.
func DescribeResult(t ir.ProgramType, r wire.Result) string {
	if r.Fault != "" {
		return "fault: " + text.Message(r.Fault)
	}
	return verdict(t, r.Ret)
}

// DescribeEntry decodes an entry of a map for people.
func DescribeEntry(d *ir.Decls, name string, e wire.Entry) string {
	if m, _ := mapsfile.Find(d, name); m == nil {
		return fmt.Sprintf("%s[%x] = %x", text.Clean(name), e.Key, e.Value)
	}
	r := entryRows(d, name, []wire.Entry{e})[0]
	return fmt.Sprintf("%s[%s] = %s", text.Clean(name), r.key(), r.value())
}

// DescribeKey decodes a key of a map for people, after the map's name.
func DescribeKey(d *ir.Decls, m *ir.Map, key []byte) string {
	return fmt.Sprintf("%s[%s]", text.Clean(m.Name), entryRows(d, m.Name, []wire.Entry{{Key: key}})[0].key())
}

// DescribeLeaves lists what a run has left in its context.
func DescribeLeaves(leaves []wire.Left) string {
	parts := make([]string, len(leaves))
	for i, left := range leaves {
		parts[i] = text.Clean(left.Name) + " " + spellResult(left.Value)
	}
	return strings.Join(parts, ", ")
}

// Packets returns the first frames of a capture.
func Packets(ctx context.Context, path string, most int) (frames [][]byte, err error) {
	s, err := openSource(ctx, Options{Capture: path})
	if err != nil {
		return nil, err
	}
	if s.format.Link != linktype.Ethernet {
		if err := s.reframe(); err != nil {
			return nil, inFile(path, fmt.Errorf("the link type is %s, and a search starts from %w", s.format.Link, err))
		}
	}
	for batch, err := range s.batches(ctx) {
		if err != nil {
			return nil, err
		}
		for _, p := range batch {
			frames = append(frames, p.Data)
		}
		if len(frames) >= most {
			return frames[:most], nil
		}
	}
	return frames, nil
}
