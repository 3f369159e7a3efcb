package project

import (
	"go/constant"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// TestEveryOperationHasItsCases looks for each operation in the stages that
// cannot treat it by its traits alone.
func TestEveryOperationHasItsCases(t *testing.T) {
	stages := []struct {
		files string
		needs func(ir.Op) bool
	}{
		{"ir/optable.go", func(ir.Op) bool { return true }},
		{"ir/eval.go", ir.Op.IsArithmetic},
		{"codegen/internal/body/*.go", func(op ir.Op) bool { return op != ir.OpReplaced }},
		{"internal/compiler/effects/values.go", func(op ir.Op) bool { return op.IsRead() || op.IsEffect() }},
	}
	names := opNames(t)
	for _, stage := range stages {
		source := sourceOf(t, stage.files)
		for op := range ir.Ops() {
			if stage.needs(op) && !regexp.MustCompile(`\b`+names[op]+`\b`).MatchString(source) {
				t.Errorf("%s has no case for %s", stage.files, names[op])
			}
		}
	}
}

func opNames(t *testing.T) map[ir.Op]string {
	all := load(t)
	scope := all[slices.IndexFunc(all, func(p *packages.Package) bool { return folderOf(p) == "ir" })].Types.Scope()
	names := map[ir.Op]string{}
	for _, name := range scope.Names() {
		if c, ok := scope.Lookup(name).(*types.Const); ok && c.Type() == scope.Lookup("Op").Type() {
			n, _ := constant.Int64Val(c.Val())
			names[ir.Op(n)] = name
		}
	}
	return names
}

var comment = regexp.MustCompile(`//.*`)

// sourceOf returns the code of some files, without comments and tests.
func sourceOf(t *testing.T, pattern string) string {
	files, _ := filepath.Glob("../../../" + pattern)
	var source strings.Builder
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(file, "_test.go") {
			source.Write(comment.ReplaceAll(data, nil))
		}
	}
	return source.String()
}
