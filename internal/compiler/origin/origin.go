// Package origin follows memory and maps back through parameters and results,
// to the values that they began as.
package origin

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	maxVisited = 256 // values in one search, which keeps the whole linear
	maxNested  = 4   // searches within searches
)

// Index knows what flows where in a module. It is not safe for concurrent use.
type Index struct {
	module  *ir.Module
	inputs  map[*ir.Value][]*ir.Value
	returns map[*ir.Func][][]*ir.Value
	arrays  map[*ir.Value]*ir.Array
	origins map[*ir.Value][]*ir.Value
	sizes   map[*ir.Value]ir.Range
}

// New surveys m.
func New(m *ir.Module) *Index {
	x := &Index{
		module: m, inputs: map[*ir.Value][]*ir.Value{}, returns: map[*ir.Func][][]*ir.Value{},
		arrays: map[*ir.Value]*ir.Array{}, origins: map[*ir.Value][]*ir.Value{}, sizes: map[*ir.Value]ir.Range{},
	}
	for _, f := range m.Funcs {
		x.returns[f] = make([][]*ir.Value, len(f.Results))
		for _, b := range f.Blocks {
			x.survey(f, b)
		}
	}
	return x
}

func (x *Index) survey(f *ir.Func, b *ir.Block) {
	pass := func(args, params []*ir.Value) {
		for i, arg := range args {
			if arg.Type == ir.TypeMemory || arg.Type == ir.TypeMap {
				x.inputs[params[i]] = append(x.inputs[params[i]], arg)
			}
		}
	}
	for use := range b.Uses() {
		if v := *use; v.Op == ir.OpFrame {
			x.arrays[v] = &f.Arrays[v.Aux]
		}
	}
	for _, v := range b.Values {
		if v.Op == ir.OpCall {
			pass(v.Args, v.Callee.Params())
		}
	}
	for _, e := range b.Succs {
		pass(e.Args, e.To.Params)
	}
	for i, v := range b.Results {
		x.returns[f][i] = append(x.returns[f][i], v)
	}
}

// Array returns the part of a frame that an OpFrame is.
func (x *Index) Array(frame *ir.Value) *ir.Array { return x.arrays[frame] }

// Of returns what v may be, apart from nil. It returns nothing if that is too much to follow.
func (x *Index) Of(v *ir.Value) []*ir.Value {
	if v.Op != ir.OpParam && v.Op != ir.OpResult {
		return []*ir.Value{v}
	}
	origins, known := x.origins[v]
	if !known {
		origins = x.search([]*ir.Value{v})
		x.origins[v] = origins
	}
	return origins
}

// OfResult is Of for a function's i-th result.
func (x *Index) OfResult(f *ir.Func, i int) []*ir.Value { return x.search(x.returns[f][i]) }

func (x *Index) search(start []*ir.Value) (origins []*ir.Value) {
	var work []*ir.Value
	seen := map[*ir.Value]bool{}
	add := func(values []*ir.Value) {
		for _, v := range values {
			if len(work) > maxVisited {
				return
			}
			if !seen[v] && v.Op != ir.OpNil {
				seen[v], work = true, append(work, v)
			}
		}
	}
	add(start)
	for i := 0; i < len(work); i++ {
		switch v := work[i]; {
		case len(work) > maxVisited:
			return nil
		case v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall:
			add(x.returns[v.Args[0].Callee][v.Aux])
		case x.inputs[v] != nil:
			add(x.inputs[v])
		default:
			origins = append(origins, v)
		}
	}
	return origins
}

// Maps returns the declarations of the maps that a value may be, or nothing if
// some are unknown. For a map within another, that is the template.
func (x *Index) Maps(table *ir.Value) []*ir.Map { return x.maps(table, 0) }

func (x *Index) maps(table *ir.Value, depth int) (maps []*ir.Map) {
	for _, v := range x.Of(table) {
		var found []*ir.Map
		switch {
		case v.Op == ir.OpMap && x.module.Maps[v.Aux].Binding == ir.MapDefined:
			found = append(found, x.module.Maps[v.Aux])
		case v.Op == ir.OpLookupInner && depth == 0:
			for _, outer := range x.maps(v.Args[0], depth+1) {
				found = append(found, outer.Inner)
			}
		}
		if len(found) == 0 || slices.Contains(found, nil) {
			return nil
		}
		maps = append(maps, found...)
	}
	return maps
}

// ValueOf returns the maps that memory is a value of, or nothing.
func (x *Index) ValueOf(memory *ir.Value) []*ir.Map {
	switch {
	case memory.Op == ir.OpLookup:
	case memory.Op == ir.OpHelper && memory.Helper().Result == linux.ResultValue && memory.Args[0].Type == ir.TypeMap:
	default:
		return nil
	}
	return x.Maps(memory.Args[0])
}

var anySize = ir.Between(0, ir.MaxLen)

// Size bounds the length that memory has unless it is nil.
func (x *Index) Size(memory *ir.Value) ir.Range { return x.size(memory, 0) }

func (x *Index) size(memory *ir.Value, depth int) ir.Range {
	if size, known := x.sizes[memory]; known {
		return size
	}
	size := ir.Range{Min: 1}
	for _, v := range x.Of(memory) {
		size = size.Union(x.ownSize(v, depth))
	}
	if size.Empty() || !size.Within(0, ir.MaxLen) {
		size = anySize
	}
	x.sizes[memory] = size
	return size
}

func (x *Index) ownSize(v *ir.Value, depth int) ir.Range {
	switch {
	case v.Op == ir.OpFrame:
		return ir.Exactly(int64(x.arrays[v].Size))
	case v.Op == ir.OpSection:
		return ir.Exactly(int64(x.module.Sections[v.Aux].Size))
	case v.Op == ir.OpBuffer && v.Args[2].Op == ir.OpConst:
		return v.Args[2].Range
	case v.Op == ir.OpTail && v.Args[1].Op == ir.OpConst && depth < maxNested:
		whole := x.size(v.Args[0], depth+1)
		return ir.Between(max(whole.Min-v.Args[1].Aux, 0), whole.Max-v.Args[1].Aux)
	case v.Op == ir.OpHelper && v.Helper().Result == linux.ResultRecord && v.Args[1].Op == ir.OpConst:
		return v.Args[1].Range
	}
	size := ir.Range{Min: 1}
	for _, m := range x.ValueOf(v) {
		size = size.Union(ir.Exactly(int64(m.ValueSize)))
	}
	if size.Empty() {
		return anySize
	}
	return size
}
