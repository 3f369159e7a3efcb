package compattest

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

const mark = "It is for generated code."

// Generated code can use every constant of rt, every typed map and every field
// of these structs, though they have no mark, except for hostOnly.
var (
	sharedStructs = strings.Fields("MapSpec StructSpec FieldSpec XDP SKBFields SeccompData")
	hostOnly      = strings.Fields(`DefaultBudget DefaultMemoryLimit MaxCPUs HostFailed MapSpec.Memory MapSpec.BigEndian
		SKBFields.HardwareType
		ErrKeyNotExist ErrKeyExist ErrMapFull ErrNoSpace ErrNoMemory ErrInvalid ErrNotSupported
		ToDevice ToPeer ToNeighbor ToMap`)
)

// sharedFuncs are called by generated code and by hosts, as are the constructors of maps.
var sharedFuncs = strings.Fields(`base.Data base.CPU packet.Meta SKB.Len SKB.VLANPresent Object.Budget
	mapBase.KeySize mapBase.ValueSize`)

// name is something that rt or rt/cover exports.
type name struct {
	types.Object
	owner  string // the type of a method or field
	doc    string
	frozen bool // a frozen file uses it
}

func (n *name) String() string { return strings.TrimPrefix(n.owner+"."+n.Name(), ".") }

func (n *name) isMarked() bool { return strings.HasSuffix(n.doc, mark) }

func (n *name) makesMap() bool {
	return n.owner == "" && spell(n.Type()) == "func(spec rt.MapSpec) (rt.RawMap, error)"
}

func (n *name) isForGeneratedCode() bool {
	_, isConstant := n.Object.(*types.Const)
	_, isType := n.Object.(*types.TypeName)
	_, isVar := n.Object.(*types.Var)
	shared := isConstant || n.makesMap() || slices.Contains(sharedFuncs, n.String()) ||
		isType && strings.HasPrefix(n.Name(), "Typed") || isVar && slices.Contains(sharedStructs, n.owner)
	return n.isMarked() || shared && !slices.Contains(hostOnly, n.String())
}

func spell(t types.Type) string { return types.TypeString(t, (*types.Package).Name) }

// pin returns a declaration that compiles only while n keeps its type or value.
// That of a generic function still needs its type arguments.
func (n *name) pin() string {
	pkg := n.Pkg().Name() + "."
	switch object := n.Object.(type) {
	case *types.Const:
		return fmt.Sprintf("var _ = [1]int{}[%s-%s]", pkg+n.Name(), object.Val())
	case *types.TypeName:
		return "var _ " + pkg + n.Name()
	}
	if n.owner == "" {
		return fmt.Sprintf("var _ %s = %s", spell(n.Type()), pkg+n.Name())
	}
	return fmt.Sprintf("var _ %s = new(%s).%s", spell(n.Type()), pkg+n.owner, n.Name())
}

type names map[types.Object]*name

func (all names) add(object types.Object, owner string, doc *ast.CommentGroup) {
	if object != nil && object.Exported() {
		all[object] = &name{Object: object, owner: owner, doc: strings.Join(strings.Fields(doc.Text()), " ")}
	}
}

// declare adds the names of a declaration. A field has the comment of its struct.
func (all names) declare(info *types.Info, decl ast.Decl) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		owner := ""
		if decl.Recv != nil {
			owner = strings.TrimPrefix(types.ExprString(decl.Recv.List[0].Type), "*")
		}
		all.add(info.Defs[decl.Name], owner, decl.Doc)
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.ValueSpec:
				for _, id := range spec.Names {
					all.add(info.Defs[id], "", decl.Doc)
				}
			case *ast.TypeSpec:
				all.add(info.Defs[spec.Name], "", decl.Doc)
				if s, ok := info.TypeOf(spec.Type).(*types.Struct); ok && token.IsExported(spec.Name.Name) {
					for field := range s.Fields() {
						all.add(field, spec.Name.Name, decl.Doc)
					}
				}
			}
		}
	}
}

var loadOnce = sync.OnceValues(func() ([]*packages.Package, error) {
	mode := packages.NeedName | packages.NeedImports | packages.NeedTypes | packages.NeedSyntax | packages.NeedTypesInfo
	return packages.Load(&packages.Config{Mode: mode, Dir: "../../.."}, "./rt", "./rt/cover", "./testdata/compat", "./testdata/compat/v2")
})

func loadNames(t *testing.T) []*name {
	t.Helper()
	testenv.NeedsTool(t, "go")
	list, err := loadOnce()
	if err != nil || packages.PrintErrors(list) > 0 {
		t.Fatal("cannot load rt and the frozen files: ", err)
	}
	all, used := names{}, map[types.Object]bool{}
	for _, p := range list {
		if strings.Contains(p.PkgPath, "/testdata/") {
			for _, object := range p.TypesInfo.Uses {
				used[object] = true
			}
			continue
		}
		for _, file := range p.Syntax {
			for _, decl := range file.Decls {
				all.declare(p.TypesInfo, decl)
			}
		}
	}
	for object, n := range all {
		n.frozen = used[object]
	}
	return slices.SortedFunc(maps.Values(all), func(a, b *name) int { return strings.Compare(a.String(), b.String()) })
}

func TestFrozenFilesUseEveryName(t *testing.T) {
	count := 0
	for _, n := range loadNames(t) {
		if !n.isForGeneratedCode() {
			continue
		}
		count++
		if !n.frozen {
			t.Errorf("no file in testdata/compat uses %v; generate one that does, or pin it: %s", n, n.pin())
		}
	}
	t.Logf("generated code can use %d names", count)
}

// The first test is only as good as the marks.
func TestFrozenFilesCallOnlyMarkedNames(t *testing.T) {
	for _, n := range loadNames(t) {
		if _, isFunc := n.Object.(*types.Func); isFunc && n.frozen && !n.isForGeneratedCode() {
			t.Errorf("generated code calls %v: end its comment with %q, or list it in sharedFuncs", n, mark)
		}
		if !n.isMarked() && strings.Contains(n.doc, "for generated") {
			t.Errorf("the comment of %v should end with %q", n, mark)
		}
	}
}

func TestFunctionsOfHelpersAreMarked(t *testing.T) {
	marked := map[string]bool{}
	for _, n := range loadNames(t) {
		marked[n.String()] = n.isMarked()
	}
	for _, h := range linux.Builtins() {
		for _, impl := range h.Impls {
			if impl.Func != "" && !marked[impl.Func] {
				t.Errorf("%s is compiled to %s, whose comment should end with %q", h.Name, impl.Func, mark)
			}
		}
	}
}
