// Package gen is the gen command: it chooses names, translates, and writes the file.
package gen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/outfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/progress"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/target"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Options are the command's flags. Empty names get their defaults.
type Options struct {
	codegen.Options
	Output string   // a path, or compile.Stdio
	Set    []string // NAME=VALUE
	Check  bool
	Lines  bool // write line directives
}

// Validate reports a mistake in the options that were given.
func (o Options) Validate() error {
	if o.Check && o.Output == compile.Stdio {
		return errors.New("--check needs an output file")
	}
	if o.Lines && o.Output == compile.Stdio {
		return errors.New("--line-directives needs an output file, which they name")
	}
	o.Package, o.Name = cmp.Or(o.Package, "x"), cmp.Or(o.Name, "X")
	return o.Options.Validate()
}

// Run translates in as opts say.
func Run(ctx context.Context, in compile.Input, opts Options, stdout, stderr io.Writer) error {
	in, err := compile.Interruptible(ctx, in.Loaded)
	if err != nil {
		return err
	}
	opts.Name = cmp.Or(opts.Name, defaultName(in, opts.Output))
	if in.IsFile() {
		opts.Output = cmp.Or(opts.Output, target.FileName(in.Path))
	} else {
		opts.Output = cmp.Or(opts.Output, target.FileName(opts.Name))
	}
	if opts.Lines {
		opts.LineDirectives = filepath.Base(opts.Output)
	}
	out := outfile.File{Path: opts.Output, Header: codegen.Header, Inputs: []string{in.Path, in.BTF}}
	if opts.Output != compile.Stdio {
		if err := out.Check(); err != nil {
			return err
		}
	}
	file, err := translate(ctx, in, opts, stderr)
	if opts.Check && errors.Is(err, object.ErrNoTcpdump) {
		return checkStamp(ctx, in, opts, out)
	}
	if err != nil {
		return err
	}
	switch {
	case opts.Output == compile.Stdio:
		_, err := stdout.Write(file.Source)
		return err
	case opts.Check:
		return check(out, file.Source)
	}
	if err := out.Write(file.Source); err != nil {
		return err
	}
	advise(stderr, file, in, opts.Output)
	return nil
}

func defaultName(in compile.Input, output string) string {
	switch {
	case in.IsFile():
		return target.Name(in.Path)
	case output != "" && output != compile.Stdio:
		return target.Name(output)
	case in.Path == compile.Stdio:
		return "Program"
	}
	return "Filter"
}

func translate(ctx context.Context, in compile.Input, opts Options, stderr io.Writer) (*codegen.File, error) {
	pipeline := compile.Start(ctx, in, stderr)
	defer pipeline.Stop()
	if err := applySettings(pipeline, opts.Set); err != nil {
		return nil, err
	}
	m, err := pipeline.Module()
	if err != nil {
		return nil, err
	}
	opts, err = inPackage(ctx, opts)
	if err != nil {
		return nil, err
	}
	file, err := pipeline.Generate(m, opts.Options)
	if errors.As(err, new(*codegen.ClashError)) {
		return nil, fmt.Errorf("%w; choose another name with --name", err)
	}
	if err == nil && in.IsExpression() {
		file.Source = stamped(file.Source, request(in, opts))
	}
	return file, err
}

// inPackage completes the options with what the output's package says.
func inPackage(ctx context.Context, opts Options) (Options, error) {
	pkg, err := target.Inspect(ctx, target.Output{Path: opts.Output, Package: opts.Package, Tags: opts.Tags})
	if err != nil {
		return opts, err
	}
	opts.Package = pkg.Name
	if opts.Output != compile.Stdio {
		opts.Taken = pkg.Taken
	}
	return opts, nil
}

func check(out outfile.File, source []byte) error {
	current, err := out.UpToDate(source)
	if err == nil && !current {
		return fmt.Errorf("%s is missing or stale; generate it again", out.Path)
	}
	return err
}

// advise says what the user still has to do. What is only worth knowing goes
// to a terminal, and not under go generate.
func advise(stderr io.Writer, file *codegen.File, in compile.Input, output string) {
	module := path.Dir(codegen.RuntimePath)
	if file.UsesRuntime && target.Lacks(filepath.Dir(output), module) {
		fmt.Fprintf(stderr, "%s imports a package that your module lacks. Add it with:\n\tgo get %s\n", text.Clean(output), codegen.RuntimePath)
	}
	if in.IsFile() && target.BuiltWith(in.Path, output) {
		fmt.Fprintf(stderr, "The go command takes %s for a part of the package. Move it, or start it with:\n\t//go:build ignore\n", text.Clean(in.Path))
	}
	if len(file.Bindings) > 0 && progress.IsTerminal(stderr) && os.Getenv("GOFILE") == "" {
		fmt.Fprintf(stderr, "Programs fault at what the host has not bound. %s takes:\n", file.Constructor)
		for _, binding := range file.Bindings {
			fmt.Fprintf(stderr, "\t%s\n", binding)
		}
	}
}
