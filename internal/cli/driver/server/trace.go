package server

import (
	"bytes"
	"errors"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/rt/cover"
)

// Counters is set by a driver whose generated file counts its coverage.
var Counters *cover.Unit

// maxShownValue is how much of a map's value a step keeps.
const maxShownValue = 4096

// tracer records the path of a run.
type tracer struct{ steps []wire.Step }

// traced is Call(1), which also returns the run's path if that is wanted.
func (s *server) traced(wanted bool) (uint64, []wire.Step, error) {
	var t tracer
	if wanted {
		Counters.Observe(&t)
		defer Counters.Observe(nil)
	}
	ret, err := s.program.Call(1)
	if fault, ok := errors.AsType[*rt.Fault](err); ok && wanted {
		t.add(wire.Step{Kind: wire.Faulted, Site: fault.Insn})
	}
	return ret, t.steps, err
}

func (t *tracer) add(step wire.Step) {
	if len(t.steps) < wire.MaxSteps {
		t.steps = append(t.steps, step)
	} else {
		t.steps[wire.MaxSteps-1] = wire.Step{Kind: wire.CutOff}
	}
}

func (t *tracer) Passed(counter int) { t.add(wire.Step{Kind: wire.Passed, Site: counter}) }

func (t *tracer) Compared(site int, x, y uint64) {
	t.add(wire.Step{Kind: wire.Compared, Site: site, X: x, Y: y})
}

func (t *tracer) Returned(site int, result uint64) {
	t.add(wire.Step{Kind: wire.Returned, Site: site, X: result})
}

func (t *tracer) Accessing(site int, m rt.RawMap, key, value []byte) {
	step := wire.Step{Kind: wire.Accessing, Site: site, Map: m.Spec().Name, Key: bytes.Clone(key)}
	step.Value = bytes.Clone(value[:min(len(value), maxShownValue)])
	if _, holdsMaps := m.(*rt.MapOfMaps); holdsMaps && rt.MapLookupInner(nil, m, key) != nil {
		step.X = 1
	}
	t.add(step)
}

// reportCoverage puts the counts so far into a response.
func reportCoverage(response *wire.Response) {
	var lcov bytes.Buffer
	if err := cover.Write(&lcov); err != nil {
		response.Err = err.Error()
	}
	response.Cover, response.CoverTotals = lcov.Bytes(), cover.Summarize().String()
}
