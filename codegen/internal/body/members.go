package body

import (
	"math"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/view"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// locate finds the part of typed memory that has some bytes at a constant offset.
func (f *function) locate(m, at *ir.Value, size int64, pos ir.Pos) (ctype.Path, bool) {
	t := f.cType(m)
	if at.Op != ir.OpConst || !t.Holds(at.Aux, size) {
		return ctype.Path{}, false
	}
	return t.Locate(int(at.Aux), int(size), pos.Text()), true
}

// memberOf returns the way to what a load, a store or a buffer of fixed size reaches.
func (f *function) memberOf(access *ir.Value) (ctype.Path, bool) {
	if access.Op != ir.OpLoad && access.Op != ir.OpStore && (access.Op != ir.OpBuffer || access.Args[2].Op != ir.OpConst) {
		return ctype.Path{}, false
	}
	if e, ok := f.elementOf(access); ok {
		return e.path, true
	}
	return f.locate(access.Args[0], access.Args[1], build.SizeOf(access), access.Pos)
}

// lastMember returns the member that an access is all of, or an element of; or nil.
func (f *function) lastMember(access *ir.Value) *ctype.Member {
	path, ok := f.memberOf(access)
	if !ok || !path.IsExact() {
		return nil
	}
	for _, step := range slices.Backward(path.Steps) {
		if step.Member != nil {
			return step.Member
		}
	}
	return nil
}

// element is an access to an array at an index that only the run knows.
type element struct {
	index *ir.Value  // nil if the offset must be divided to give it
	path  ctype.Path // within the element
}

// elementOf recognises offsets such as i*24 + 8 in an array of 24-byte elements.
func (f *function) elementOf(access *ir.Value) (element, bool) {
	t, at := f.cType(access.Args[0]), access.Args[1]
	if t == nil || t.Elem == nil || at.Op == ir.OpConst {
		return element{}, false
	}
	each := int64(t.Elem.Size)
	base, within := at.Split()
	index := multiplicand(base, each)
	switch {
	case each == 1:
		index, within = at, 0
	case index != nil && within >= 0 && within < each:
	case each&(each-1) == 0 && at.Range.Bits&uint64(each-1) == 0:
		index, within = nil, 0
	default:
		return element{}, false
	}
	if !t.Elem.Holds(within, build.SizeOf(access)) {
		return element{}, false
	}
	return element{index, t.Elem.Locate(int(within), int(build.SizeOf(access)), access.Pos.Text())}, true
}

// findScaled marks the offsets that are written as an index, and so need no variable.
func (f *function) findScaled() {
	f.scaled = map[*ir.Value]bool{}
	for v := range f.Values() {
		if v.Op != ir.OpLoad && v.Op != ir.OpStore && v.Op != ir.OpBuffer {
			continue
		}
		if e, ok := f.elementOf(v); ok && e.index != nil && e.index != v.Args[1] {
			base, _ := v.Args[1].Split()
			f.scaled[v.Args[1]], f.scaled[base] = true, true
		}
	}
}

// multiplicand returns x if v is x times a factor and that cannot overflow, and else nil.
func multiplicand(v *ir.Value, factor int64) *ir.Value {
	x, c, ok := v.WithConst(ir.OpMul)
	if shifted, n, shifts := v.WithConst(ir.OpShl); shifts {
		x, c, ok = shifted, 1<<n, true
	}
	if !ok || c != uint64(factor) || !x.Range.Within(math.MinInt32, math.MaxUint32) {
		return nil
	}
	return x
}

// follow returns the part that a path from memberOf leads to.
func (f *function) follow(access *ir.Value, path ctype.Path) view.Place {
	return f.module.views.Follow(f.startOf(access), path)
}

// startOf returns where the path from memberOf starts.
func (f *function) startOf(access *ir.Value) view.Place {
	place, at := f.placeOf(access.Args[0]), access.Args[1]
	e, ok := f.elementOf(access)
	if !ok {
		return place
	}
	base, _ := at.Split()
	if e.index == at || e.index != nil && f.inlined[at.ID] && f.inlined[base.ID] {
		return place.Element(f.expr(e.index))
	}
	return place.Element(syntax.Binary(f.as(at, goInt), "/", integer(place.Type.Elem.Size)))
}

// isField reports whether a load or store reaches a number of its own.
func (f *function) isField(access *ir.Value) bool {
	path, ok := f.memberOf(access)
	return ok && path.IsField()
}

// fieldOf returns the number that a load or store reaches, if it is one of its own.
func (f *function) fieldOf(access *ir.Value) (view.Place, bool) {
	path, ok := f.memberOf(access)
	switch {
	case ok && path.IsField():
		return f.follow(access, path), true
	case ok && path.Size == 1 && path.Type.IsBytes():
		return view.Place{Expr: f.follow(access, path).Expr.Index(integer(path.Offset))}, true
	}
	return view.Place{}, false
}

// partOf returns the bytes that an access reaches, as a slice of the smallest member that has them.
func (f *function) partOf(access *ir.Value, exact bool) (*syntax.Expr, bool) {
	path, ok := f.memberOf(access)
	if !ok {
		return nil, false
	}
	path = path.Unindexed()
	if !path.Type.IsBytes() {
		path = path.Outermost()
	}
	if exact {
		return slice(f.follow(access, path), path.Offset, path.Offset+path.Size), true
	}
	return slice(f.follow(access, path), path.Offset, -1), true
}

// wordMethod names the method of rt's words that does a load or store.
func wordMethod(access *ir.Value) string {
	names := map[bool]string{false: "Get", true: "Load"}
	if access.Op == ir.OpStore {
		names = map[bool]string{false: "Set", true: "Store"}
	}
	if access.BigEndian {
		return names[access.Shared] + "BE"
	}
	return names[access.Shared]
}

func loadField(v *ir.Value, field view.Place) *syntax.Expr {
	switch {
	case v.Size > 1:
		return field.Expr.Dot(wordMethod(v)).Call()
	case v.Shared:
		return rt("LoadByte").Call(field.Address())
	}
	return field.Value()
}

func storeField(v *ir.Value, field view.Place, value *syntax.Expr) *syntax.Stmt {
	x, op, y := value.Split()
	switch {
	case v.Size == 1 && v.Shared:
		return do(rt("StoreByte").Call(field.Address(), value))
	case v.Size == 1:
		return assignment(field.Value(), value)
	case wordMethod(v) == "Set" && op == "+" && x.Equal(field.Expr.Dot("Get").Call()):
		return do(field.Expr.Dot("Add").Call(y))
	}
	return do(field.Expr.Dot(wordMethod(v)).Call(value))
}

func assignment(place, value *syntax.Expr) *syntax.Stmt {
	if place.Equal(value) {
		return syntax.Set(syntax.Blank, value) // vet objects to a self-assignment
	}
	return syntax.Set(place, value)
}
