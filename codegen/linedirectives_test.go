package codegen_test

import (
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"path"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen"
)

// placesOf returns where the compiler takes each if statement to be,
// and checks that the declarations stay where they are.
func placesOf(t *testing.T, source string) (statements []token.Position) {
	if formatted := string(must(format.Source([]byte(source)))); formatted != source {
		t.Error("gofmt would change the file")
	}
	files := token.NewFileSet()
	file := must(parser.ParseFile(files, "x_bpf.go", source, parser.ParseComments))
	for _, decl := range file.Decls {
		place, actual := files.Position(decl.Pos()), files.PositionFor(decl.Pos(), false)
		if place.Filename != "x_bpf.go" || place.Line != actual.Line {
			t.Errorf("the declaration at line %d is said to be at %s", actual.Line, place)
		}
	}
	ast.Inspect(file, func(n ast.Node) bool {
		if _, ok := n.(*ast.IfStmt); ok {
			statements = append(statements, files.Position(n.Pos()))
		}
		return true
	})
	return statements
}

func TestLineDirectives(t *testing.T) {
	statements := placesOf(t, translate(t, workload("firewall"), codegen.Options{LineDirectives: "x_bpf.go"}))
	for _, place := range statements {
		if path.Base(place.Filename) == "firewall.bpf.c" && place.Line == 78 { // if (c) {
			return
		}
	}
	t.Errorf("no condition is at firewall.bpf.c:78, of %v", statements)
}

func TestLineDirectivesAreHarmless(t *testing.T) {
	for _, hostile := range []string{"a.c\n//go:linkname a b\n", "a.c:7", "/etc/passwd", "_cgo_gotypes.go", "*/ \r\x1b\u202e\xff", "", "\u2063a.go:1"} {
		obj := workload("portfilter")
		for _, insn := range obj.Funcs[0].Code {
			insn.Line.Path, insn.Line.File, insn.Line.Number = hostile, hostile, 5
		}
		source := translate(t, obj, codegen.Options{LineDirectives: "x_bpf.go"})
		if strings.Contains(source, "\n//go:") || strings.ContainsAny(source, "\r\x1b\u202e\u2063") {
			t.Errorf("%q gets into the file", hostile)
		}
		statements := placesOf(t, source)
		if last := statements[len(statements)-1]; path.Ext(last.Filename) != ".c" || last.Line != 5 {
			t.Errorf("%q puts a statement at %s", hostile, last)
		}
	}
}
