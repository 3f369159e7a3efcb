// Package audit is the audit command: it says what the programs of an input can do.
package audit

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/listing"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/page"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/outfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/target"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Options are the command's flags.
type Options struct {
	JSON  bool
	HTML  string // a path or compile.Stdio, or empty
	Cover string // an lcov file for the page to show, or empty
}

// Run reports on in. When some programs cannot be translated it reports on the
// others, and then fails.
func Run(ctx context.Context, in compile.Input, opts Options, stdout, stderr io.Writer) error {
	out := outfile.File{Path: opts.HTML, Header: page.Header, Inputs: []string{in.Path, in.BTF, opts.Cover}}
	if opts.HTML != "" && opts.HTML != compile.Stdio {
		if err := out.Check(); err != nil {
			return err
		}
	}
	report, html, err := examine(ctx, in, opts, stderr)
	switch {
	case err != nil:
	case opts.HTML == compile.Stdio:
		_, err = stdout.Write(html)
	case opts.HTML != "":
		err = out.Write(html)
	case !opts.JSON:
		_, err = io.WriteString(stdout, report.String())
	}
	if err == nil && opts.JSON {
		encoder := json.NewEncoder(stdout)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(report)
	}
	if err != nil || len(report.Untranslatable) == 0 {
		return err
	}
	names := each(report.Untranslatable, func(f Failure) string { return f.Name })
	return fmt.Errorf("%s: cannot translate %s: %s", in, strings.Join(names, ", "), report.Untranslatable[0].Error)
}

func examine(ctx context.Context, in compile.Input, opts Options, stderr io.Writer) (_ *Report, html []byte, _ error) {
	in.Partial = true
	pipeline := compile.Start(ctx, in, stderr)
	defer pipeline.Stop()
	obj, err := pipeline.Object()
	if err != nil {
		return nil, nil, err
	}
	pipeline.Progress.Stage("analysing")
	a, err := compile.Interruptible(ctx, func() (*auditor, error) { return analyse(obj, in.Programs) })
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", in, err)
	}
	if opts.HTML != "" {
		file, err := pipeline.Generate(a.module, codegen.Options{Package: "audit", Name: target.Name(obj.File), Instructions: true})
		if err != nil {
			return nil, nil, err
		}
		p := a.page(file)
		if err := a.showCoverage(&p, opts.Cover); err != nil {
			return nil, nil, fmt.Errorf("--cover %s: %w", opts.Cover, err)
		}
		html, err = page.Render(p)
		if err != nil {
			return nil, nil, err
		}
	}
	return a.report, html, nil
}

// auditor holds an input in each of its forms.
type auditor struct {
	object  *object.Object
	module  *ir.Module
	code    *listing.Object
	entries map[string]*listing.Func // by the name of the program
	live    map[string]listing.Live
	report  *Report
}

// Analyse returns the report on the named programs of obj, or on all, with
// the optimised module that it describes.
func Analyse(obj *object.Object, programs []string) (*Report, *ir.Module, error) {
	a, err := analyse(obj, programs)
	if err != nil {
		return nil, nil, err
	}
	return a.report, a.module, nil
}

func analyse(whole *object.Object, names []string) (*auditor, error) {
	a := &auditor{entries: map[string]*listing.Func{}, report: newReport(whole)}
	obj := whole
	m, err := lift.Module(obj, names...)
	if err != nil {
		obj, names = a.dropUntranslatable(whole, names)
		m, err = lift.Module(obj, names...)
	}
	if err != nil {
		return nil, err
	}
	a.object, a.module, a.code = obj, m, listing.Of(obj)
	for _, p := range whole.Programs {
		a.entries[p.Name] = a.code.Entry(p)
	}
	liveErr := make(chan error, 1)
	go func() {
		var err error
		a.live, err = a.code.Live(names)
		liveErr <- err
	}()
	if err := cmp.Or(passes.Run(m, passes.Options{}), <-liveErr); err != nil {
		return nil, err
	}
	for _, p := range m.Programs {
		a.add(p)
	}
	a.report.UnusedFuncs = a.unused()
	return a, nil
}

func newReport(obj *object.Object) *Report {
	r := &Report{
		Schema: schemaVersion, File: text.Clean(obj.File), SHA256: fmt.Sprintf("%x", obj.SHA256), License: text.Clean(obj.License),
		ByteOrder: "little", Programs: []*Program{}, Untranslatable: []Failure{}, Missing: each(obj.Missing, text.Message),
	}
	if obj.BigEndian {
		r.ByteOrder = "big"
	}
	return r
}

// dropUntranslatable reports the programs that cannot be lifted, and returns the
// input and the choice of programs without them.
func (a *auditor) dropUntranslatable(obj *object.Object, names []string) (*object.Object, []string) {
	rest, chosen := *obj, len(names) > 0
	rest.Programs = nil
	for _, p := range obj.Programs {
		alone := *obj
		alone.Programs = []*object.Program{p}
		if _, err := lift.Module(&alone); err != nil {
			a.report.Untranslatable = append(a.report.Untranslatable, Failure{text.Clean(p.Name), text.Message(err.Error())})
			names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == p.Name })
		} else {
			rest.Programs = append(rest.Programs, p)
		}
	}
	if chosen && len(names) == 0 {
		rest.Programs = nil
	}
	return &rest, names
}

// unused returns the functions to which nothing in the input leads.
func (a *auditor) unused() []string {
	var roots []*listing.Func
	for _, f := range a.entries {
		roots = append(roots, f)
	}
	for _, f := range a.code.Funcs {
		if f.Source != nil && f.Source.AddressTaken {
			roots = append(roots, f)
		}
	}
	used := map[*listing.Func]bool{}
	for _, f := range listing.Reached(roots...) {
		used[f] = true
	}
	return each(slices.DeleteFunc(slices.Clone(a.code.Funcs), func(f *listing.Func) bool { return used[f] }), funcName)
}

func funcName(f *listing.Func) string { return text.Clean(f.Name) }

// each converts a list. The result is never nil, which JSON would write as null.
func each[T, U any](list []T, convert func(T) U) []U {
	converted := make([]U, len(list))
	for i, x := range list {
		converted[i] = convert(x)
	}
	return converted
}
