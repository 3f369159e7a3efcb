// Package difftest holds the compiler against package reference, in two ways.
//
// [Target.Check] compiles many programs into one executable, each with the
// passes and without. Where the interpreter cannot follow, into maps and
// contexts, those two are compared with each other. [CheckIR] evaluates the IR
// instead, which is some ten times quicker and names the pass at fault.
//
// With the passes, most programs also get random types, which are all false.
//
// The tests run the programs in testdata and some from package synth. For
// more, or for another machine:
//
//	go test ./internal/test/difftest -timeout 0 -programs 20000 -seed 5000
//	go test ./internal/test/difftest -goarch s390x -qemu qemu-s390x
//
// With -shrink, a failing program is cut down to the lines that matter.
package difftest

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/player"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/internal/test/reference"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Checker tests programs. It returns an error only if it cannot tell which of them is to blame.
type Checker func([]synth.Program) ([]Report, error)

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
	Code   []byte // the Go or the IR, if it came to that
}

func (f *Failure) Error() string { return f.Stage + ": " + f.Detail }

// variant is a program as compiled in one way.
type variant struct {
	*oracle
	how      string
	name     string
	code     []byte
	outcomes []player.Outcome
}

const withPasses, withoutPasses = "with passes", "without passes"

func (v *variant) fail(stage, detail string) {
	// Nobody reads code without passes, and its constant conditions are for them to remove.
	if v.report.Failure == nil && (stage != "vet" || v.how != withoutPasses) {
		v.report.Failure = &Failure{stage + ", " + v.how, detail, v.code}
	}
}

// Check translates, builds, vets and runs the programs.
func (t Target) Check(programs []synth.Program) ([]Report, error) {
	reports, oracles := newOracles(programs)
	var variants []*variant
	for i, o := range oracles {
		for j, how := range []string{withoutPasses, withPasses} {
			if how == withoutPasses && t.OnlyOptimised && o.want != nil {
				continue
			}
			v := &variant{oracle: o, how: how, name: fmt.Sprint("P", 2*i+j)}
			var err error
			v.code, err = Translate(o.object, v.name, how == withPasses)
			if err != nil {
				v.fail("translate", err.Error())
			}
			variants, o.variants = append(variants, v), append(o.variants, v)
		}
	}
	if err := t.play(variants); err != nil {
		return nil, err
	}
	for _, o := range oracles {
		o.judge()
	}
	return reports, nil
}

// CheckIR evaluates the optimised IR of bare bytecode. Of other programs it only checks the form.
func CheckIR(programs []synth.Program) ([]Report, error) {
	reports, oracles := newOracles(programs)
	for _, o := range oracles {
		try := func(m *ir.Module, stage string) {
			if o.report.Failure == nil && m.Programs[0].Type == ir.ProgramRaw {
				o.evaluate(m, stage)
			}
		}
		m, err := compile(o.object, true, func(*ir.Module, string) {})
		if err != nil {
			o.report.Failure = &Failure{Stage: "translate", Detail: err.Error()}
			continue
		}
		try(m, withPasses)
		if o.report.Failure != nil {
			o.report.Failure = nil
			if _, err := compile(o.object, true, try); err != nil {
				return nil, err
			}
		}
	}
	return reports, nil
}

func (o *oracle) evaluate(m *ir.Module, stage string) {
	v := &variant{oracle: o, how: stage, outcomes: make([]player.Outcome, len(o.runs))}
	for i, run := range o.runs {
		if !errors.Is(o.want[i].Err, reference.ErrUnspecified) {
			v.outcomes[i] = evaluate(m, run)
		}
	}
	o.variants = []*variant{v}
	o.judge()
	if o.report.Failure != nil {
		o.report.Failure.Code = []byte(m.String())
	}
}

// compile checks the IR after every stage, and shows it to after.
func compile(obj *object.Object, optimise bool, after func(m *ir.Module, stage string)) (m *ir.Module, err error) {
	defer catch(&err)
	m, err = lift.Module(obj)
	if err != nil {
		return nil, err
	}
	err = m.Check()
	if err != nil || !optimise {
		return m, err
	}
	disguise(m)
	after(m, withoutPasses)
	return m, passes.Run(m, passes.Options{Check: true, After: func(pass string) { after(m, "after "+pass) }})
}

// Translate returns a file of package main. A panic becomes an error.
func Translate(obj *object.Object, name string, optimise bool) (source []byte, err error) {
	defer catch(&err)
	m, err := compile(obj, optimise, func(*ir.Module, string) {})
	if err != nil {
		return nil, err
	}
	file, err := codegen.Generate(m, codegen.Options{Package: "main", Name: name})
	if err != nil {
		return nil, err
	}
	return file.Source, nil
}

func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	}
}
