// Package difftest compiles many programs into one executable, each with the
// passes and without, and compares what they do with package reference. Where
// that cannot follow, into maps and contexts, the two are compared with each other.
//
// Its tests run the regressions in testdata and a few hundred programs from
// package synth. For more, or for another machine:
//
//	go test ./internal/difftest -timeout 0 -programs 20000 -seed 5000
//	go test ./internal/difftest -goarch s390x -qemu qemu-s390x
//
// With -shrink, a failing program is cut down to the lines that matter.
package difftest

import (
	"fmt"
	"runtime/debug"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/difftest/player"
	"github.com/bpf2go-src/bpf2go-src/internal/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Report is what became of a program.
type Report struct {
	synth.Program
	Failure  *Failure // nil if all is well
	Compared int      // runs with a specified outcome
	Faults   int      // those of them that end in a fault
}

// Failure is the first thing that went wrong.
type Failure struct {
	Stage  string // such as "build, with passes"
	Detail string
	Go     []byte // the generated file, if it came to that
}

func (f *Failure) Error() string { return f.Stage + ": " + f.Detail }

// variant is a program as compiled in one way.
type variant struct {
	report    *Report
	optimised bool
	name      string
	typ       ir.ProgramType
	source    []byte
	runs      []player.Run
	outcomes  []player.Outcome
}

func (v *variant) fail(stage, detail string) {
	switch {
	case v.optimised:
		stage += ", with passes"
	case stage == "vet":
		return // nobody reads this code, and its constant conditions are for the passes to remove
	default:
		stage += ", without passes"
	}
	if v.report.Failure == nil {
		v.report.Failure = &Failure{stage, detail, v.source}
	}
}

// Check translates, builds, vets and runs the programs. It returns an error
// only if it cannot tell which of them is to blame.
func (t Target) Check(programs []synth.Program) ([]Report, error) {
	reports := make([]Report, len(programs))
	oracles := make([]*oracle, len(programs))
	var variants []*variant
	for i, p := range programs {
		reports[i].Program = p
		obj, err := p.Object()
		if err != nil {
			reports[i].Failure = &Failure{Stage: "read", Detail: err.Error()}
			continue
		}
		oracles[i] = newOracle(obj)
		for j, suffix := range []string{"Plain", "Optimised"} {
			if j == 0 && t.OnlyOptimised && oracles[i].want != nil {
				continue
			}
			v := &variant{report: &reports[i], optimised: j == 1, name: fmt.Sprint("P", i, suffix), typ: obj.Programs[0].Type, runs: oracles[i].runs}
			if v.source, err = Translate(obj, v.name, v.optimised); err != nil {
				v.fail("translate", err.Error())
			}
			variants, oracles[i].variants = append(variants, v), append(oracles[i].variants, v)
		}
	}
	if err := t.play(variants); err != nil {
		return nil, err
	}
	for i, o := range oracles {
		if reports[i].Failure == nil {
			o.judge(&reports[i])
		}
	}
	return reports, nil
}

// Translate returns a file of package main. It checks the IR after every stage,
// and reports a panic as an error.
func Translate(obj *object.Object, name string, optimise bool) (source []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	m, err := lift.Module(obj)
	if err != nil {
		return nil, err
	}
	if err = m.Check(); err == nil && optimise {
		err = passes.Run(m, passes.Options{Check: true})
	}
	if err != nil {
		return nil, err
	}
	file, err := codegen.Generate(m, codegen.Options{Package: "main", Name: name})
	if err != nil {
		return nil, err
	}
	return file.Source, nil
}
