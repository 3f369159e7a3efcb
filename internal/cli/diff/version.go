package diff

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/runner"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// version is one of the two inputs.
type version struct {
	*runner.Subject
	path     string
	audit    *audit.Report
	programs []program
	source   []byte // its Go
	// unchosen says why --object does not apply to it, or is nil.
	unchosen error
}

// program is one of a version, in two forms.
type program struct {
	*object.Program
	audit *audit.Program
}

func load(ctx context.Context, opts Options, path string, warnings io.Writer) (*version, error) {
	opts.Run.Input.Path, opts.Run.Capture = path, ""
	subject, err := runner.NewSubject(ctx, opts.Run, warnings)
	var unchosen error
	if err != nil && opts.Run.Input.Member != "" {
		// The choice may be meant for the other side, as when an executable is compared with an object.
		unchosen, opts.Run.Input.Member = err, ""
		subject, err = runner.NewSubject(ctx, opts.Run, warnings)
	}
	if err != nil {
		return nil, cmp.Or(unchosen, err)
	}
	v := &version{Subject: subject, path: path, unchosen: unchosen}
	_, err = compile.Interruptible(ctx, func() (*version, error) { return v, v.analyse(opts.Run.Input.Programs) })
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return v, nil
}

func (v *version) analyse(chosen []string) error {
	obj := v.Object()
	report, m, err := audit.Analyse(obj, chosen)
	if err != nil {
		return err
	}
	if failures := report.Untranslatable; len(failures) > 0 {
		return fmt.Errorf("cannot translate %s (--program compares the others): %s", failures[0].Name, failures[0].Error)
	}
	file, err := codegen.Generate(m, codegen.Options{Package: "diff", Name: typeName})
	if err != nil {
		return err
	}
	v.audit, v.source = report, file.Source
	for i, p := range m.Programs {
		at := slices.IndexFunc(obj.Programs, func(each *object.Program) bool { return each.Name == p.Name })
		v.programs = append(v.programs, program{obj.Programs[at], report.Programs[i]})
	}
	return nil
}

func (v *version) decls() *ir.Decls { return &v.Object().Decls }

func (v *version) file() File { return File{text.Clean(v.path), v.audit.SHA256} }

// pair is a program in the old and in the new version.
type pair [2]program

func (p pair) name() string { return p[1].audit.Name }

// pairPrograms goes by name, except that only programs are always a pair.
func pairPrograms(before, after *version) (pairs []pair) {
	if len(before.programs) == 1 && len(after.programs) == 1 {
		return []pair{{before.programs[0], after.programs[0]}}
	}
	for _, p := range after.programs {
		if i := slices.IndexFunc(before.programs, func(old program) bool { return old.Name == p.Name }); i >= 0 {
			pairs = append(pairs, pair{before.programs[i], p})
		}
	}
	return pairs
}

// fingerprint is equal for two programs only if they are the same code on the
// same data. It leaves out what no run depends on, such as source lines.
type fingerprint struct {
	io.Writer
	object *object.Object
	seen   map[any]int // functions, maps and sections, numbered as they are met
}

func (v *version) fingerprint(p *object.Program) string {
	hash := sha256.New()
	f := fingerprint{hash, v.Object(), map[any]int{}}
	f.program(p)
	// Data may hold the address of any of these.
	for _, each := range f.object.Funcs {
		if each.AddressTaken {
			f.function(each)
		}
	}
	return string(hash.Sum(nil))
}

// first writes the number of a thing, and reports whether it is new.
func (f fingerprint) first(thing any) bool {
	n, met := f.seen[thing]
	if !met {
		n = len(f.seen)
		f.seen[thing] = n
	}
	fmt.Fprintln(f, "#", n)
	return !met
}

func (f fingerprint) program(p *object.Program) {
	fmt.Fprintf(f, "%d %q %#v\n", p.Type, p.Section, p.Classic)
	if p.Func != nil {
		f.function(p.Func)
	}
}

func (f fingerprint) function(fn *object.Func) {
	if !f.first(fn) {
		return
	}
	for _, insn := range fn.Code {
		ref := insn.Ref
		if ref == nil {
			fmt.Fprintf(f, "%#v\n", insn.Instruction)
			continue
		}
		fmt.Fprintln(f, insn.Op, insn.Dst, ref.Value, ref.Offset, ref.Poison != "")
		switch {
		case ref.Func != nil:
			f.function(ref.Func)
		case ref.Map != nil:
			f.table(ref.Map)
		case ref.Section != nil && f.first(ref.Section):
			f.section(ref.Section)
		case ref.Extern != nil:
			fmt.Fprintf(f, "%q %d\n", ref.Extern.Name, ref.Extern.ID)
		}
	}
}

func (f fingerprint) section(s *ir.Section) {
	fmt.Fprintf(f, "%q %d %x\n", s.Name, s.Size, s.Data)
	for _, v := range s.Vars {
		fmt.Fprintf(f, "%q %d %d\n", v.Name, v.Offset, v.Size)
	}
}

func (f fingerprint) table(m *ir.Map) {
	if m == nil || !f.first(m) {
		return
	}
	fmt.Fprintf(f, "%q %d %d %s\n", m.Name, m.Binding, m.Number, describeMap(m))
	f.table(m.Inner)
	for _, slot := range m.Slots {
		fmt.Fprintln(f, slot.Key)
		f.table(slot.Map)
		for _, p := range f.object.Programs {
			if slot.Map == nil && p.Name == slot.Program {
				f.program(p)
			}
		}
	}
}
