package codegen

import (
	"errors"
	"fmt"
	"go/ast"
	"go/format"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// frame generates a module that has no code.
func frame(decls ir.Decls, opts Options) (*File, error) {
	m := &ir.Module{Decls: decls}
	return assemble(m, opts, nameModule(m, opts), nil)
}

// everything declares each kind of thing, all under one name.
func everything(name string) ir.Decls {
	value := &btf.Struct{Name: name, Size: 4, Members: []btf.Member{{Name: name, Type: &btf.Int{Size: 4}, BitfieldSize: 9}}}
	decls := ir.Decls{
		File: name, License: name,
		Maps: []*ir.Map{{Binding: ir.MapByFD, Number: -1}, {Binding: ir.MapByIndex}},
		Sections: []*ir.Section{
			{Name: name, Size: 100, Data: []byte(strings.Repeat(name, 100)[:100]), Vars: []*ir.Var{{Name: name, Size: 4, Type: value}, {Name: name, Size: 5}}},
			{Name: name, ReadOnly: true},
		},
		Externs: []*ir.Extern{{Name: name}, {Name: name, Kind: ir.ExternFunc}, {ID: -3}},
	}
	for kind := range ir.MapKind(35) {
		inner := &ir.Map{Name: name, Kind: kind, KeySize: 4, ValueSize: 4, MaxEntries: 1 << 31, Value: value}
		decls.Maps = append(decls.Maps, inner,
			&ir.Map{Name: name, Kind: ir.MapHashOfMaps, KeySize: 4, Inner: inner, Slots: []ir.Slot{{Key: 1, Map: inner}}},
			&ir.Map{Name: name, Kind: ir.MapProgArray, Slots: []ir.Slot{{Program: name}}})
	}
	return decls
}

func TestFilesWithAnyNamesShareAPackage(t *testing.T) {
	fset := token.NewFileSet()
	var files []*ast.File
	for i, name := range []string{"maps", "object", "type", "len", "p", "*/\n//go:linkname a b\u202e\"\\", "//line x.go:1", "\xff"} {
		file, err := frame(everything(name), Options{Package: "p", Name: fmt.Sprintf("%c%d", "Xx"[i%2], i), Taken: []string{"binary"}})
		if err != nil {
			t.Fatal(err)
		}
		source := string(file.Source)
		if formatted, _ := format.Source(file.Source); string(formatted) != source || strings.Contains(source, "\u202e") {
			t.Errorf("the file for %q is not clean", name)
		}
		parsed, err := parser.ParseFile(fset, "", source, parser.ParseComments)
		if err != nil || !ast.IsGenerated(parsed) {
			t.Fatalf("the file for %q is not generated Go: %v", name, err)
		}
		for _, group := range parsed.Comments {
			for _, c := range group.List {
				if c.Text != "//" && !strings.HasPrefix(c.Text, "// ") {
					t.Errorf("%q may be a directive", c.Text)
				}
			}
		}
		files = append(files, parsed)
	}
	theirs, _ := parser.ParseFile(fset, "", "package p; var binary int", 0)
	config := types.Config{Importer: importer.ForCompiler(fset, "source", nil), Sizes: types.SizesFor("gc", "386")}
	if _, err := config.Check("p", fset, append(files, theirs), nil); err != nil {
		t.Error(err)
	}
}

func TestClash(t *testing.T) {
	for _, id := range []string{"Fw", "NewFw", "FwMaps", "FwFlow"} {
		_, err := frame(everything("flow"), Options{Package: "p", Name: "Fw", Taken: []string{"Other", id}})
		if clash, ok := errors.AsType[*ClashError](err); !ok || clash.Identifier != id {
			t.Errorf("with %s taken: %v", id, err)
		}
	}
}

func TestBadOptions(t *testing.T) {
	for _, opts := range []Options{
		{Name: "X"}, {Package: "_", Name: "X"}, {Package: "p"}, {Package: "p", Name: "a-b"}, {Package: "p", Name: "rt"},
		{Package: "p", Name: "len"}, {Package: "p", Name: "X", Tags: "a,b"}, {Package: "p", Name: "X", Tags: "a\n//go:x"},
	} {
		if _, err := Generate(&ir.Module{}, opts); err == nil {
			t.Errorf("%+v is accepted", opts)
		}
	}
}
