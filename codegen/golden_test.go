package codegen_test

import (
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/diff"
	"golang.org/x/tools/txtar"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func translate(t *testing.T, obj *object.Object, opts codegen.Options) string {
	t.Helper()
	m := must(lift.Module(obj))
	if err := passes.Run(m, passes.Options{Check: true}); err != nil {
		t.Fatal(err)
	}
	opts.Package, opts.Name = "golden", "X"
	return string(must(codegen.Generate(m, opts)).Source)
}

func workload(name string) *object.Object {
	return must(object.Read(name, must(os.ReadFile("../testdata/workloads/"+name+".bpf.o")), object.Options{}))
}

// bodies returns the functions that come from bytecode, without their doc comments.
func bodies(source string) string {
	files := token.NewFileSet()
	var list []string
	for _, decl := range must(parser.ParseFile(files, "", source, 0)).Decls {
		fn, ok := decl.(*ast.FuncDecl)
		if !ok {
			continue
		}
		text := source[files.Position(fn.Pos()).Offset:files.Position(fn.End()).Offset]
		if fn.Name.Name == "X" || strings.HasPrefix(text, "func (p *X) ") && fn.Name.Name != "Object" {
			list = append(list, text+"\n")
		}
	}
	return strings.Join(list, "\n")
}

// TestIdioms reads an input, whose extension is its type, and the Go that it should give.
func TestIdioms(t *testing.T) {
	for _, path := range must(filepath.Glob("testdata/idioms/*.txtar")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			archive := must(txtar.ParseFile(path))
			input, want := archive.Files[0], &archive.Files[1]
			var opts object.Options
			if filepath.Ext(input.Name) == ".xdp" {
				opts.Type = "xdp"
			}
			got := bodies(translate(t, must(object.Read(input.Name, input.Data, opts)), codegen.Options{}))
			if *update {
				want.Data = []byte(got)
			}
			golden(t, path, txtar.Format(archive), want.Data, got)
		})
	}
}

func TestWorkloads(t *testing.T) {
	for _, name := range []string{"portfilter", "firewall", "nat", "awkward"} {
		path, got := "testdata/"+name+".golden", translate(t, workload(name), codegen.Options{})
		want, _ := os.ReadFile(path) // a missing file shows as a difference
		golden(t, path, []byte(got), want, got)
	}
}

func golden(t *testing.T, path string, updated, want []byte, got string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, updated, 0o666); err != nil {
			t.Fatal(err)
		}
	} else if difference := diff.Diff(path, want, "generated", []byte(got)); difference != nil {
		t.Errorf("%s\nIf the change is meant, run the test with -update.", difference)
	}
}

func TestPortfilterIsShort(t *testing.T) {
	code := regexp.MustCompile(`(?m)^\s*//.*\n`).ReplaceAllString(bodies(translate(t, workload("portfilter"), codegen.Options{})), "")
	if lines := strings.Count(code, "\n"); lines > 60 {
		t.Errorf("%d lines of code, want at most 60", lines)
	}
}

func TestEachLineAndInstructionAppearsOnce(t *testing.T) {
	code := bodies(translate(t, workload("portfilter"), codegen.Options{Instructions: true}))
	seen := map[string]bool{}
	for _, match := range regexp.MustCompile(`// +([\w.]+:\d+|\d+): `).FindAllStringSubmatch(code, -1) {
		if seen[match[1]] {
			t.Errorf("%s appears twice", match[1])
		}
		seen[match[1]] = true
	}
	for _, want := range []string{"packet.h:54", "portfilter.bpf.c:18", "5", "44", "54"} {
		if !seen[want] {
			t.Errorf("%s does not appear", want)
		}
	}
}

func TestTextFromTheInputStaysText(t *testing.T) {
	const hostile = "x */ \n//go:linkname a b\n//line c.go:1\r\x1b[2J\u202e\u2028\xff`\""
	obj := workload("firewall")
	plain := translate(t, obj, codegen.Options{})
	obj.File, obj.License = hostile, hostile
	for _, f := range obj.Funcs {
		f.Name = hostile
		for _, insn := range f.Code {
			insn.Line.File, insn.Line.Text = hostile, hostile+"\n}"
		}
	}
	for _, p := range obj.Programs {
		p.Name, p.Section = hostile, hostile
	}
	for _, m := range obj.Maps {
		m.Name += hostile
	}
	source := translate(t, obj, codegen.Options{})
	if found := regexp.MustCompile(`(?m)^\s*//(go:|line )|[\r\x1b\x{202e}\x{2028}]`).FindString(source); found != "" {
		t.Errorf("the output holds %q", found)
	}
	if got, want := strings.Count(bodies(source), "\nfunc "), strings.Count(bodies(plain), "\nfunc "); got != want {
		t.Errorf("%d functions after the first, want %d", got, want)
	}
}

func TestSharedFunctionIsEmittedOnce(t *testing.T) {
	const source = `.program first xdp
.program second xdp
.program third tc
first:
r1 = *(u32 *)(r1 + 12)
call shared
exit
second:
r1 = *(u32 *)(r1 + 16)
call shared
exit
third:
r1 = *(u32 *)(r1 + 0)
call shared
exit
shared:
r0 = r1
r0 *= 12345
exit
`
	code := translate(t, must(object.Read("input", []byte(source), object.Options{})), codegen.Options{})
	if calls, copies := strings.Count(code, "p.shared("), strings.Count(code, "12345"); calls != 3 || copies != 1 {
		t.Errorf("%d calls of %d copies, want 3 of 1:\n%s", calls, copies, code)
	}
}
