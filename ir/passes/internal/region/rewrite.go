package region

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// companions are the values that travel beside a pointer or a handle.
type companions struct {
	memory *ir.Value // or map
	offset *ir.Value
}

// layout says which companions a parameter or result needs.
type layout struct {
	fact
	memory ir.Type // TypeNone when the region says which it is
	offset bool
}

func layoutOf(f fact, joinedHere bool) layout {
	switch {
	case f.kind == table:
		return layout{fact: f, memory: ir.TypeMap}
	case joinedHere:
		return layout{fact: f, memory: ir.TypeMemory, offset: f.region.general}
	}
	return layout{fact: f, offset: f.kind == pointer && !f.exact}
}

func (f *function) paramLayout(p *ir.Value) layout {
	return layoutOf(f.facts[p.ID], f.joinedAt(p) != nil)
}

func (f *function) resultLayout() layout {
	if f.recursive {
		return layout{}
	}
	return layoutOf(f.result, f.result.region == &f.returned)
}

// receive makes the companions of a layout, in the order that send gives them.
func (l layout) receive(make func(ir.Type) *ir.Value) (c companions) {
	if l.memory != ir.TypeNone {
		c.memory = make(l.memory)
	}
	if l.offset {
		c.offset = make(ir.TypeInt)
	}
	return c
}

type rewriter struct {
	*build.Builder
	f          *function
	companions map[*ir.Value]companions
	replaced   [][2]*ir.Value // applied last, so that facts stay attached to the values
	now        packet
	movers     map[*ir.Func]bool
}

// packet is the packet as it is between two helpers that move it.
type packet struct{ data, meta *ir.Value }

func (a *analysis) rewrite() {
	movers := a.module.Reaching(func(_ *ir.Func, v *ir.Value) bool { return v.MovesPacket() || v.Op == ir.OpTailCall })
	rewriters := make([]*rewriter, len(a.module.Funcs))
	for i, f := range a.module.Funcs {
		rewriters[i] = &rewriter{Builder: build.New(a.module, f), f: a.funcs[f], companions: map[*ir.Value]companions{}, movers: movers}
		rewriters[i].addParams()
	}
	for _, r := range rewriters {
		r.blocks()
	}
	for _, r := range rewriters {
		for _, pair := range r.replaced {
			pair[0].ReplaceWith(pair[1])
		}
		r.Tidy()
	}
}

func (r *rewriter) addParams() {
	for _, b := range r.Blocks {
		for _, p := range b.Params {
			r.companions[p] = r.f.paramLayout(p).receive(func(t ir.Type) *ir.Value {
				added := r.NewParam(b, t)
				if t != ir.TypeInt {
					added.Name = p.Name
				} else if p.Name != "" {
					added.Name = p.Name + "_off"
				}
				return added
			})
		}
	}
	r.f.resultLayout().receive(func(t ir.Type) *ir.Value {
		r.Results = append(r.Results, t)
		return nil
	})
}

func (r *rewriter) blocks() {
	flow, out := r.Flow(), make([]packet, len(r.Blocks))
	for _, b := range r.Blocks {
		values, preds := b.Values, flow.Preds[b.ID]
		r.Block, r.Pos, b.Values = b, b.Pos, nil
		differs := func(pred int) bool { return out[pred] != out[preds[0]] }
		if b.ID == 0 || r.movers[r.Func] && slices.ContainsFunc(preds, differs) {
			r.reloadPacket()
		} else {
			r.now = out[preds[0]]
		}
		for _, v := range values {
			r.Pos = v.Pos
			if w := r.value(v); w == v {
				b.Values = append(b.Values, v)
			} else if w != nil {
				r.replaced = append(r.replaced, [2]*ir.Value{v, w})
			}
			if v.MovesPacket() || v.Op == ir.OpCall && r.movers[v.Callee] {
				r.reloadPacket()
			}
		}
		out[b.ID], r.Pos = r.now, b.Pos
		for i, e := range b.Succs {
			b.Succs[i].Args = r.sendAll(e.Args, e.To.Params, r.f)
		}
		if len(b.Results) > 0 {
			b.Results = r.send(b.Results, b.Results[0], r.f.resultLayout())
		}
	}
}

// reloadPacket also takes the length at once, so that one value of it dominates all its tests.
func (r *rewriter) reloadPacket() {
	if r.Context == linux.AnyContext || r.Context == linux.SeccompContext {
		return
	}
	r.now = packet{r.Emit(ir.OpPacket, ir.TypeMemory), r.Emit(ir.OpMeta, ir.TypeMemory)}
	r.Emit(ir.OpLen, ir.TypeInt, r.now.data)
}

func (r *rewriter) sendAll(args, params []*ir.Value, owner *function) []*ir.Value {
	for i, arg := range args {
		args = r.send(args, arg, owner.paramLayout(params[i]))
	}
	return args
}

// send appends the companions of v, as a receiver with this layout wants them.
func (r *rewriter) send(list []*ir.Value, v *ir.Value, to layout) []*ir.Value {
	from := r.f.of(v)
	switch {
	case to.memory == ir.TypeNone:
	case from.kind == scalar:
		list = append(list, r.Nil(to.memory))
	case to.memory == ir.TypeMap:
		list = append(list, r.table(v))
	case canStartSuffix(from, to.region):
		list = append(list, r.Emit(ir.OpTail, ir.TypeMemory, r.memory(from.region), r.offset(v)))
		v, from = r.Const(0), fact{kind: scalar} // which leaves no offset
	default:
		list = append(list, r.memory(from.region))
	}
	if to.offset && from.kind == scalar {
		list = append(list, v)
	} else if to.offset {
		list = append(list, r.offset(v))
	}
	return list
}

func (r *rewriter) table(handle *ir.Value) *ir.Value {
	if handle.Op == ir.OpAddress {
		return r.Emit(ir.OpMapAt, ir.TypeMap, handle)
	}
	return r.companions[handle].memory
}

func (r *rewriter) memory(of *region) *ir.Value {
	switch of.kind {
	case inPacket:
		return r.now.data
	case inMeta:
		return r.now.meta
	case inSection:
		return r.Leaf(ir.OpSection, ir.TypeMemory, int64(of.section))
	case inFrame:
		return r.Frame()
	}
	if of.value.Type == ir.TypeMemory {
		return of.value
	}
	return r.companions[of.value].memory
}

// offset returns where a pointer points in its region's memory.
func (r *rewriter) offset(v *ir.Value) *ir.Value {
	switch f := r.f.of(v); {
	case !f.exact:
		return r.companions[v].offset
	case f.region.general:
		return r.Offset(r.companions[f.region.value].offset, f.offset)
	default:
		return r.Int(f.offset)
	}
}
