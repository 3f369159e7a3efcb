package typing

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// followFrames puts each access to the frame into an object of its web, unless
// it has a type of its own that is no part of that. If the web has several, as
// where a variable index ties them together, the next that is used is likeliest.
func (f *function) followFrames() {
	f.webs = findWebs(f)
	accesses, rivals := f.frameAccesses(), map[*ir.Value][]*object{}
	note := func(v *ir.Value) {
		if o, web := f.objects[v], f.webs.find(v); o != nil && o.base == nil {
			others := slices.DeleteFunc(rivals[web], func(p *object) bool { return *p == *o })
			rivals[web] = slices.Insert(others[:min(len(others), maxRivals)], 0, o)
		}
	}
	for _, v := range accesses {
		note(v)
	}
	for _, v := range slices.Backward(accesses) {
		note(v)
		from, to := f.bytesOf(v)
		for _, o := range rivals[f.webs.find(v)] {
			if o.memory == v.Args[0] && int64(from) >= o.start && int64(to) <= o.end() && o.betters(f.objects[v]) {
				f.objects[v] = o
			}
		}
	}
}

// betters reports whether o says more of an access than the object that it has so far, which may be nil.
func (o *object) betters(own *object) bool {
	switch {
	case own == nil:
		return true
	case own.size == o.size:
		return own.typ == nil && o.typ != nil || own.name == "" && o.name != "" && o.typ != nil
	case own.size > o.size:
		return false
	case o.typ == nil:
		return own.size <= 16 // a number, or a name that a helper fills
	}
	return own.typ == nil && (own.size <= 16 || o.hasPlace(own)) || own.typ != nil && o.hasMember(own)
}

func (f *function) frameAccesses() []*ir.Value {
	return slices.DeleteFunc(slices.Clone(f.accesses), func(v *ir.Value) bool { return v.Args[0].Op != ir.OpFrame })
}

// local is the accesses that get an array of their own.
type local struct {
	array    int64
	from, to int
	accesses []*ir.Value
}

// separateLocals gives each local its own array, where several have shared one.
// A store that is in a web of its own is never read, and goes.
func (f *function) separateLocals() {
	if f.FrameLent || len(f.Arrays) == 0 {
		return
	}
	locals, sharing := f.findSharers(), make([]int, len(f.Arrays))
	for _, l := range locals {
		sharing[l.array]++
	}
	b := build.New(f.Module, f.Func)
	moved := map[*ir.Value]int64{}
	dead := map[*ir.Value]bool{}
	for _, l := range locals {
		if v := l.accesses[0]; len(l.accesses) == 1 && v.Op == ir.OpStore && isFixed(v) {
			dead[v] = true
			continue
		}
		if sharing[l.array] < 2 || l.from >= l.to {
			continue
		}
		f.Arrays = append(f.Arrays, ir.Array{Start: f.Arrays[l.array].Start + l.from, Size: l.to - l.from})
		array := f.Leaf(ir.OpFrame, ir.TypeMemory, int64(len(f.Arrays)-1))
		for _, v := range l.accesses {
			v.Args[0], moved[v] = array, int64(l.from)
			if o := f.objects[v]; o != nil {
				f.objects[v] = &object{position{array, o.base, o.start - int64(l.from)}, o.typ, o.size, o.name}
			}
			if span, ok := f.spans[v]; ok {
				f.spans[v] = ir.Range{Min: span.Min - int64(l.from), Max: span.Max - int64(l.from)}
			}
			f.room.at[v] = noRoom
			if positionOf(v).base == nil {
				f.room.at[v] = int64(l.to - l.from)
			}
		}
	}
	for _, block := range f.Blocks {
		b.Rewrite(block, func(v *ir.Value) *ir.Value {
			if dead[v] {
				return nil
			}
			if by := moved[v]; by != 0 {
				v.Args[1] = b.Offset(v.Args[1], -by)
			}
			block.Values = append(block.Values, v)
			return v
		})
	}
	f.accesses = slices.DeleteFunc(f.accesses, func(v *ir.Value) bool { return dead[v] })
}

// findSharers returns the locals of the arrays that can be taken apart.
func (f *function) findSharers() (locals []*local) {
	accesses := slices.DeleteFunc(f.frameAccesses(), func(v *ir.Value) bool { return f.webs.tied[v.Args[0].Aux] })
	byWeb := map[*ir.Value]*local{}
	for _, v := range accesses {
		from, to := f.bytesOf(v)
		l := byWeb[f.webs.find(v)]
		if l == nil {
			l = &local{array: v.Args[0].Aux, from: from, to: to}
			byWeb[f.webs.find(v)], locals = l, append(locals, l)
		}
		l.from, l.to, l.accesses = min(l.from, from), max(l.to, to), append(l.accesses, v)
	}
	return locals
}
