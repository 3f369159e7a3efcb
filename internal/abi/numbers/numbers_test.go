package numbers_test

import (
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/numbers"
)

// Generated code writes rt's constant in place of the number, so the two must agree.
func TestConstantsInRuntime(t *testing.T) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "../../../rt/numbers.go", nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	rt, err := new(types.Config).Check("rt", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range slices.Concat(numbers.EtherTypes, numbers.IPProtocols, numbers.Errnos) {
		c, ok := rt.Scope().Lookup(n.Go).(*types.Const)
		if !ok || !constant.Compare(c.Val(), token.EQL, constant.MakeUint64(n.Value)) {
			t.Errorf("rt.%s is %v, want %d", n.Go, c, n.Value)
		}
	}
}
