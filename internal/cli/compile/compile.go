// Package compile runs the pipeline for the commands: it reads what the input
// flags name, shows progress, gives way to an interrupt, and puts the input's
// name in front of every error.
package compile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/progress"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/crash"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/probe"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Pipeline is the translation of one input.
type Pipeline struct {
	// Progress is the line on the terminal, for stages of the caller's own.
	Progress *progress.Line
	// Sites are those at which the result of Module is observed, if it is.
	Sites probe.Sites

	ctx    context.Context
	in     Input
	stderr io.Writer
	object *object.Object
	failed bool
}

// Start begins a translation. Progress goes to stderr until Stop.
func Start(ctx context.Context, in Input, stderr io.Writer) *Pipeline {
	return &Pipeline{Progress: progress.Start(stderr), ctx: ctx, in: in, stderr: stderr}
}

// Stop erases the progress, so that something else can be printed. It prints
// what the reader had to guess, unless there is an error to report instead.
func (p *Pipeline) Stop() {
	p.Progress.Stop()
	if p.object != nil && !p.failed {
		for _, warning := range p.object.Warnings {
			fmt.Fprintf(p.stderr, "bpf2go-src: %s: warning: %s\n", text.Clean(p.in.String()), warning)
		}
	}
}

// Object returns the whole input, which it reads only once.
func (p *Pipeline) Object() (_ *object.Object, err error) {
	if p.object == nil {
		p.Progress.Stage("reading")
		p.object, err = p.read()
	}
	return p.object, p.named(err)
}

// read does not abandon package object, which has children and files to clean up.
func (p *Pipeline) read() (_ *object.Object, err error) {
	defer crash.Catch(&err, "reading")
	opts := p.in.Options
	if p.in.IsExpression() {
		return p.compileExpressions()
	}
	data, err := Interruptible(p.ctx, p.in.Content)
	if err == nil && p.in.BTF != "" {
		opts.TargetBTF, err = Interruptible(p.ctx, p.in.targetBTF)
	}
	if err != nil {
		return nil, err
	}
	return object.ReadContext(p.ctx, p.in.String(), data, opts)
}

func (p *Pipeline) compileExpressions() (*object.Object, error) {
	in := p.in
	switch {
	case in.Rules && in.Probes != NoProbes:
		return nil, errors.New("--filters has no coverage or trace; use --filter for one rule")
	case in.Rules:
		return object.CompileFilters(p.ctx, in.String(), []byte(in.Filter), in.LinkTypes, in.Options)
	case len(in.LinkTypes) > 0:
		links, _ := linktype.ParseList(in.LinkTypes) // Validate has found one
		in.LinkType = links[0].String()
	}
	return object.CompileFilter(p.ctx, in.Filter, in.Options)
}

// Module returns the chosen programs, lifted and optimised.
func (p *Pipeline) Module() (*ir.Module, error) {
	obj, err := p.Object()
	if err != nil {
		return nil, err
	}
	m, err := Interruptible(p.ctx, func() (*ir.Module, error) {
		p.Progress.Stage("lifting")
		m, err := p.lift(obj)
		if err != nil {
			return nil, err
		}
		if err := checkGroups(obj, m, p.in.Groups); err != nil {
			return nil, err
		}
		p.Progress.Stage("optimising")
		return m, p.optimise(m)
	})
	return m, p.named(err)
}

// Generate returns the Go file for the result of Module.
func (p *Pipeline) Generate(m *ir.Module, opts codegen.Options) (*codegen.File, error) {
	p.Progress.Stage("writing Go")
	file, err := Interruptible(p.ctx, func() (*codegen.File, error) { return codegen.Generate(m, opts) })
	return file, p.named(err)
}

func (p *Pipeline) named(err error) error {
	if err == nil {
		return nil
	}
	p.failed = true
	return fmt.Errorf("%s: %w", p.in, err)
}

// Interruptible returns when work does, or when ctx ends. Then work goes on
// until the process exits, so it must have nothing to clean up.
func Interruptible[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result, zero T
	done := make(chan error, 1)
	go func() {
		var err error
		defer func() { done <- err }()
		defer crash.Catch(&err, "the translation")
		result, err = work()
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return zero, ctx.Err()
	}
}
