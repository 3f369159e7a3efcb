package body

import (
	"cmp"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/view"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/origin"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Memory whose length is known to be that of its C type is held as a pointer to
// a view; other memory is a slice. Either converts to the other without loss,
// so a false type changes how an access is written and nothing else.

// typing knows the C types of a module's memory. It is complete before any function is written.
type typing struct {
	views      *view.Set
	origins    *origin.Index
	claimed    map[*ir.Value]*ctype.Type // of memory that is neither a parameter nor a result
	arrayTypes map[*ir.Array]*ctype.Type
	pointees   []*ctype.Type // by goType, from firstPointer on
	pointers   map[*ctype.Type]goType
	kernel     map[*ir.Value]view.KernelMember // by the value that reaches it

	memberAddresses map[*ir.Value]bool // which those values reach
}

func (m *module) findTypes() {
	m.typing = typing{
		views: m.names.Views, origins: origin.New(m.Module), claimed: map[*ir.Value]*ctype.Type{},
		arrayTypes: map[*ir.Array]*ctype.Type{}, pointers: map[*ctype.Type]goType{}, kernel: map[*ir.Value]view.KernelMember{},
		memberAddresses: map[*ir.Value]bool{},
	}
	for _, f := range m.Funcs {
		for _, b := range f.Blocks {
			for use := range b.Uses() {
				m.claim(m.funcs[f], *use)
			}
			for _, v := range b.Values {
				m.findKernelMember(v)
			}
		}
	}
}

// claim accepts the type that is claimed for some memory, if the sizes agree.
func (m *module) claim(f *function, v *ir.Value) {
	if v.Type != ir.TypeMemory || m.claimed[v] != nil || f.isClassic() {
		return
	}
	var t *ctype.Type
	hint := v.Name
	switch v.Op {
	case ir.OpSection:
		t = m.views.Section(m.Sections[v.Aux])
	case ir.OpFrame:
		// The run's frame is a plain array, and a single byte would be no storage to package syntax.
		if array := f.Arrays[v.Aux]; array.CType != nil && array.Size > 1 && !f.ownsRunFrame() {
			t, hint = m.views.Of(array.CType), array.Name
		}
	case ir.OpParam, ir.OpResult:
	default:
		if v.CType != nil && !m.canFault(v) {
			t = m.views.Of(v.CType)
		}
	}
	if t != nil && m.origins.Size(v) == ir.Exactly(int64(t.Size)) {
		m.views.Add(t, cmp.Or(hint, "object"))
		m.claimed[v] = t
		if v.Op == ir.OpFrame {
			m.arrayTypes[&f.Arrays[v.Aux]] = t
		}
	}
}

// typeOfMemory returns the Go type for memory that may be any of some origins.
func (m *module) typeOfMemory(origins []*ir.Value) goType {
	if len(origins) == 0 {
		return bytesType
	}
	t := m.claimed[origins[0]]
	for _, v := range origins {
		if t == nil || m.claimed[v] != t {
			return bytesType
		}
	}
	if m.pointers[t] == noType {
		m.pointers[t], m.pointees = firstPointer+goType(len(m.pointees)), append(m.pointees, t)
	}
	return m.pointers[t]
}

// otherType returns the Go type of a value that is no integer.
func (f *function) otherType(v *ir.Value) goType {
	switch {
	case v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall:
		return f.module.funcs[v.Args[0].Callee].results[v.Aux]
	case v.Type == ir.TypeMemory:
		return f.module.typeOfMemory(f.module.origins.Of(v))
	case v.Type == ir.TypeMap:
		return typeOfMaps(f.module.origins.Maps(v)...)
	}
	return plainType(v.Type)
}

// pointee returns what a Go type points to, or nil.
func (m *module) pointee(t goType) *ctype.Type {
	if t < firstPointer {
		return nil
	}
	return m.pointees[t-firstPointer]
}

// typeExpr writes any Go type.
func (f *function) typeExpr(t goType) *syntax.Expr {
	if to := f.module.pointee(t); to != nil {
		return syntax.Unary("*", syntax.Name(f.module.views.Name(to)))
	}
	return t.expr()
}

// cType returns the type of memory that is held as a view, and else nil.
func (f *function) cType(v *ir.Value) *ctype.Type {
	switch {
	case v.Type != ir.TypeMemory:
		return nil
	case v.Op.IsLeaf():
		return f.module.claimed[v]
	}
	return f.module.pointee(f.types[v.ID])
}

// placeOf returns memory that has a cType.
func (f *function) placeOf(m *ir.Value) view.Place {
	t, v := f.cType(m), f.producer(m)
	switch {
	case v.Op == ir.OpFrame:
		return view.Place{Expr: syntax.Use(f.array(int(v.Aux))), Type: t}
	case v.Op == ir.OpSection:
		return view.Place{Expr: f.section(v), Type: t, Pointer: true}
	case !f.inlined[v.ID]:
		return view.Place{Expr: syntax.Use(f.variable(v)), Type: t, Pointer: true}
	}
	return f.computePlace(v, t)
}

func (f *function) computePlace(v *ir.Value, t *ctype.Type) view.Place {
	if path, ok := f.memberView(v); ok {
		return f.module.views.Follow(f.placeOf(v.Args[0]), path)
	}
	place := view.Place{Type: t, Pointer: true}
	switch {
	case v.Op == ir.OpCall:
		place.Expr = f.compute(v)
	case f.isArrayLookup(v):
		f.note(v)
		place.Expr = f.element(v, t)
	case v.IsView():
		place.Expr = f.cast("ViewAt", t).Call(f.expr(v.Args[0]), f.as(v.Args[1], goInt))
	default:
		place.Expr = f.cast("View", t).Call(f.compute(v))
	}
	return place
}

func (f *function) cast(function string, to *ctype.Type) *syntax.Expr {
	return rt(function).Index(syntax.Name(f.module.views.Name(to)))
}

// memberView returns the way to a view that is just a member of what it views.
func (f *function) memberView(v *ir.Value) (ctype.Path, bool) {
	if !v.IsView() || f.cType(v) == nil {
		return ctype.Path{}, false
	}
	path, ok := f.locate(v.Args[0], v.Args[1], int64(f.cType(v).Size), v.Pos)
	if !ok {
		return path, false
	}
	return path.As(f.cType(v))
}

// produce is compute, but gives memory in the Go type of its variable.
func (f *function) produce(v *ir.Value) *syntax.Expr {
	if t := f.cType(v); t != nil {
		return f.computePlace(v, t).Address()
	}
	return f.compute(v)
}

// memoryAs returns memory as a slice, or as the pointer t.
func (f *function) memoryAs(m *ir.Value, t goType) *syntax.Expr {
	to := f.module.pointee(t)
	switch {
	case to == nil || m.Op == ir.OpNil:
		return f.expr(m)
	case to == f.cType(m):
		return f.placeOf(m).Address()
	}
	return f.cast("View", to).Call(f.expr(m))
}

// nilable returns memory or a map in a form that can be compared with nil.
func (f *function) nilable(v *ir.Value) *syntax.Expr {
	if f.cType(v) != nil && !f.isFreshSlice(v) {
		return f.placeOf(v).Address()
	}
	return f.expr(v)
}

// isFreshSlice reports whether memory is computed where it is used, and comes as a slice.
func (f *function) isFreshSlice(m *ir.Value) bool {
	v := f.producer(m)
	return !v.Op.IsLeaf() && f.inlined[v.ID] && v.Op != ir.OpCall && !v.IsView()
}

// sliceOf returns all the bytes of memory that has a cType. It may be nil.
func (f *function) sliceOf(m *ir.Value) *syntax.Expr {
	switch {
	case f.isFreshSlice(m):
		return f.compute(m)
	case m.Range.Has(0) && !m.IsView():
		return rt("BytesOrNil").Call(f.placeOf(m).Address())
	}
	return slice(f.placeOf(m), 0, -1)
}

// slice returns the bytes of an object from one offset to another, or to its end for -1.
func slice(p view.Place, from, to int) *syntax.Expr {
	var low, high *syntax.Expr
	if from > 0 {
		low = integer(from)
	}
	if to >= 0 && to < p.Type.Size {
		high = integer(to)
	}
	if low == nil && high == nil && !p.Type.IsBytes() {
		return sliceable(p)
	}
	return sliceable(p).Slice(low, high)
}

// sliceable returns an object as an array of bytes, a pointer to one, or a slice.
func sliceable(p view.Place) *syntax.Expr {
	if p.Type.IsBytes() {
		return p.Expr
	}
	return rt("BytesOf").Call(p.Address())
}
