package body

import (
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// In a function of over 5,000 nodes Go inlines only the cheapest callees, and
// each call spills every live value. So a large function trades some plainness
// for forms that need no call and fewer bounds checks.

// largeFunction is the number of values from which a function may be that large.
const largeFunction = 600

func (f *function) isLarge() bool {
	size := 0
	for _, b := range f.Blocks {
		size += len(b.Values)
	}
	return size > largeFunction && !f.isClassic()
}

// heldValues is a variable for one CPU's values of a per-CPU array.
type heldValues struct {
	table    *ir.Value
	variable *syntax.Var
}

// holdValues finds the per-CPU arrays with a look-up that precedes several
// others, such as a table of counters. Their values are fetched once.
func (f *function) holdValues() {
	first, followers := map[*ir.Value]*ir.Value{}, map[*ir.Value]int{}
	for v := range f.Values() {
		if m := f.module.directMap(v); m == nil || !isArray(m) || !isPerCPU(m) || v.Op != ir.OpLookup {
			continue
		}
		switch table := v.Args[0]; {
		case first[table] == nil:
			first[table] = v
		case f.flow.Dominates(first[table].Block.ID, v.Block.ID):
			if followers[table]++; followers[table] == 2 {
				name := f.localName(f.module.Maps[table.Aux].Name)
				f.held = append(f.held, heldValues{table, &syntax.Var{Hint: name, Type: bytesType.expr(), Declared: true}})
			}
		}
	}
}

// arrayValues returns all values of an array, for the function's CPU.
func (f *function) arrayValues(table *ir.Value) *syntax.Expr {
	return f.expr(table).Dot("Values").Call(f.cpuArgument(f.module.Maps[table.Aux])...)
}

// arrayLookup is an array's Lookup, in a form that Go inlines anywhere.
func (f *function) arrayLookup(table, index *ir.Value) *syntax.Expr {
	values := f.arrayValues(table)
	for _, held := range f.held {
		if held.table == table {
			values = syntax.Use(held.variable)
		}
	}
	at, size := f.as(index, u32), int64(f.module.Maps[table.Aux].ValueSize)
	if !at.IsLiteral() {
		at = u64.expr().Call(at)
	}
	if !index.Is(0) {
		at = syntax.Binary(at, "*", integer((size+7)&^7))
	}
	return rt("ValueAt").Call(values, at, integer(size))
}
