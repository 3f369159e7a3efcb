package body

import (
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A map is held as the type of rt that has its methods wherever all that it may
// be have that type. For a map within another, the template says so. Any other
// map is an rt.RawMap, and goes through rt's helpers.

// directTypes are the Go types from hashType on.
var directTypes = []string{"Hash", "PerCPUHash", "Array", "PerCPUArray", "Trie"}

func isMapType(t goType) bool { return t >= mapType && t < firstPointer }

func mapTypeExpr(t goType) *syntax.Expr {
	if t == mapType {
		return rt("RawMap")
	}
	return syntax.Unary("*", rt(directTypes[t-hashType]))
}

// typeOfMaps returns the Go type for a value that may be any of some maps.
func typeOfMaps(maps ...*ir.Map) goType {
	if len(maps) == 0 {
		return mapType
	}
	kind := mapkind.Of(maps[0])
	if !kind.IsDirect() || slices.ContainsFunc(maps, func(m *ir.Map) bool { return mapkind.Of(m).Raw != kind.Raw }) {
		return mapType
	}
	return hashType + goType(slices.Index(directTypes, kind.Raw))
}

func isArray(m *ir.Map) bool { return mapkind.Of(m).Storage == mapkind.Array }

func isPerCPU(m *ir.Map) bool { return mapkind.Of(m).IsPerCPU() }

// findDirectCalls notes the look-ups, updates and deletes that a map's own method does.
func (m *module) findDirectCalls() {
	m.direct = map[*ir.Value]*ir.Map{}
	for _, f := range m.Funcs {
		for v := range f.Values() {
			if v.Op != ir.OpLookup && v.Op != ir.OpUpdate && v.Op != ir.OpDelete {
				continue
			}
			maps := m.origins.Maps(v.Args[0])
			if typeOfMaps(maps...) == mapType || slices.ContainsFunc(maps, func(each *ir.Map) bool { return !mapkind.HasMethodFor(each, v) }) {
				continue
			}
			m.direct[v] = maps[0]
			m.noteKey(v, maps)
		}
	}
}

// directMap returns a map like those whose own method does v, or nil.
func (m *module) directMap(v *ir.Value) *ir.Map { return m.direct[v] }

func (f *function) mapCall(v *ir.Value) *syntax.Expr {
	table := f.module.directMap(v)
	if table == nil {
		return f.runtimeCall(v)
	}
	method, key, rest := "Lookup", v.Args[1:], []*syntax.Expr(nil)
	switch v.Op {
	case ir.OpDelete:
		method = "Delete"
	case ir.OpUpdate:
		n := len(key) - 2
		method, key, rest = "Update", key[:n], []*syntax.Expr{f.expr(key[n]), f.argument(key[n+1], u64, updateFlags())}
	}
	suffix, keyArgs := f.keyArguments(v, table, key)
	return f.mapAs(v.Args[0], typeOfMaps(table)).Dot(method + suffix).Call(slices.Concat(f.cpuArgument(table), keyArgs, rest)...)
}

// keyArguments returns a key as a direct call takes it, and what that form adds to the method's name.
func (f *function) keyArguments(call *ir.Value, table *ir.Map, key []*ir.Value) (suffix string, args []*syntax.Expr) {
	switch {
	case isArray(table):
		return "", append(args, f.index(key[0]))
	case key[0].Type == ir.TypeMemory:
		return f.keyInMemory(call)
	}
	for _, word := range key {
		args = append(args, f.argument(word, u64, nil))
	}
	return fmt.Sprint(8 * len(key)), args
}

// cpuArgument returns what the methods of a per-CPU map take first, and nothing for other maps.
func (f *function) cpuArgument(table *ir.Map) []*syntax.Expr {
	switch {
	case !isPerCPU(table):
		return nil
	case f.hasContextObject():
		return []*syntax.Expr{ctx.Dot("CPU").Call()}
	}
	return []*syntax.Expr{run.Dot("CPU").Call()}
}

// innerMap returns the look-up of a map within another, in the type that holds it.
func (f *function) innerMap(v *ir.Value) *syntax.Expr {
	outer, inner := v.Args[0], mapTypeExpr(f.typeOf(v))
	if outer.Op == ir.OpMap && mapkind.Of(f.module.Maps[outer.Aux]).Indexed && f.module.Maps[outer.Aux].KeySize == 4 {
		return rt("InnerAt").Index(inner).Call(f.expr(outer), f.index(v.Args[1]))
	}
	return rt("Inner").Index(inner).Call(f.mapAs(outer, mapType), f.expr(v.Args[1]))
}

// mapAs returns a map in a form that can be assigned to the type t.
func (f *function) mapAs(table *ir.Value, t goType) *syntax.Expr {
	if !isMapType(t) {
		t = mapType
	}
	switch from := f.typeOf(table); {
	case from == t || table.Op == ir.OpNil || table.Op == ir.OpMap && t == mapType:
		return f.expr(table)
	case t == mapType:
		return rt("AsRawMap").Call(f.expr(table))
	}
	return rt("MapAs").Index(mapTypeExpr(t)).Call(f.expr(table))
}

// typedMap is mapAs for where the expression itself must have the type t.
func (f *function) typedMap(table *ir.Value, t goType) *syntax.Expr {
	if t == mapType && (table.Op == ir.OpNil || table.Op == ir.OpMap && f.typeOf(table) != t) {
		return mapTypeExpr(t).Call(f.expr(table))
	}
	return f.mapAs(table, t)
}
