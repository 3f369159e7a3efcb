package project

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

var update = flag.Bool("update", false, "rewrite testdata/api/next.txt")

// released.txt is never regenerated. A release moves next.txt to its end.
const (
	releasedAPI = "../../../testdata/api/released.txt"
	nextAPI     = "../../../testdata/api/next.txt"
)

func isPublic(p *packages.Package) bool {
	return !isIn(folderOf(p), "cmd", "examples") && !strings.Contains(p.PkgPath, "/internal")
}

func readLines(t *testing.T, file string) []string {
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' })
}

func TestExportedAPIIsListed(t *testing.T) {
	now := map[string]bool{}
	for _, p := range load(t) {
		if isPublic(p) {
			for _, line := range describe(p.Types) {
				now[folderOf(p)+": "+line] = true
			}
		}
	}
	for _, line := range readLines(t, releasedAPI) {
		if !now[line] {
			t.Errorf("released, but gone or changed: %s", line)
		}
		delete(now, line)
	}
	var added []string
	for line := range now {
		added = append(added, line)
	}
	slices.Sort(added)
	if *update {
		if err := os.WriteFile(nextAPI, []byte(strings.Join(added, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Equal(added, readLines(t, nextAPI)) {
		t.Error("the exported API has changed; run go test ./internal/test/project -update, and read the difference as a promise")
	}
}

// describe returns a line for each exported name, field and method.
func describe(p *types.Package) (lines []string) {
	for _, name := range p.Scope().Names() {
		switch object := p.Scope().Lookup(name).(type) {
		case *types.Const:
			if object.Exported() {
				lines = append(lines, fmt.Sprintf("const %s %s = %s", name, spell(p, object.Type()), object.Val().ExactString()))
			}
		case *types.TypeName:
			if object.Exported() {
				lines = append(lines, describeType(p, object)...)
			}
		default:
			if object.Exported() {
				lines = append(lines, name+" "+spell(p, object.Type()))
			}
		}
	}
	return lines
}

func describeType(p *types.Package, object *types.TypeName) (lines []string) {
	name, holder := object.Name(), types.Type(types.NewPointer(object.Type()))
	if object.IsAlias() {
		return []string{"type " + name + " = " + spell(p, types.Unalias(object.Type()))}
	}
	switch underlying := object.Type().Underlying().(type) {
	case *types.Struct:
		lines = append(lines, "type "+name+" struct")
		for field := range underlying.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" "+spell(p, field.Type()))
			}
		}
	case *types.Interface:
		lines, holder = append(lines, "type "+name+" interface"), object.Type()
	default:
		lines = append(lines, "type "+name+" "+spell(p, underlying))
	}
	for method := range types.NewMethodSet(holder).Methods() {
		if method.Obj().Exported() {
			lines = append(lines, name+"."+method.Obj().Name()+" "+spell(p, method.Type()))
		}
	}
	return lines
}

// spell leaves out the names of parameters, which are no part of the promise.
func spell(p *types.Package, t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, func(other *types.Package) string {
			if other == p {
				return ""
			}
			return other.Name()
		})
	}
	list := func(tuple *types.Tuple) string {
		var spelled []string
		for v := range tuple.Variables() {
			spelled = append(spelled, spell(p, v.Type()))
		}
		return "(" + strings.Join(spelled, ", ") + ")"
	}
	text := "func" + list(signature.Params())
	if signature.Variadic() {
		text = strings.TrimSuffix(text, ")") + "...)"
	}
	if signature.Results().Len() > 0 {
		text += " " + list(signature.Results())
	}
	return text
}

// A type from an internal package may show in the API only if a public package has an alias for it.
func TestExportedTypesCanBeNamed(t *testing.T) {
	public := slices.DeleteFunc(slices.Clone(load(t)), func(p *packages.Package) bool { return !isPublic(p) })
	w := typeWalk{seen: map[*types.TypeName]bool{}}
	aliased := map[*types.TypeName]bool{}
	for _, p := range public {
		for _, name := range p.Types.Scope().Names() {
			object := p.Types.Scope().Lookup(name)
			if !object.Exported() {
				continue
			}
			w.visit(object.Type())
			_, isType := object.(*types.TypeName)
			if named, ok := types.Unalias(object.Type()).(*types.Named); ok && isType {
				aliased[named.Obj()] = true
			}
		}
	}
	for object := range w.seen {
		if strings.Contains(object.Pkg().Path(), "/internal/") && !aliased[object] {
			t.Errorf("users can get a %s.%s, but cannot name it", object.Pkg().Path(), object.Name())
		}
	}
}

// typeWalk finds the module's named types that users reach.
type typeWalk struct{ seen map[*types.TypeName]bool }

func (w typeWalk) visit(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if object := t.Obj(); object.Pkg() != nil && strings.HasPrefix(object.Pkg().Path(), module) && !w.seen[object] {
			w.seen[object] = true
			w.visit(t.Underlying())
			for method := range t.Methods() {
				w.visitIfExported(method)
			}
		}
	case *types.Struct:
		for field := range t.Fields() {
			w.visitIfExported(field)
		}
	case *types.Signature:
		for _, v := range slices.Concat(slices.Collect(t.Params().Variables()), slices.Collect(t.Results().Variables())) {
			w.visit(v.Type())
		}
	case interface{ Elem() types.Type }:
		w.visit(t.Elem())
	}
}

func (w typeWalk) visitIfExported(object types.Object) {
	if object.Exported() {
		w.visit(object.Type())
	}
}
