package ir

import "slices"

// Clone returns a copy of the tidy function f that shares no block or value
// with it. Its calls name the same functions as those of f.
func (f *Func) Clone() *Func {
	g := *f
	g.Results, g.Arrays = slices.Clone(f.Results), slices.Clone(f.Arrays)
	g.Blocks, g.leaves, g.numValues = make([]*Block, len(f.Blocks)), map[leafKey]*Value{}, 0
	for i, b := range f.Blocks {
		copied := *b
		g.Blocks[i] = &copied
	}
	copies := make([]*Value, f.numValues)
	var copyOf func(v *Value) *Value
	copyAll := func(values []*Value) []*Value {
		list := make([]*Value, len(values))
		for i, v := range values {
			list[i] = copyOf(v)
		}
		return list
	}
	copyOf = func(v *Value) *Value {
		if v.Op.IsLeaf() {
			leaf := g.Leaf(v.Op, v.Type, v.Aux)
			leaf.Range = v.Range
			return leaf
		}
		if copies[v.ID] == nil {
			w := g.CopyValue(v)
			copies[v.ID], w.Block = w, g.Blocks[v.Block.ID]
			for i, arg := range w.Args {
				w.Args[i] = copyOf(arg)
			}
		}
		return copies[v.ID]
	}
	for _, b := range g.Blocks {
		b.Params, b.Values, b.Results = copyAll(b.Params), copyAll(b.Values), copyAll(b.Results)
		if b.Control != nil {
			b.Control = copyOf(b.Control)
		}
		b.Succs = slices.Clone(b.Succs)
		for i, e := range b.Succs {
			b.Succs[i] = Edge{g.Blocks[e.To.ID], copyAll(e.Args)}
		}
	}
	return &g
}
