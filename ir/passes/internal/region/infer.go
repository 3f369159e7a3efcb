// Package region finds out what every pointer points into, and turns accesses
// by tagged address into accesses to a slice at an offset.
//
// A pointer keeps its value as a number, and gains a memory and an offset
// beside it. Given
//
//	v1 = loadat32 address[context]      ; ctx->data
//	v2 = add v1, 14
//	v3 = loadat8 v2
//
// inference finds that v1 and v2 point into the packet, and the last line becomes
//
//	check sle 14, (len packet) - 1
//	v3 = load8 packet, 14
//
// Nothing uses v1 and v2 any more, so they die. Had v2 been stored in a map, it
// would have stayed for that one use.
package region

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxSweeps bounds the sweeps over one function. Loops that need more leave
// all their parameters unknown.
const maxSweeps = 24

// Resolve rewrites m, whose functions must each have a single integer result or none.
func Resolve(m *ir.Module) { resolve(m, false) }

// ResolveUnprotected is Resolve that leaves tagged the values of maps whose flags deny some access.
func ResolveUnprotected(m *ir.Module) { resolve(m, true) }

func resolve(m *ir.Module, protects bool) {
	a := &analysis{
		module: m, protects: protects, recursive: m.SortFuncs(), funcs: map[*ir.Func]*function{},
		context: &region{kind: inContext}, packet: &region{kind: inPacket, maxSize: ir.MaxLen},
		meta:  &region{kind: inMeta, maxSize: ir.MaxLen},
		frame: &region{kind: inFrame, minSize: ir.FrameSize, maxSize: ir.FrameSize},
	}
	for i, s := range m.Sections {
		a.sections = append(a.sections, &region{kind: inSection, section: i, minSize: int64(s.Size), maxSize: int64(s.Size)})
	}
	for _, f := range m.Funcs {
		a.funcs[f] = &function{
			Func: f, analysis: a, incoming: f.Incoming(), regions: map[*ir.Value]*region{},
			params: make([]fact, len(f.Params())), dirty: true,
		}
	}
	for _, f := range m.Funcs {
		for _, callee := range f.Callees() {
			a.funcs[callee].callers = append(a.funcs[callee].callers, a.funcs[f])
		}
	}
	for again := true; again; {
		again = false
		for _, f := range m.Funcs {
			again = a.funcs[f].infer() || again
		}
	}
	a.chooseSuffixes()
	a.rewrite()
}

type analysis struct {
	module    *ir.Module
	recursive bool
	protects  bool
	funcs     map[*ir.Func]*function

	context, packet, meta, frame *region
	sections                     []*region
}

type function struct {
	*ir.Func
	*analysis
	incoming [][]*ir.Edge
	callers  []*function

	params      []fact // over all calls
	result      fact
	returned    region // the joined region of the result
	facts       []fact // by ID
	regions     map[*ir.Value]*region
	dirty, busy bool
}

// infer analyses f afresh if what it depends on has changed, and reports whether it did.
func (f *function) infer() bool {
	if !f.dirty || f.busy {
		return false
	}
	f.dirty, f.busy = false, true
	f.facts = make([]fact, f.NumValues())
	for i, p := range f.Params() {
		f.facts[p.ID] = f.params[i]
		if f.params[i].kind == undefined {
			f.facts[p.ID].kind = scalar
		}
	}
	loops := slices.ContainsFunc(f.Blocks, func(b *ir.Block) bool {
		return slices.ContainsFunc(b.Succs, func(e ir.Edge) bool { return e.To.ID <= b.ID })
	})
	for sweeps := 1; f.sweep(sweeps > maxSweeps) && loops; {
		sweeps++
	}
	f.busy = false
	f.inferResult()
	return true
}

func (f *function) sweep(giveUp bool) (changed bool) {
	set := func(v *ir.Value, now fact) {
		changed = changed || now != f.facts[v.ID]
		f.facts[v.ID] = now
	}
	for _, b := range f.Blocks {
		for i, p := range b.Params {
			now := f.facts[p.ID]
			for _, e := range f.incoming[b.ID] {
				now = join(now, f.arriving(e.Args[i]), func() *region { return f.regionOf(p, inJoined) })
			}
			if giveUp && b.ID > 0 {
				now = fact{kind: unknown}
			}
			set(p, now)
		}
		for _, v := range b.Values {
			set(v, f.transfer(v))
		}
	}
	return changed
}

func (f *function) inferResult() {
	old := f.result
	f.returned.kind = inJoined
	for _, b := range f.Blocks {
		if b.Exit == ir.ExitReturn && len(b.Results) > 0 {
			now := f.arriving(b.Results[0])
			if now.stack { // it may point into the frame that ends here
				now = fact{kind: unknown}
			} else if now.kind == pointer && !now.region.isGlobal() {
				now = now.into(&f.returned)
			}
			f.result = join(f.result, now, func() *region { return &f.returned })
		}
	}
	if f.result.kind > scalar && (f.Program != nil || f.Has(ir.OpTailCall)) {
		f.result = fact{kind: unknown}
	}
	for _, caller := range f.callers {
		caller.dirty = caller.dirty || f.result != old && (old.kind != undefined || !caller.busy)
	}
}

func (f *function) regionOf(v *ir.Value, kind regionKind) *region {
	if f.regions[v] == nil {
		f.regions[v] = &region{kind: kind, value: v, maxSize: ir.MaxLen}
	}
	return f.regions[v]
}

func (f *function) of(v *ir.Value) fact {
	switch v.Op {
	case ir.OpFrameAddress:
		frame := start(f.frame)
		frame.stack = true
		return frame
	case ir.OpAddress:
		return f.fixed(uint64(v.Aux))
	case ir.OpMap:
		return f.fixed(address.Map(int(v.Aux)))
	}
	if v.Op.IsLeaf() {
		return scalarIn(v.Range, false)
	} else if known := f.facts[v.ID]; known.kind == scalar {
		return scalarIn(v.Range, known.carries)
	}
	return f.facts[v.ID]
}

// arriving is of for a value that is about to meet others. A small number is no
// address, whatever it was made from.
func (f *function) arriving(v *ir.Value) fact {
	known := f.of(v)
	known.carries = known.carries && !build.IsNoAddress(v.Range)
	return known
}

func (f *function) fixed(a uint64) fact {
	if i, ok := address.SectionIndex(a); ok {
		section := start(f.sections[i])
		section.readOnly = f.module.Sections[i].ReadOnly
		return section
	}
	if i, ok := address.MapIndex(a); ok && f.module.Maps[i].Binding == ir.MapDefined {
		return fact{kind: table, shape: shapeOf(f.module.Maps[i])}
	} else if ok {
		return fact{kind: unknown} // its handle is not 0 when the map is unbound
	}
	switch a {
	case address.Context:
		return start(f.context)
	case address.Packet:
		return start(f.packet)
	}
	return scalarIn(ir.RangeOf(ir.TypeInt), false)
}

func (f *function) transfer(v *ir.Value) fact {
	switch v.Op {
	case ir.OpAdd, ir.OpSub:
		return f.sum(v)
	case ir.OpLoadAt:
		return f.packetPointer(v)
	case ir.OpMapAt:
		if handle := f.of(v.Args[0]); handle.kind == table {
			return handle
		}
		return fact{kind: table, nullable: true}
	case ir.OpLookupAt:
		switch shape := f.of(v.Args[0]).shape; {
		case !shape.known, f.protects && shape.protected && !shape.holdsMaps:
			return fact{kind: unknown}
		case shape.holdsMaps:
			return fact{kind: table, shape: shapeOf(shape.inner), nullable: true}
		}
		return f.returnedMemory(v)
	case ir.OpAddressOf:
		return f.returnedMemory(v.Args[0])
	case ir.OpCall:
		f.call(v)
	case ir.OpResult:
		if call := v.Args[0]; call.Op == ir.OpCall {
			return f.resultOf(v, f.funcs[call.Callee])
		}
	}
	if !v.Op.IsArithmetic() {
		return fact{kind: scalar, carries: v.Size == 8 || v.Op == ir.OpHostHelper || v.Op == ir.OpHostFunc}
	}
	result := fact{kind: scalar}
	for _, arg := range v.Args {
		from := f.of(arg)
		result.carries = result.carries || from.carries || from.kind > scalar
		if from.kind > scalar && !build.IsNoAddress(v.Range) {
			return fact{kind: unknown}
		}
	}
	return result
}

// comparable reports whether two pointers count from the same place.
func (a *analysis) comparable(x, y fact) bool {
	inPacket := func(r *region) bool { return r == a.packet || r == a.meta }
	return x.kind == pointer && y.kind == pointer && (x.region == y.region || inPacket(x.region) && inPacket(y.region))
}

func (f *function) sum(v *ir.Value) fact {
	x, y := f.of(v.Args[0]), f.of(v.Args[1])
	switch {
	case x.kind == pointer && y.kind == scalar && v.Op == ir.OpAdd:
		return x.moved(v.Args[1].Range)
	case x.kind == pointer && y.kind == scalar:
		return x.moved(ir.RangeOf(ir.TypeInt))
	case x.kind == scalar && y.kind == pointer && v.Op == ir.OpAdd:
		return y.moved(v.Args[0].Range)
	case x.kind == scalar && y.kind == scalar, v.Op == ir.OpSub && f.comparable(x, y):
		return fact{kind: scalar, carries: x.carries || y.carries}
	}
	return fact{kind: unknown}
}

// field returns the member of the context that an access reaches, or nil.
func (f *function) field(access *ir.Value) *linux.Field {
	at := f.of(access.Args[0])
	if at.region != f.context || !at.exact {
		return nil
	}
	field := build.FieldAt(f.Context, at.offset, access.Size)
	if field != nil && access.Size != field.Size && (field.Role != linux.Plain || access.Op == ir.OpStoreAt) {
		return nil
	}
	return field
}

func (f *function) packetPointer(load *ir.Value) fact {
	switch field := f.field(load); {
	case field == nil || field.Role == linux.Plain:
		// Through an address that may be the context's, four bytes can give a packet pointer.
		return fact{kind: scalar, carries: load.Size == 8 || load.Size == 4 && f.of(load.Args[0]).kind != pointer}
	case field.Role == linux.Data:
		return start(f.packet)
	case field.Role == linux.DataEnd:
		return start(f.packet).moved(ir.Between(0, ir.MaxLen))
	}
	return start(f.meta)
}

// returnedMemory returns a pointer to the memory that v gives, which may be nil.
func (f *function) returnedMemory(v *ir.Value) fact {
	r := f.regionOf(v, inValue)
	r.minSize, r.maxSize = 0, ir.MaxLen
	result := linux.ResultState
	if h := v.Helper(); h != nil {
		result = h.Result
	} else if v.Op == ir.OpLookupAt {
		result = linux.ResultValue
	}
	if size := f.returnedSize(v, result); size.Within(0, ir.MaxLen) {
		r.minSize, r.maxSize = size.Min, size.Max
	}
	memory := start(r)
	memory.nullable, memory.readOnly = true, v.Op == ir.OpMapKeys || result == linux.ResultKey
	return memory
}

func (f *function) returnedSize(v *ir.Value, result linux.Result) ir.Range {
	switch result {
	case linux.ResultRecord:
		return v.Args[1].Range
	case linux.ResultSlice:
		return v.Args[len(v.Args)-1].Range
	case linux.ResultKey, linux.ResultValue:
		if shape := f.of(v.Args[0]).shape; shape.known && result == linux.ResultKey {
			return shape.key
		} else if shape.known && !shape.holdsMaps {
			return shape.value
		}
	}
	return ir.RangeOf(ir.TypeInt)
}

func (f *function) call(v *ir.Value) {
	callee := f.funcs[v.Callee]
	for i, arg := range v.Args {
		joined := func() *region { return callee.regionOf(callee.Params()[i], inJoined) }
		now := f.arriving(arg)
		if now.kind == pointer && (!now.region.isGlobal() || callee.Context == linux.AnyContext && now.region.kind != inSection) {
			now = now.into(joined())
		}
		now = join(callee.params[i], now, joined)
		if now != callee.params[i] {
			callee.params[i], callee.dirty = now, true
		}
	}
	callee.infer()
}

func (f *function) resultOf(v *ir.Value, callee *function) fact {
	switch result := callee.result; {
	case f.recursive:
		return fact{kind: unknown}
	case result.kind == undefined:
		return fact{kind: scalar}
	case result.region == &callee.returned:
		return result.into(f.regionOf(v, inJoined))
	default:
		return result
	}
}
