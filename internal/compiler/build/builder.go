// Package build appends values to a function and simplifies them on the way.
// The lifter and the passes all build through it, so each algebraic rule is
// written once and applies everywhere.
package build

import (
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Builder appends to Block.
type Builder struct {
	*ir.Func
	Module *ir.Module
	Block  *ir.Block
	Pos    ir.Pos

	// Earlier, if set, returns an available value that equals v, or else
	// remembers v and returns nil.
	Earlier func(v *ir.Value) *ir.Value
}

// New returns a builder that appends to the entry of f.
func New(m *ir.Module, f *ir.Func) *Builder {
	return &Builder{Func: f, Module: m, Block: f.Blocks[0]}
}

// RangeOf returns the range recorded on v.
func RangeOf(v *ir.Value) ir.Range { return v.Range }

// Add appends v, or returns a simpler value to use in its place. It returns
// nil for an effect that turns out to do nothing.
func (b *Builder) Add(v *ir.Value) *ir.Value {
	v.Range = v.Range.Intersect(ir.Infer(v, RangeOf))
	if v.Range.Empty() {
		v.Range = ir.RangeOf(v.Type) // unreachable code, where anything holds
	}
	fresh := b.NumValues()
	if w := b.simplify(v); w != v {
		if w != nil && w.ID >= fresh && w.Block != nil && !w.Range.Intersect(v.Range).Empty() {
			w.Range = w.Range.Intersect(v.Range)
		}
		return w
	}
	if b.Earlier != nil {
		if w := b.Earlier(v); w != nil {
			return w
		}
	}
	v.Block = b.Block
	b.Block.Values = append(b.Block.Values, v)
	return v
}

// Rewrite empties a block and passes its values to visit, in order and with
// their arguments resolved, while the builder appends to that block. The value
// that visit returns replaces its argument; nil drops it.
func (b *Builder) Rewrite(block *ir.Block, visit func(v *ir.Value) *ir.Value) {
	values := block.Values
	b.Block, block.Values = block, make([]*ir.Value, 0, len(values))
	for _, v := range values {
		if v.Op == ir.OpReplaced {
			continue
		}
		for i, arg := range v.Args {
			v.Args[i] = arg.Resolved()
		}
		b.Pos = v.Pos
		if w := visit(v); w != v && w != nil {
			v.ReplaceWith(w)
		}
	}
	b.Pos = block.Pos
	for use := range block.ExitUses() {
		*use = (*use).Resolved()
	}
}

// Make returns a value at the current position, for the caller to complete and Add.
func (b *Builder) Make(op ir.Op, t ir.Type, args ...*ir.Value) *ir.Value {
	v := b.NewValue(op, t, args...)
	v.Pos = b.Pos
	return v
}

// Emit adds an operation.
func (b *Builder) Emit(op ir.Op, t ir.Type, args ...*ir.Value) *ir.Value {
	return b.Add(b.Make(op, t, args...))
}

// EmitAux adds an operation that uses Aux.
func (b *Builder) EmitAux(op ir.Op, t ir.Type, aux int64, args ...*ir.Value) *ir.Value {
	v := b.Make(op, t, args...)
	v.Aux = aux
	return b.Add(v)
}

// Op adds arithmetic or a comparison.
func (b *Builder) Op(op ir.Op, x, y *ir.Value) *ir.Value {
	if op.IsComparison() {
		return b.Emit(op, ir.TypeBool, x, y)
	}
	return b.Emit(op, ir.TypeInt, x, y)
}

// OpConst adds arithmetic or a comparison with a constant on its right.
func (b *Builder) OpConst(op ir.Op, x *ir.Value, c uint64) *ir.Value {
	return b.Op(op, x, b.Const(c))
}

// Int returns a signed constant.
func (b *Builder) Int(c int64) *ir.Value { return b.Const(uint64(c)) }

// Offset adds a signed constant to x.
func (b *Builder) Offset(x *ir.Value, c int64) *ir.Value { return b.Op(ir.OpAdd, x, b.Int(c)) }

// Truncate keeps the low size bytes of x.
func (b *Builder) Truncate(x *ir.Value, size int) *ir.Value {
	return b.OpConst(ir.OpAnd, x, ir.Mask(size))
}

// Sized adds a sign extension or a byte swap.
func (b *Builder) Sized(op ir.Op, x *ir.Value, size int) *ir.Value {
	v := b.Make(op, ir.TypeInt, x)
	v.Size = size
	return b.Add(v)
}

// Access adds a load or a store.
func (b *Builder) Access(op ir.Op, size int, bigEndian bool, args ...*ir.Value) *ir.Value {
	v := b.Make(op, ir.TypeInt, args...)
	if op == ir.OpStore || op == ir.OpStoreAt {
		v.Type = ir.TypeNone
	}
	v.Size, v.BigEndian = size, bigEndian && size > 1
	return b.Add(v)
}

// Nil returns no memory or no map.
func (b *Builder) Nil(t ir.Type) *ir.Value { return b.Leaf(ir.OpNil, t, 0) }

// Frame returns the whole stack frame.
func (b *Builder) Frame() *ir.Value { return b.Leaf(ir.OpFrame, ir.TypeMemory, 0) }

// Address returns a fixed tagged address.
func (b *Builder) Address(a uint64) *ir.Value { return b.Leaf(ir.OpAddress, ir.TypeInt, int64(a)) }

// Map returns the module's i-th map.
func (b *Builder) Map(i int) *ir.Value {
	m := b.Leaf(ir.OpMap, ir.TypeMap, int64(i))
	if b.Module.Maps[i].Binding == ir.MapDefined {
		m.Range = ir.Exactly(1)
	}
	return m
}

// Require adds a fault unless the condition holds.
func (b *Builder) Require(condition *ir.Value, fault ir.Fault) {
	b.EmitAux(ir.OpCheck, ir.TypeNone, int64(fault), condition)
}

// RequireNonNil adds a fault if memory or a map is nil.
func (b *Builder) RequireNonNil(v *ir.Value, fault ir.Fault) {
	b.Require(b.Op(ir.OpNe, v, b.Nil(v.Type)), fault)
}

// Result adds the i-th result of a call.
func (b *Builder) Result(call *ir.Value, i int, t ir.Type) *ir.Value {
	return b.EmitAux(ir.OpResult, t, int64(i), call)
}
