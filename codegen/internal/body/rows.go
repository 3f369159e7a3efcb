package body

import (
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// The values of an array are an rt.Row, and a per-CPU array has one for each CPU.

// heldRow is a variable for the function's row of a per-CPU array.
type heldRow struct {
	table    *ir.Value
	variable *syntax.Var
	used     bool
}

// holdRows finds the per-CPU arrays with a look-up that precedes several
// others, such as a table of counters. Their rows are found once.
func (f *function) holdRows() {
	first, followers := map[*ir.Value]*ir.Value{}, map[*ir.Value]int{}
	for v := range f.Values() {
		if !f.isArrayLookup(v) || f.cType(v) == nil || v.Args[0].Op != ir.OpMap || !isPerCPU(f.module.directMap(v)) {
			continue
		}
		table := v.Args[0]
		if first[table] == nil {
			first[table] = v
			continue
		}
		if !f.flow.Dominates(first[table].Block.ID, v.Block.ID) {
			continue
		}
		followers[table]++
		if followers[table] == 2 {
			name := f.localName(f.module.Maps[table.Aux].Name)
			f.held = append(f.held, heldRow{table: table, variable: &syntax.Var{Hint: name, Type: syntax.Unary("*", rt("Row")), Declared: true}})
		}
	}
}

func (f *function) isArrayLookup(v *ir.Value) bool {
	table := f.module.directMap(v)
	return table != nil && v.Op == ir.OpLookup && isArray(table)
}

// heldRows returns the statements that find the rows, once the body is built.
func (f *function) heldRows() (list []*syntax.Stmt) {
	for _, held := range f.held {
		if held.used {
			list = append(list, define(syntax.Use(held.variable), f.findRow(held.table, f.module.Maps[held.table.Aux])))
		}
	}
	return list
}

func (f *function) findRow(table *ir.Value, like *ir.Map) *syntax.Expr {
	return f.mapAs(table, typeOfMaps(like)).Dot("Row").Call(f.cpuArgument(like)...)
}

// heldRowOf returns the variable for the row that a look-up is in, or nil.
func (f *function) heldRowOf(lookup *ir.Value) *syntax.Expr {
	for i, held := range f.held {
		if held.table == lookup.Args[0] {
			f.held[i].used = true
			return syntax.Use(held.variable)
		}
	}
	return nil
}

// element returns a look-up in an array as a pointer to a view.
func (f *function) element(lookup *ir.Value, t *ctype.Type) *syntax.Expr {
	table, row := f.module.directMap(lookup), f.heldRowOf(lookup)
	if row == nil {
		row = f.findRow(lookup.Args[0], table)
	}
	return f.cast("Element", t).Call(row, f.index(lookup.Args[1]))
}

// index returns the key of an array.
func (f *function) index(key *ir.Value) *syntax.Expr {
	switch {
	case key.Type == ir.TypeInt:
		return f.argument(key, u32, nil)
	case f.module.BigEndian:
		return rt("BE32").Call(f.expr(key))
	}
	return rt("LE32").Call(f.expr(key))
}
