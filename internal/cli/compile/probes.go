package compile

import (
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/probe"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Probes says what a translation reports of its own runs.
type Probes uint8

// Each level includes the one before.
const (
	NoProbes Probes = iota
	Counted         // the coverage of the bytecode's blocks and branches
	Observed        // comparisons, map keys and helpers' results, to a cover.Observer
)

func (p *Pipeline) lift(obj *object.Object) (*ir.Module, error) {
	if p.in.Probes == NoProbes {
		return lift.Module(obj, p.in.Programs...)
	}
	return lift.Covered(obj, p.in.Programs...)
}

func (p *Pipeline) optimise(m *ir.Module) error {
	if p.in.Probes == Observed {
		p.Sites.Calls = probe.Calls(m)
	}
	if err := passes.Run(m, passes.Options{}); err != nil {
		return err
	}
	if p.in.Probes == Observed {
		p.Sites.Comparisons = probe.Comparisons(m)
	}
	return nil
}
