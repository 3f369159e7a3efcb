package gotype

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

var (
	u8   = &btf.Int{Name: "unsigned char", Size: 1}
	u16  = &btf.Int{Name: "unsigned short", Size: 2}
	s32  = &btf.Int{Name: "int", Size: 4, Encoding: btf.Signed}
	u64  = &btf.Int{Name: "unsigned long", Size: 8}
	be16 = &btf.Typedef{Name: "port_t", Type: &btf.Typedef{Name: "__be16", Type: u16}}

	flow = &btf.Struct{Name: "flow", Size: 32, Members: []btf.Member{
		{Name: "proto", Type: u8},
		{Name: "port", Type: be16, Offset: 16},
		{Name: "low", Type: u8, Offset: 32, BitfieldSize: 3},
		{Name: "bytes", Type: &btf.Volatile{Type: u64}, Offset: 64},
		{Offset: 128, Type: &btf.Union{Size: 8, Members: []btf.Member{
			{Name: "word", Type: u64},
			{Name: "halves", Type: &btf.Array{Type: s32, Nelems: 2}},
		}}},
		{Name: "last", Type: u16, Offset: 192},
	}}
)

var stdlib = importer.Default()

// declare type-checks the Go types for ts, which it returns.
func declare(t *testing.T, bigEndian bool, ts ...btf.Type) []types.Type {
	t.Helper()
	set, file := NewSet("T", goname.NewScope(), bigEndian), jen.NewFile("p")
	for i, typ := range ts {
		size, _ := btf.Sizeof(typ)
		if code := set.Of(typ, size, "hint"); code != nil {
			file.Var().Id(fmt.Sprint("v", i)).Add(code)
		}
	}
	for _, decl := range set.Decls() {
		file.Add(decl)
	}
	fset := token.NewFileSet()
	parsed, err := parser.ParseFile(fset, "p.go", file.GoString(), 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := (&types.Config{Importer: stdlib}).Check("p", fset, []*ast.File{parsed}, nil)
	if err != nil {
		t.Fatal(err)
	}
	declared := make([]types.Type, len(ts))
	for i := range ts {
		if v := pkg.Scope().Lookup(fmt.Sprint("v", i)); v != nil {
			declared[i] = v.Type()
		}
	}
	return declared
}

func TestLayoutIsCsOnEveryHost(t *testing.T) {
	typ := declare(t, false, flow)[0].Underlying().(*types.Struct)
	fields := slices.Collect(typ.Fields())
	for _, arch := range []string{"386", "amd64", "s390x"} {
		sizes := types.SizesFor("gc", arch)
		var got []string
		for i, offset := range sizes.Offsetsof(fields) {
			if f := fields[i]; f.Name() != "_" {
				got = append(got, fmt.Sprint(offset, " ", f.Name(), " ", f.Type()))
			}
		}
		const want = "0 Proto uint8, 2 Port [2]byte, 4 Raw4 [1]byte, 8 Bytes uint64, 16 Raw16 [8]byte, 24 Last uint16"
		if strings.Join(got, ", ") != want || sizes.Sizeof(typ) != 32 {
			t.Errorf("%s: %d bytes with %q", arch, sizes.Sizeof(typ), got)
		}
	}
}

func TestOfRefusesAnotherSize(t *testing.T) {
	set := NewSet("T", goname.NewScope(), false)
	if set.Of(nil, 4, "") != nil || set.Of(s32, 8, "") != nil || set.Of(&btf.Void{}, 0, "") != nil {
		t.Error("got a type")
	}
}

// encodedSize is what encoding/binary writes for t.
func encodedSize(t types.Type) (size int64) {
	switch t := t.Underlying().(type) {
	case *types.Array:
		return t.Len() * encodedSize(t.Elem())
	case *types.Struct:
		for f := range t.Fields() {
			size += encodedSize(f.Type())
		}
		return size
	}
	return types.SizesFor("gc", "amd64").Sizeof(t)
}

// wildTypes refer to each other at random: they overlap, overflow and contain themselves.
func wildTypes(r *rand.Rand) []btf.Type {
	names := []string{"", "", "a", "A", "set_a", "raw0", "read_byte", "type", "Option<u8>", "*/\n//go:x"}
	name := func() string { return names[r.IntN(len(names))] }
	pool := []btf.Type{u8, u16, s32, u64, be16, &btf.Void{}, &btf.Pointer{}, &btf.Float{Size: 4}, &btf.Int{Size: 1, Encoding: btf.Bool}, &btf.Int{Size: 3}}
	pick := func() btf.Type { return pool[r.IntN(len(pool))] }
	var lists [][]btf.Member
	for range 6 {
		members, size := make([]btf.Member, r.IntN(7)), uint32(r.IntN(40))
		lists = append(lists, members)
		pool = append(pool, &btf.Struct{Name: name(), Size: size, Members: members}, &btf.Union{Name: name(), Size: size, Members: members})
		pool = append(pool, &btf.Array{Type: pick(), Nelems: uint32(r.IntN(3))}, &btf.Typedef{Name: name(), Type: pick()},
			&btf.Enum{Name: name(), Size: uint32(r.IntN(9)), Signed: r.IntN(2) == 0, Values: []btf.EnumValue{{Name: name(), Value: r.Uint64()}}})
	}
	for _, members := range lists {
		for i := range members {
			members[i] = btf.Member{Name: name(), Type: pick(), Offset: btf.Bits(8 * r.IntN(20))}
			if r.IntN(3) == 0 {
				members[i].Offset += btf.Bits(r.IntN(8))
				members[i].BitfieldSize = btf.Bits(r.IntN(66))
			}
		}
	}
	return pool
}

func TestWildTypesCompileAndKeepTheirSize(t *testing.T) {
	for seed := range uint64(60) {
		ts := wildTypes(rand.New(rand.NewPCG(seed, 0)))
		for i, typ := range declare(t, seed%2 == 0, ts...) {
			if want, _ := btf.Sizeof(ts[i]); want > 0 && encodedSize(typ) != int64(want) {
				t.Errorf("seed %d: %v has %d bytes, want %d", seed, typ, encodedSize(typ), want)
			}
		}
	}
}

// Without limits, each of these takes time that doubles with every level.
func TestUnionsOfUnionsEnd(t *testing.T) {
	for _, name := range []string{"", "named"} {
		var typ btf.Type = u64
		for range 100 {
			typ = &btf.Union{Size: 8, Members: []btf.Member{{Name: name, Type: typ}, {Name: name, Type: typ}}}
		}
		if size := encodedSize(declare(t, false, typ)[0]); size != 8 {
			t.Errorf("the type has %d bytes", size)
		}
	}
}
