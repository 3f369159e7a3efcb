package body

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// hasMethods reports whether a map's field has a concrete type that programs call directly.
func hasMethods(m *ir.Map) bool { return mapkind.Of(m).IsDirect() }

func isArray(m *ir.Map) bool { return mapkind.Of(m).Storage == mapkind.Array }

func isPerCPU(m *ir.Map) bool { return mapkind.Of(m).IsPerCPU() }

// directMap returns the map whose own method does a look-up, update or delete, or nil.
func (m *module) directMap(v *ir.Value) *ir.Map {
	if v.Op != ir.OpLookup && v.Op != ir.OpUpdate && v.Op != ir.OpDelete || v.Args[0].Op != ir.OpMap {
		return nil
	}
	if table := m.Maps[v.Args[0].Aux]; hasMethods(table) && (v.Args[1].Type == ir.TypeInt || !isArray(table) && !v.MayLock()) {
		return table
	}
	return nil
}

func (f *function) mapCall(v *ir.Value) *syntax.Expr {
	table := f.module.directMap(v)
	if table == nil {
		return f.runtimeCall(v)
	}
	if f.large && v.Op == ir.OpLookup && isArray(table) {
		return f.arrayLookup(v.Args[0], v.Args[1])
	}
	method, keys, rest := "Lookup", v.Args[1:], []*syntax.Expr(nil)
	if v.Op == ir.OpDelete {
		method = "Delete"
	} else if n := len(keys) - 2; v.Op == ir.OpUpdate {
		method, keys, rest = "Update", keys[:n], []*syntax.Expr{f.expr(keys[n]), f.argument(keys[n+1], u64, updateFlags())}
	}
	args, word := f.cpuArgument(table), u64
	if isArray(table) {
		word = u32
	} else if keys[0].Type == ir.TypeInt {
		method += fmt.Sprint(8 * len(keys))
	}
	for _, key := range keys {
		args = append(args, f.argument(key, word, nil))
	}
	return f.expr(v.Args[0]).Dot(method).Call(append(args, rest...)...)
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
