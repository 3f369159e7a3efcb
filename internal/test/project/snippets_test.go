package project

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// A block of Go in the docs is declarations or statements. It is checked in a
// package that has these generated types, and what testdata/givens.go declares.
var generated = map[string]string{
	"Firewall": "testdata/workloads/firewall.bpf.o",
	"NAT":      "testdata/workloads/nat.bpf.o",
	"Router":   "examples/tctest/testdata/router.bpf.o",
	"X":        "testdata/workloads/builds/firewall.dwarf.o", // of which README.md shows a method
	"Probe":    "examples/tracetest/testdata/shells.bpf.o",
	"Tests":    "examples/suite/testdata/ttl.bpf.o",
	"Quota":    "examples/quota/bpf_bpfel.o",
}

// importable are the packages that a snippet may use without importing them.
var importable = []string{
	"bytes", "context", "encoding/binary", "errors", "fmt", "log", "math/bits", "net", "net/netip", "os", "slices", "sync", "testing", "time",
	"github.com/cilium/ebpf", "github.com/cilium/ebpf/ringbuf",
	module + "rt", module + "rt/cover", module + "rt/ebpfcompat", module + "rt/fake", module + "examples/suite",
}

// excused matches what comes of being an excerpt.
var excused = regexp.MustCompile(`declared and not used|imported and not used|too many return values|missing function body|method X\.\w+ already declared|label \w+ (not declared|declared and not)`)

var goBlock = regexp.MustCompile("(?ms)^ *```go\r?\n(.*?)^ *```")

func pages(t *testing.T) (names []string) {
	t.Chdir(testenv.Root(t))
	for _, pattern := range []string{"README.md", "docs/*.md", "examples/*/README.md"} {
		found, _ := filepath.Glob(pattern)
		names = append(names, found...)
	}
	return names
}

func read(t *testing.T, name string) string {
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestSnippetsCompile(t *testing.T) {
	names, c, blocks := pages(t), newChecker(t), 0
	for _, name := range names {
		page := read(t, name)
		for _, at := range goBlock.FindAllStringSubmatchIndex(page, -1) {
			blocks++
			for _, err := range c.check(name, 1+strings.Count(page[:at[2]], "\n"), page[at[2]:at[3]]) {
				t.Error(err)
			}
		}
	}
	if blocks == 0 {
		t.Error("the docs have no Go")
	}
	for _, wrong := range []string{"rt.NoSuchThing()", "_ = uint64(int64(-1))", "fw.Maps.Blocklist.Put(1, 2)", "if {"} {
		if len(c.check("wrong.md", 1, wrong+"\n")) == 0 {
			t.Errorf("%s passes", wrong)
		}
	}
}

// The docs also name things within sentences.
func TestNamesInTheDocsExist(t *testing.T) {
	names, c := pages(t), newChecker(t)
	mention := regexp.MustCompile("`[^`\n]*?\\b(rt|cover|ebpfcompat|fake)\\.([A-Z]\\w*)[^`\n]*`")
	for _, name := range names {
		for _, match := range mention.FindAllStringSubmatch(read(t, name), -1) {
			p := c.packages[module+path.Join("rt", strings.TrimPrefix(match[1], "rt"))]
			isPattern := strings.HasSuffix(match[2], "N") || strings.Contains(match[0], match[2]+"…")
			if p.Scope().Lookup(match[2]) == nil && !isPattern {
				t.Errorf("%s: there is no %s.%s", name, match[1], match[2])
			}
		}
	}
}

type checker struct {
	files    *token.FileSet
	givens   []*ast.File
	packages map[string]*types.Package
}

func (c *checker) Import(path string) (*types.Package, error) {
	if p := c.packages[path]; p != nil {
		return p, nil
	}
	return nil, fmt.Errorf("%s is not among the importable packages", path)
}

func newChecker(t *testing.T) *checker {
	testenv.NeedsTool(t, "go")
	c := &checker{files: token.NewFileSet(), packages: map[string]*types.Package{}}
	list, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Fset: c.files}, importable...)
	if err != nil || packages.PrintErrors(list) > 0 {
		t.Fatal("cannot load the packages: ", err)
	}
	for _, p := range list {
		c.packages[p.PkgPath] = p.Types
	}
	sources := map[string]string{"givens.go": read(t, "internal/test/project/testdata/givens.go")}
	for name, file := range generated {
		sources[name+".go"] = translate(t, name, file)
	}
	for name, source := range sources {
		file, err := parser.ParseFile(c.files, name, source, 0)
		if err != nil {
			t.Fatal(err)
		}
		c.givens = append(c.givens, file)
	}
	return c
}

func translate(t *testing.T, name, file string) string {
	obj, err := object.Read(file, []byte(read(t, file)), object.Options{})
	if err != nil {
		t.Fatal(err)
	}
	m, err := lift.Module(obj)
	if err == nil {
		err = passes.Run(m, passes.Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	generated, err := codegen.Generate(m, codegen.Options{Package: "docs", Name: name})
	if err != nil {
		t.Fatal(err)
	}
	return string(generated.Source)
}

// check returns the errors of the snippet that starts at a line of a page.
func (c *checker) check(page string, line int, snippet string) (errs []error) {
	var head strings.Builder
	head.WriteString("package docs\n")
	for _, each := range importable {
		fmt.Fprintf(&head, "import %q\n", each)
	}
	place := fmt.Sprintf("//line %s:%d\n", page, line)
	file, err := parser.ParseFile(c.files, "", head.String()+place+snippet, 0)
	if err != nil {
		file, err = parser.ParseFile(c.files, "", head.String()+"func _() {\n"+place+snippet+"}", 0)
	}
	if err != nil {
		return []error{err}
	}
	config := types.Config{Importer: c, Error: func(err error) {
		if !excused.MatchString(err.Error()) {
			errs = append(errs, err)
		}
	}}
	_, _ = config.Check("docs", c.files, append([]*ast.File{file}, c.givens...), nil) // Error has had them all
	return errs
}
