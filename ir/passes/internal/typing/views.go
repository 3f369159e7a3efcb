package typing

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// These keep the pass linear.
const (
	maxClimb  = 256 // dominators that are tried for a view
	maxRecent = 16  // views of one object that an access may join
)

// view is as much of an object as is known to be in bounds.
type view struct {
	*object
	anchor int // the highest block at whose end it is in bounds
	home   int // the lowest that dominates its users
	first  *ir.Value
	value  *ir.Value
}

// findArrays makes an array the object of each access that indexes it at run
// time: in `event + 40 + n`, the member at 40.
func (f *function) findArrays() {
	for _, v := range f.accesses {
		at := positionOf(v)
		if isFixed(v) || v.Op == ir.OpTail {
			continue
		}
		outer := f.objects[v]
		if whole := f.wholeOf(at.memory); whole != nil {
			outer = newObject(position{memory: at.memory}, whole, "")
		}
		if outer == nil || outer.base != nil || outer.typ == nil {
			continue
		}
		own := f.objects[v]
		if own != nil && own.base == nil {
			own = nil
		}
		span, ok := f.span(v)
		if ok && outer.typ.Holds(span.Min-outer.start, span.Max-span.Min) {
			own = cmp.Or(outer.arrayAround(v, span, own), own, outer.alternative(v, span))
		}
		f.objects[v] = own
	}
}

// arrayAround returns the array in o that has all the bytes that an access may reach, or nil.
// Mere bytes give way to an object that is claimed within them.
func (o *object) arrayAround(v *ir.Value, span ir.Range, claimed *object) *object {
	path := o.typ.Locate(int(span.Min-o.start), int(span.Max-span.Min), v.Pos.Text())
	if path.Type.Elem == nil || path.Type.IsBytes() && claimed != nil {
		return nil
	}
	names := append([]string{o.name}, path.Names()...)
	return newObject(position{o.memory, nil, span.Min - int64(path.Offset)}, path.Type, names[len(names)-1])
}

// alternative serves a pointer that is one member or another, as in
// `up ? &flow->in : &flow->out`. It returns the largest part that has the
// same type at both ends of the span of an access, or nil.
func (o *object) alternative(v *ir.Value, span ir.Range) (found *object) {
	at, size := positionOf(v), leastSize(v)
	if at.base == nil || size == 0 || size != build.SizeOf(v) || span.Max-span.Min <= size {
		return nil
	}
	low := o.typ.Locate(int(span.Min-o.start), int(size), v.Pos.Text())
	high := o.typ.Locate(int(span.Max-size-o.start), int(size), v.Pos.Text())
	for low.Type == high.Type && low.Offset == high.Offset && len(low.Steps) > 0 && len(high.Steps) > 0 {
		found = newObject(position{at.memory, at.base, at.start - int64(low.Offset)}, low.Type, cmp.Or(low.Type.Name, "member"))
		low, high = low.Parent(), high.Parent()
	}
	return found
}

// addViews gives the accesses to each object one view, or a few if they know different bounds.
func (f *function) addViews() {
	type key struct {
		position
		typ *ctype.Type
		web *ir.Value // of a frame, whose locals must not meet
	}
	var all []*view
	recent, viewOf := map[key][]*view{}, map[*ir.Value]*view{}
	for _, v := range f.accesses {
		o := f.objects[v]
		if o == nil || o.typ == nil || v.Op == ir.OpTail || f.wholeServes(v, o) {
			continue
		}
		k := key{position: o.position, typ: o.typ}
		if o.memory.Op == ir.OpFrame {
			k.web = f.webs.find(v)
		}
		i := slices.IndexFunc(recent[k], func(w *view) bool { return f.flow.Dominates(w.anchor, v.Block.ID) && f.fits(v, w.object) })
		if i < 0 {
			w := f.newView(v, o)
			if w == nil {
				continue
			}
			all, recent[k] = append(all, w), slices.Insert(recent[k][:min(len(recent[k]), maxRecent)], 0, w)
			i = 0
		}
		w := recent[k][i]
		viewOf[v], w.home = w, f.flow.Common(w.home, v.Block.ID)
	}
	if len(all) > 0 {
		f.insertViews(all, viewOf)
	}
}

// wholeServes reports whether the type of all the memory names an access as well as its object would.
func (f *function) wholeServes(v *ir.Value, o *object) bool {
	whole := f.wholeOf(o.memory)
	if whole == nil || o.base != nil {
		return false
	}
	if !isFixed(v) {
		return whole == o.typ
	}
	all := newObject(position{memory: o.memory}, whole, "")
	isBuffer := whole.IsBytes() && o.typ.Members != nil
	return !isBuffer && (o.start <= 0 && o.end() >= all.size || !all.holds(v) || all.locate(v).IsExact() || !o.locate(v).IsExact())
}

// fits reports whether all that an access may reach is within an object.
func (f *function) fits(v *ir.Value, o *object) bool {
	at := positionOf(v)
	if at.base == o.base && at.start >= o.start && at.start+build.SizeOf(v) <= o.end() && (v.Op != ir.OpBuffer || v.Args[2].Range.Min >= 0) {
		return true
	}
	if o.base != nil || at.base == nil && (v.Op != ir.OpBuffer || v.Args[2].Op == ir.OpConst) {
		return false
	}
	span, ok := f.span(v)
	return ok && span.Min >= o.start && span.Max <= o.end()
}

// newView returns a view of the part of o that is in bounds at an access, or nil if that has no use.
func (f *function) newView(v *ir.Value, o *object) *view {
	from, to := max(-o.least(), 0), min(f.room.at[v]-o.start, o.size)
	if span, ok := f.spanOfFixedSize(v); ok && o.base != nil {
		// The span bounds the base, here and wherever this access has gone before.
		within := build.OffsetOf(v) - o.start
		from = min(from, max(within-span.Min, 0))
		to = max(to, min(f.origins.Size(o.memory).Min-(span.Max-leastSize(v)-within), o.size))
	}
	if positionOf(v).base != o.base {
		to = min(f.room.reach(bounds{{memory: o.memory}}, o.memory, nil)-o.start, o.size)
		if leastSize(v) == 0 && o.memory.Range.Min == 0 {
			return nil // the memory may be nil
		}
	}
	if from >= to || from > 0 && o.base != nil {
		return nil
	}
	t := f.types.Prefix(o.typ, int(to))
	if from > 0 {
		t = f.types.Cut(o.typ, int(from), int(to))
	}
	part := newObject(position{o.memory, o.base, o.start + from}, t, o.name)
	if t.IsByte() || t.IsBytes() && !o.typ.IsBytes() || !f.fits(v, part) {
		return nil
	}
	w := &view{object: part, anchor: v.Block.ID, home: v.Block.ID, first: v}
	defined := func(x *ir.Value, in int) bool { return x == nil || x.Block == nil || f.flow.Dominates(x.Block.ID, in) }
	for range maxClimb {
		above := f.flow.Idom[w.anchor]
		if w.anchor == 0 || part.least() < 0 || !defined(o.memory, above) || !defined(o.base, above) || f.room.reach(f.room.exits[above], o.memory, o.base) < part.end() {
			break
		}
		w.anchor = above
	}
	return w
}

// spanOfFixedSize is span, for an access of some bytes at a computed offset in memory other than the packet.
func (f *function) spanOfFixedSize(v *ir.Value) (ir.Range, bool) {
	if positionOf(v).base == nil || v.Args[0].Op == ir.OpPacket || leastSize(v) == 0 || leastSize(v) != build.SizeOf(v) {
		return ir.Range{}, false
	}
	return f.span(v)
}

// insertViews puts each view just before its first user, or else at the end of the block above its users.
func (f *function) insertViews(all []*view, viewOf map[*ir.Value]*view) {
	atEnd := map[int][]*view{}
	for _, w := range all {
		if w.home != w.first.Block.ID {
			atEnd[w.home] = append(atEnd[w.home], w)
		}
	}
	b := build.New(f.Module, f.Func)
	emit := func(w *view) {
		offset := b.Int(w.start)
		if w.base != nil {
			offset = b.Offset(w.base, w.start)
		}
		w.value = b.Emit(ir.OpBuffer, ir.TypeMemory, w.memory, offset, b.Int(w.size))
		f.wholes[w.value] = w.typ
		w.value.CType, w.value.Name, w.value.Range = w.typ.Source, w.name, ir.Exactly(1)
	}
	for _, block := range f.Blocks {
		b.Rewrite(block, func(v *ir.Value) *ir.Value {
			if w := viewOf[v]; w != nil {
				if w.value == nil {
					emit(w)
				}
				offset := b.Int(build.OffsetOf(v) - w.start)
				if positionOf(v).base != w.base {
					offset = b.Offset(v.Args[1], -w.start)
				}
				v.Args[0], v.Args[1] = w.value, offset
			}
			block.Values = append(block.Values, v)
			return v
		})
		for _, w := range atEnd[block.ID] {
			emit(w)
		}
	}
	build.Prune(f.Func)
}
