package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// isSecondStage is set by the file that the first stage adds.
var isSecondStage bool

// stage collects the files that the second stage has beyond the first.
type stage struct {
	ctx     context.Context
	sources [][]byte
	calls   []string // of Add functions, which make the generated code known
}

// input is a workload, read and optimised.
type input struct {
	object  *object.Object
	module  *ir.Module
	program *ir.Program
}

func readInput(ctx context.Context, from compile.Input) (in input, err error) {
	pipeline := compile.Start(ctx, from, io.Discard)
	defer pipeline.Stop()
	in.object, err = pipeline.Object()
	if err != nil {
		return in, err
	}
	if len(from.Programs) == 0 && len(in.object.Programs) != 1 {
		return in, fmt.Errorf("%s has %d programs; choose one with -program", from, len(in.object.Programs))
	}
	in.module, err = pipeline.Module()
	if err != nil {
		return in, err
	}
	in.program = in.module.Programs[slices.IndexFunc(in.module.Programs, func(p *ir.Program) bool {
		return len(from.Programs) == 0 || p.Name == from.Programs[0]
	})]
	return in, nil
}

// add translates in, which the second stage gives to the function named adder.
func (s *stage) add(adder, key string, in input) error {
	name := fmt.Sprintf("Translated%02d", len(s.sources))
	file, err := codegen.Generate(in.module, codegen.Options{Package: "main", Name: name})
	if err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	code := file.Methods[in.program]
	if file.Constructor != "" {
		code = fmt.Sprintf("%s, (*%s).%s", file.Constructor, name, code)
	}
	s.sources, s.calls = append(s.sources, file.Source), append(s.calls, fmt.Sprintf("%s(%q, %s)", adder, key, code))
	return nil
}

func runSecondStage(ctx context.Context, chosen []part) error {
	s := &stage{ctx: ctx}
	for _, p := range chosen {
		if p.translate == nil {
			continue
		}
		if err := p.translate(s); err != nil {
			return err
		}
	}
	work, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	overlay, err := s.write(work)
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, "go", append([]string{"run", "-overlay", overlay, "."}, os.Args[1:]...)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = ownFolder, os.Stdout, os.Stderr
	return cmd.Run()
}

// write puts the files into work, and returns an overlay that shows them to
// the go command as a part of this package.
func (s *stage) write(work string) (overlay string, _ error) {
	index := fmt.Appendf(nil, "package main\nfunc init() {\nisSecondStage = true\n%s\n}\n", strings.Join(s.calls, "\n"))
	replace := map[string]string{}
	for i, source := range append(s.sources, index) {
		name := fmt.Sprintf("translated%02d.go", i)
		replace[name] = filepath.Join(work, name)
		if err := os.WriteFile(replace[name], source, 0o600); err != nil {
			return "", err
		}
	}
	overlay = filepath.Join(work, "overlay.json")
	text, err := json.Marshal(struct{ Replace map[string]string }{replace})
	return overlay, errors.Join(err, os.WriteFile(overlay, text, 0o600))
}
