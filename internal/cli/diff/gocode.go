package diff

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/diff"
)

// A line that is added to the source moves all places below it. The first two match them.
var (
	lineInComment = regexp.MustCompile(`(?m)^(\s*// [^\s:]+):\d+: `)
	placeOfFault  = regexp.MustCompile(`(rt\.At\(.*), "(\\.|[^"])*", \d+, "(\\.|[^"])*"\)`)
	constants     = regexp.MustCompile(`(?s)\tconst \(\n.*?\n\t\)\n`)
	commentLine   = regexp.MustCompile(`(?m)^\s*//.*\n`)
)

// typeName is what both inputs are called in their Go.
const typeName = "Object"

// goFunc is a function of a generated file, without places.
type goFunc struct{ name, source string }

func goFuncs(source []byte) (funcs []goFunc, err error) {
	file, err := parser.ParseFile(token.NewFileSet(), "", source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	for _, decl := range file.Decls {
		// Methods of other types only reach the bit fields of structs.
		fn, ok := decl.(*ast.FuncDecl)
		if !ok || fn.Recv != nil && types.ExprString(fn.Recv.List[0].Type) != "*"+typeName {
			continue
		}
		code := string(source[fn.Pos()-file.FileStart:fn.End()-file.FileStart]) + "\n"
		code = placeOfFault.ReplaceAllString(lineInComment.ReplaceAllString(code, "$1: "), "$1, …)")
		funcs = append(funcs, goFunc{fn.Name.Name, constants.ReplaceAllStringFunc(code, sortConstants)})
	}
	return funcs, nil
}

// sortConstants takes from a declaration its alignment, and the order in which
// the function uses the constants.
func sortConstants(declaration string) string {
	lines := strings.SplitAfter(declaration, "\n")
	inner := lines[1 : len(lines)-2]
	for i, line := range inner {
		inner[i] = "\t\t" + strings.Join(strings.Fields(line), " ") + "\n"
	}
	slices.Sort(inner)
	return strings.Join(lines, "")
}

// compareGo lists changes in the order of the new file, and then what was removed.
func compareGo(before, after []byte) ([]GoChange, error) {
	old, err := goFuncs(before)
	if err != nil {
		return nil, err
	}
	current, err := goFuncs(after)
	if err != nil {
		return nil, err
	}
	changes := []GoChange{}
	for _, f := range current {
		i := slices.IndexFunc(old, func(o goFunc) bool { return o.name == f.name })
		if i < 0 {
			changes = append(changes, GoChange{f.name, "added", unified("", f.source)})
			continue
		}
		if commentLine.ReplaceAllString(old[i].source, "") != commentLine.ReplaceAllString(f.source, "") {
			changes = append(changes, GoChange{f.name, "changed", unified(old[i].source, f.source)})
		}
		old = slices.Delete(old, i, i+1)
	}
	for _, f := range old {
		changes = append(changes, GoChange{f.name, "removed", unified(f.source, "")})
	}
	return changes, nil
}

func unified(before, after string) []string {
	const headerLines = 3
	text := string(diff.Diff("old", []byte(before), "new", []byte(after)))
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n")[headerLines:]
}
