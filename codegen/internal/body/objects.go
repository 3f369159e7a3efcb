package body

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Whole members are copied, cleared and compared as Go values.

// moveObject writes a store of what a load has just given as an assignment, or returns nil.
func (f *function) moveObject(store *ir.Value) *syntax.Stmt {
	load := store.Args[2]
	if !f.isPlainLoad(load) || load.Size != store.Size || load.BigEndian != store.BigEndian || store.Shared {
		return nil
	}
	return f.assignObject(store, load)
}

// assignObject returns `to = from` if two accesses reach whole objects of one
// type, and else nil. Go takes those to be apart or the same.
func (f *function) assignObject(to, from *ir.Value) *syntax.Stmt {
	target, source, ok := f.sameType(to, from)
	if !ok || build.MayOverlap(to, from) {
		return nil
	}
	f.note(from)
	return syntax.Set(f.follow(to, target).Value(), f.follow(from, source).Value())
}

// sameType returns the ways to two whole objects that Go can assign and compare.
func (f *function) sameType(x, y *ir.Value) (xPath, yPath ctype.Path, ok bool) {
	xPath, xOK := f.memberOf(x)
	yPath, yOK := f.memberOf(y)
	if !xOK || !yOK || !xPath.IsExact() || !yPath.IsExact() || xPath.Size != yPath.Size {
		return xPath, yPath, false
	}
	if xOuter, yOuter := xPath.Outermost(), yPath.Outermost(); xOuter.Type == yOuter.Type {
		return xOuter, yOuter, true
	}
	return xPath, yPath, xPath.Type == yPath.Type || xPath.Type.IsBytes() && yPath.Type.IsBytes()
}

func (f *function) isWrittenInPlace(buffer *ir.Value) bool {
	return buffer.Op == ir.OpBuffer && !buffer.IsView() && f.inlined[buffer.ID]
}

func (f *function) copyStatement(v *ir.Value) *syntax.Stmt {
	to, from := v.Args[0], v.Args[1]
	if f.isWrittenInPlace(to) && f.isWrittenInPlace(from) {
		if s := f.assignObject(to, from); s != nil {
			return s
		}
	}
	return do(syntax.Name("copy").Call(f.expr(to), f.expr(from)))
}

func (f *function) clearStatement(v *ir.Value) *syntax.Stmt {
	to := v.Args[0]
	if path, ok := f.memberOf(to); ok && f.isWrittenInPlace(to) && path.IsExact() && !path.Type.IsByte() {
		place := f.follow(to, path.Outermost())
		return syntax.Set(place.Value(), syntax.Name(f.module.views.Name(place.Type)+"{}"))
	}
	return do(syntax.Name("clear").Call(f.expr(to)))
}

// sameness writes an OpSame.
func (f *function) sameness(v *ir.Value) *syntax.Expr {
	x, y := v.Args[0], v.Args[len(v.Args)-1]
	xPath, yPath, typed := f.sameType(x, y)
	typed = typed && f.isWrittenInPlace(x) && f.isWrittenInPlace(y)
	switch {
	case typed && x == y:
		place := f.follow(x, xPath.Outermost())
		return syntax.Binary(place.Value(), "==", syntax.Name("("+f.module.views.Name(place.Type)+"{})"))
	case typed:
		return syntax.Binary(f.follow(x, xPath).Value(), "==", f.follow(y, yPath).Value())
	case x == y:
		array := syntax.Name(fmt.Sprintf("[%d]byte", build.SizeOf(x)))
		return syntax.Binary(array.Call(f.expr(x)), "==", syntax.Name("("+array.Text()+"{})"))
	}
	text := syntax.Name("string")
	return syntax.Binary(text.Call(f.expr(x)), "==", text.Call(f.expr(y)))
}

// compareWords writes a test of two loads for equality as one of their members, or returns nil.
func (f *function) compareWords(v *ir.Value) *syntax.Expr {
	x, y := v.Args[0], v.Args[1]
	if v.Op != ir.OpEq && v.Op != ir.OpNe || !f.isPlainLoad(x) || !f.isPlainLoad(y) || x.BigEndian != y.BigEndian {
		return nil
	}
	xPath, yPath, ok := f.sameType(x, y)
	if !ok {
		return nil
	}
	f.note(x)
	f.note(y)
	return syntax.Binary(f.follow(x, xPath).Value(), operators[v.Op], f.follow(y, yPath).Value())
}

// isPlainLoad reports whether v is a load of private memory that is written where it is used.
func (f *function) isPlainLoad(v *ir.Value) bool {
	return v.Op == ir.OpLoad && f.inlined[v.ID] && !v.Shared
}
