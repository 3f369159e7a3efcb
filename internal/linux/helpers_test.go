package linux

import (
	"errors"
	"fmt"
	"go/ast"
	"go/build"
	"go/constant"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// declarations type-checks rt's source.
func declarations(t *testing.T) *types.Scope {
	t.Helper()
	testenv.NeedsTool(t, "go")
	dir, err := build.ImportDir("../../rt", 0)
	if err != nil {
		t.Fatal(err)
	}
	fset := token.NewFileSet()
	var files []*ast.File
	for _, name := range dir.GoFiles {
		file, err := parser.ParseFile(fset, filepath.Join(dir.Dir, name), nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
	}
	config := types.Config{Importer: importer.ForCompiler(fset, "source", nil), IgnoreFuncBodies: true}
	pkg, err := config.Check("rt", fset, files, nil)
	if err != nil {
		t.Fatal(err)
	}
	return pkg.Scope()
}

func impliedSignature(h *Helper, impl Impl) string {
	params := []string{map[Context]string{BytesContext: "*rt.Bytes", XDPContext: "*rt.XDP", SKBContext: "*rt.SKB"}[impl.Context]}
	if impl.Run {
		params = append(params, "*rt.Run")
	}
	for _, arg := range h.Args {
		params = append(params, map[ArgKind]string{
			Uint16: "uint16", Uint32: "uint32", Int32: "int32", Uint64: "uint64", Address: "uint64",
			Map: "rt.RawMap", In: "[]byte", Out: "[]byte", InOut: "[]byte",
		}[arg.Kind])
	}
	results := []string{map[Result]string{
		ResultInt64: "int64", ResultUint64: "uint64", ResultUint32: "uint32",
	}[h.Result]}
	if h.Result.IsMemory() {
		results[0] = "[]byte"
	}
	if impl.CanFault {
		results = append(results, "error")
	}
	empty := func(s string) bool { return s == "" }
	return fmt.Sprint(slices.DeleteFunc(params, empty), slices.DeleteFunc(results, empty))
}

func typeNames(tuple *types.Tuple) (names []string) {
	for v := range tuple.Variables() {
		names = append(names, v.Type().String())
	}
	return names
}

func TestTablesNameWhatRuntimeDeclares(t *testing.T) {
	scope := declarations(t)
	flags := slices.Concat(Verdicts(XDPContext), Verdicts(SKBContext))
	for _, h := range Builtins() {
		for _, impl := range h.Impls {
			if impl.Func == "" {
				continue
			}
			fn, ok := scope.Lookup(impl.Func).(*types.Func)
			if !ok {
				t.Errorf("%s: rt has no function %s", h.Name, impl.Func)
				continue
			}
			got := fmt.Sprint(typeNames(fn.Signature().Params()), typeNames(fn.Signature().Results()))
			if want := impliedSignature(h, impl); got != want {
				t.Errorf("rt.%s is %s, and the table implies %s", impl.Func, got, want)
			}
		}
		for _, arg := range h.Args {
			flags = append(flags, arg.Flags...)
		}
	}
	for _, flag := range flags {
		c, ok := scope.Lookup(flag.Name).(*types.Const)
		if !ok || !constant.Compare(c.Val(), token.EQL, constant.MakeUint64(flag.Value)) {
			t.Errorf("rt has no constant %s = %d", flag.Name, flag.Value)
		}
	}
}

func TestHelpersAreWellFormed(t *testing.T) {
	const lastID = 211
	if HelperByID(0) != nil || HelperByID(lastID) == nil || HelperByID(lastID+1) != nil || HelperByName("bpf_loop") != nil {
		t.Error("the table does not end where Linux's does")
	}
	for _, h := range Helpers() {
		if HelperByID(h.ID) != h || HelperByName(h.Name) != h || len(h.Args) > 5 {
			t.Errorf("%s (%d) is out of place, or has too many arguments", h.Name, h.ID)
		}
		for i, arg := range h.Args {
			if sized := i+1 < len(h.Args) && h.Args[i+1].Kind == Size; sized != (arg.Bytes == NextArg) {
				t.Errorf("%s: %s and the argument after it disagree", h.Name, arg.Name)
			}
		}
	}
}

func TestRuntimeKnowsEveryName(t *testing.T) {
	for _, h := range Helpers() {
		call := func(opts ...rt.Option) (uint64, error) {
			object := rt.NewBuilder(rt.ObjectSpec{AnyHelper: true}, opts).Object()
			return rt.NewBytes().Start(object).CallHelper(uint64(h.ID), 0, 0, 0, 0, 0)
		}
		if _, err := call(); !errors.Is(err, rt.Unbound) || !strings.Contains(err.Error(), "bpf_"+h.Name+":") {
			t.Errorf("unbound %s: %v", h.Name, err)
		}
		if got, err := call(rt.WithHelper(h.Name, func(rt.HostCall) (uint64, error) { return 7, nil })); got != 7 {
			t.Errorf("bound %s: %d, %v", h.Name, got, err)
		}
	}
}

func TestRuntimeHasTheCompilersAddresses(t *testing.T) {
	if rt.ContextAddr() != address.Context || rt.PacketAddr() != address.Packet {
		t.Error("the context or the packet differs")
	}
	for _, i := range []int{0, 1, address.MaxDeclared - 1} {
		if rt.SectionAddr(i) != address.Section(i) || rt.MapAddr(i) != address.Map(i) {
			t.Errorf("section or map %d differs", i)
		}
	}
	run := rt.NewBytes().Start(rt.NewBuilder(rt.ObjectSpec{}, nil).Object())
	if _, err := run.Load(address.Func(0), 1); !errors.Is(err, rt.BadPointer) {
		t.Errorf("load from a function: %v", err)
	}
}
