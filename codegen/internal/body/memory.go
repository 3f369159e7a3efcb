package body

import (
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/view"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// indexable returns memory in a form that can be indexed and sliced: an array,
// a pointer to one, or a slice.
func (f *function) indexable(m *ir.Value) *syntax.Expr {
	switch {
	case f.cType(m) != nil && !f.isFreshSlice(m):
		return sliceable(f.placeOf(m))
	case m.Op == ir.OpFrame:
		return syntax.Use(f.array(int(m.Aux)))
	case m.Op == ir.OpSection:
		return f.section(m)
	case m.Op == ir.OpNil:
		return bytesType.expr().Call(nilLiteral)
	}
	return f.expr(m)
}

func (f *function) section(m *ir.Value) *syntax.Expr {
	return self(f.module.names.Sections[f.module.Sections[m.Aux]])
}

func (f *function) length(m *ir.Value) *syntax.Expr {
	if f.cType(m) != nil {
		return syntax.Name("len").Call(f.expr(m)) // which is 0 for nil
	}
	return syntax.Name("len").Call(f.indexable(m))
}

// fixedSize returns the length of an array, or -1 for a slice.
func (f *function) fixedSize(m *ir.Value) int64 {
	switch m.Op {
	case ir.OpFrame:
		return int64(f.Arrays[m.Aux].Size)
	case ir.OpSection:
		return int64(f.module.Sections[m.Aux].Size)
	}
	return -1
}

// offset returns a place in m. One in the packet may advance with the rounds of a loop that comes back.
func (f *function) offset(m, at *ir.Value) *syntax.Expr {
	c, ok := constant(at)
	switch {
	case !ok:
		return f.expr(at)
	case m.Op == ir.OpPacket && c != 0:
		return literal(c, goInt, false).OfType(goInt.expr())
	}
	return literal(c, goInt, false)
}

// from returns m from an offset on.
func (f *function) from(m, at *ir.Value) *syntax.Expr {
	switch offset := f.offset(m, at); {
	case !offset.Equal(integer(0)):
		return f.indexable(m).Slice(offset, nil)
	case f.cType(m) != nil && !f.isFreshSlice(m):
		return slice(f.placeOf(m), 0, -1)
	}
	return f.expr(m)
}

// buffer returns exactly the bytes of an OpBuffer.
func (f *function) buffer(v *ir.Value) *syntax.Expr {
	if part, ok := f.partOf(v, true); ok {
		return part
	}
	m, at, size := v.Args[0], v.Args[1], v.Args[2]
	start, fixed := constant(at)
	n, sized := constant(size)
	var from *syntax.Expr
	if !at.Is(0) {
		from = f.offset(m, at)
	}
	if f.cType(m) != nil && m.Range.Has(0) && size.Range.Has(0) { // none of nil is nil
		return f.expr(m).Slice(from, syntax.Binary(f.as(at, goInt), "+", f.as(size, goInt)))
	}
	switch {
	case fixed && sized && int64(start+n) == f.knownSize(m):
		return f.from(m, at)
	case fixed && sized:
		return f.indexable(m).Slice(from, literal(start+n, goInt, false))
	case sized:
		return f.window(m, at, int64(n))
	case from == nil:
		return f.indexable(m).Slice(nil, f.expr(size))
	}
	return f.indexable(m).Slice(from, syntax.Binary(f.as(at, goInt), "+", f.as(size, goInt)))
}

// window returns n bytes of m at an offset that is not constant. With both
// bounds given, Go needs no code to guard against an empty slice.
func (f *function) window(m, at *ir.Value, n int64) *syntax.Expr {
	from, to := f.expr(at), syntax.Binary(f.as(at, goInt), "+", integer(n))
	t := f.typeOf(at)
	if !t.holds(ir.Between(0, min(at.Range.Max, ir.MaxLen)+n)) {
		t = goInt
	}
	if base, c := at.Split(); f.inlined[at.ID] && base != at && goInt.holds(ir.Exactly(c+n)) {
		to = f.as(base, t)
		if c+n != 0 {
			to = f.withConstant(ir.OpAdd, base, uint64(c+n), t)
		}
	} else if t != goInt {
		to = syntax.Binary(from, "+", integer(n))
	}
	return f.indexable(m).Slice(from, to)
}

// knownSize is fixedSize, but also knows the values of maps.
func (f *function) knownSize(m *ir.Value) int64 {
	if table := f.mapOf(m); table != nil {
		return int64(table.ValueSize)
	}
	return f.fixedSize(m)
}

// mapOf returns the known map that m is a value of, or nil.
func (f *function) mapOf(m *ir.Value) *ir.Map {
	if m.Op == ir.OpLookup && m.Args[0].Op == ir.OpMap {
		return f.module.Maps[m.Args[0].Aux]
	}
	return nil
}

// accessor returns the function that reads or writes a word, and its memory
// argument. Go inlines rt's accessors in a function of any size, unlike those of
// encoding/binary, to which only a classic filter is bound.
func (f *function) accessor(v *ir.Value, verb string) (fn, memory *syntax.Expr) {
	memory = f.startingAt(v)
	if v.Shared {
		return sharedAccessor(v), memory
	}
	order := "LittleEndian"
	if v.BigEndian {
		order = "BigEndian"
	}
	if f.isClassic() {
		return syntax.Qual("encoding/binary", order).Dot(fmt.Sprint(verb, "Uint", 8*v.Size)), memory
	}
	return rt(fmt.Sprint(verb, order[:1], "E", 8*v.Size)), memory
}

// startingAt returns a slice that starts with the bytes of an access.
func (f *function) startingAt(access *ir.Value) *syntax.Expr {
	if part, ok := f.partOf(access, false); ok {
		return part
	}
	if _, fixed := constant(access.Args[1]); fixed || access.Op == ir.OpBuffer {
		return f.from(access.Args[0], access.Args[1])
	}
	return f.window(access.Args[0], access.Args[1], int64(access.Size))
}

// sharedAccessor returns a function that Go's compiler can neither drop nor reorder.
func sharedAccessor(v *ir.Value) *syntax.Expr {
	name := fmt.Sprint("Load", 8*v.Size)
	if v.Op == ir.OpStore {
		name = fmt.Sprint("Store", 8*v.Size)
	}
	if v.BigEndian {
		name += "BE"
	}
	return rt(name)
}

func (f *function) load(v *ir.Value) *syntax.Expr {
	if field := f.classicLoad(v); field != nil {
		return field
	}
	if field, ok := f.fieldOf(v); ok {
		return loadField(v, field)
	}
	if v.Size == 1 && !v.Shared {
		return f.indexable(v.Args[0]).Index(f.offset(v.Args[0], v.Args[1]))
	}
	fn, memory := f.accessor(v, "")
	return fn.Call(memory)
}

func (f *function) store(v *ir.Value) *syntax.Stmt {
	if s := f.writeBitfield(v); s != nil {
		return s
	}
	if s := f.moveObject(v); s != nil {
		return s
	}
	value := f.stored(v, unsigned(v.Size))
	if c, ok := constant(v.Args[2]); ok && v.Size == 2 && v.Args[0].Viewed().Op == ir.OpPacket && c&0xffff > 0xff && value.Equal(f.as(v.Args[2], u16)) {
		value = syntax.Literal(fmt.Sprintf("0x%04x", c&0xffff))
	}
	if field, ok := f.fieldOf(v); ok {
		return storeField(v, field, value)
	}
	if v.Size == 1 && !v.Shared {
		return assignment(f.load(v), value)
	}
	fn, memory := f.accessor(v, "Put")
	return do(fn.Call(memory, value))
}

func (f *function) atomic(v *ir.Value) *syntax.Expr {
	name := fmt.Sprintf("Atomic%s%d", ir.Atomic(v.Aux), 8*v.Size)
	if v.BigEndian {
		name += "BE"
	}
	var args []*syntax.Expr
	for _, operand := range v.Args[1:] {
		args = append(args, f.as(operand, unsigned(v.Size)))
	}
	at := v.Args[0]
	switch {
	case !f.isWrittenInPlace(at):
		return rt(name).Call(slices.Insert(args, 0, f.expr(at))...)
	case ir.Atomic(v.Aux) == ir.AtomicAdd && !v.BigEndian && f.isField(at):
		field, _ := f.fieldOf(at)
		return field.Expr.Dot("AtomicAdd").Call(args...)
	}
	return rt(name).Call(slices.Insert(args, 0, f.startingAt(at))...)
}

// array returns the variable for a part of the frame.
func (f *function) array(i int) *syntax.Var {
	if f.arrays[i] == nil {
		typ := fmt.Sprintf("[%d]byte", f.Arrays[i].Size)
		if t := f.module.arrayTypes[&f.Arrays[i]]; t != nil {
			typ = f.module.views.Name(t)
		}
		f.arrays[i] = &syntax.Var{Hint: f.arrayName(i), Type: syntax.Name(typ), Storage: true}
	}
	return f.arrays[i]
}

// arrayBytes returns a part of the frame in a form that can be indexed.
func (f *function) arrayBytes(i int) *syntax.Expr {
	array := syntax.Use(f.array(i))
	if t := f.module.arrayTypes[&f.Arrays[i]]; t != nil {
		return sliceable(view.Place{Expr: array, Type: t})
	}
	return array
}

// joinsMemory reports whether paths through f may bring different memory to one variable.
func joinsMemory(f *ir.Func) bool {
	return slices.Contains(f.Results, ir.TypeMemory) || slices.ContainsFunc(f.Blocks[1:], func(b *ir.Block) bool {
		return slices.ContainsFunc(b.Params, func(p *ir.Value) bool { return p.Type == ir.TypeMemory })
	})
}

// joinedArrays says which arrays may share a variable with other memory, here
// or in a callee that Go inlines. They need rt.Keep.
func (f *function) joinedArrays() []bool {
	joined := make([]bool, len(f.Arrays))
	if !f.module.joinsMemory[f.Func] {
		return joined
	}
	passOn := func(values []*ir.Value) {
		for _, v := range values {
			v = underlying(v)
			if v.Op == ir.OpFrame && f.Arrays[v.Aux].Size > 0 {
				joined[v.Aux] = true
			}
		}
	}
	for _, b := range f.Blocks {
		for _, e := range b.Succs {
			passOn(e.Args)
		}
		for _, v := range b.Values {
			if v.Op == ir.OpCall && f.module.joinsMemory[v.Callee] {
				passOn(v.Args)
			}
		}
	}
	return joined
}
