package typing

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/uapi"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxSharing bounds the locals that are tried for one slot of the frame.
const maxSharing = 256

// findLocals puts the accesses to the frame into the locals that DWARF has there.
func (f *function) findLocals() {
	var slots [ir.FrameSize / 8][]ir.FrameLocal
	for _, local := range f.FrameLocals {
		for slot := max(local.Start, 0) / 8; slot < len(slots) && 8*slot < local.Start+local.Size; slot++ {
			if len(slots[slot]) < maxSharing {
				slots[slot] = append(slots[slot], local)
			}
		}
	}
	for _, v := range f.accesses {
		if v.Args[0].Op != ir.OpFrame {
			continue
		}
		from, to := f.bytesOf(v)
		if from >= to {
			continue
		}
		start := f.Arrays[v.Args[0].Aux].Start
		local := likeliest(slots[min(start+from, ir.FrameSize-1)/8], start+from, start+to, v.Pos)
		if local.Local == nil {
			continue
		}
		if t := f.declared(local.Type, uint32(local.Size), local.Name); t != nil {
			f.objects[v] = newObject(position{v.Args[0], nil, int64(local.Start - start)}, t, ownName(local.Name))
		}
	}
}

// ownName drops the names that macros make up to keep out of the way, such as __r.
func ownName(name string) string {
	if strings.HasPrefix(name, "__") && len(strings.Trim(name, "_")) <= 3 {
		return ""
	}
	return name
}

// bytesOf returns the bytes of its array that an access to the frame may reach.
// Of a tail that is only the first.
func (f *function) bytesOf(v *ir.Value) (from, to int) {
	size := int64(f.Arrays[v.Args[0].Aux].Size)
	span := ir.Range{Min: v.Args[1].Aux, Max: v.Args[1].Aux + max(leastSize(v), 1)}
	if !isFixed(v) {
		var known bool
		span, known = f.span(v)
		if !known {
			span = ir.Range{Max: size}
		}
	}
	return int(min(max(span.Min, 0), size)), int(min(max(span.Max, 0), size))
}

// isFixed reports whether an access always reaches the same bytes.
func isFixed(v *ir.Value) bool {
	return v.Args[1].Op == ir.OpConst && (v.Op != ir.OpBuffer || v.Args[2].Op == ir.OpConst)
}

// likeliest chooses among the locals that have some bytes and are in scope. Those
// that are never live together share bytes, also with some that DWARF leaves out.
func likeliest(locals []ir.FrameLocal, from, to int, pos ir.Pos) (best ir.FrameLocal) {
	bestScore := -1
	for _, l := range locals {
		if from < l.Start || to > l.Start+l.Size || !pos.Inlined.Within(l.In) {
			continue
		}
		score := 0
		if pos.Line != nil && l.In == pos.Inlined && l.Line <= pos.Line.Number {
			score = max(999-(pos.Line.Number-l.Line), 1) // the latest declaration
		}
		if l.In != nil {
			score += 1000 * min(l.In.Depth, 99)
		}
		if ctype.Mentions(pos.Text(), l.Name) {
			score += 100_000
		}
		if score > bestScore {
			best, bestScore = l, score
		}
	}
	return best
}

// findPassed types what is passed as a key, a value or a parameter. It returns
// objects for the other memory that is passed on whole, such as events.
func (f *function) findPassed() (unknown []*object) {
	byPlace := map[object]*object{}
	placeholder := func(at position, size int64) *object {
		key := object{position: at, size: size}
		if byPlace[key] == nil {
			byPlace[key] = &object{position: at, size: size}
			unknown = append(unknown, byPlace[key])
		}
		return byPlace[key]
	}
	for v := range f.Values() {
		for i, arg := range v.Args {
			if arg.Type != ir.TypeMemory || isAccess(v) || v.Op == ir.OpLen || v.Op.IsComparison() {
				continue
			}
			t, name := f.argumentType(v, i)
			switch {
			case t != nil:
				f.pass(arg, t, name)
			case v.Op != ir.OpCopy && v.Op != ir.OpClear && arg.Op == ir.OpBuffer && isFixed(arg) && arg.Args[0].Op == ir.OpFrame && f.objects[arg] == nil:
				f.objects[arg] = placeholder(positionOf(arg), leastSize(arg))
				f.objects[arg].name = name
			}
		}
		f.passToHost(v)
		f.noteEvent(v)
	}
	for _, v := range f.accesses {
		if f.objects[v] == nil {
			f.objects[v] = f.objectOfMemory(v, placeholder)
		}
	}
	return unknown
}

// objectOfMemory returns the object that all the memory of an access is, unless it is declared otherwise.
func (f *function) objectOfMemory(v *ir.Value, placeholder func(position, int64) *object) *object {
	memory := v.Args[0]
	size := f.origins.Size(memory)
	switch {
	case memory.Op == ir.OpParam || memory.Op == ir.OpResult:
		if t := cmp.Or(f.pointee(parameterType(f.Func, memory)), f.valueTypeAmong(memory)); t != nil {
			if o := newObject(position{memory: memory}, t, memory.Name); o.holds(v) {
				return o
			}
		}
	case memory.Op != ir.OpHelper && memory.Op != ir.OpLookup || size.Min != size.Max || size.Min == 0:
	case agreed(f.origins.ValueOf(memory), f.valueType) == nil:
		return placeholder(position{memory: memory}, size.Min)
	}
	return nil
}

// valueTypeAmong returns the type of the map values that memory may be, whatever else it may be; or nil.
func (f *function) valueTypeAmong(memory *ir.Value) *ctype.Type {
	var maps []*ir.Map
	for _, v := range f.origins.Of(memory) {
		maps = append(maps, f.origins.ValueOf(v)...)
	}
	return agreed(maps, f.valueType)
}

// pass notes that an argument is an object of some type, unless more is known already.
func (f *function) pass(arg *ir.Value, t *ctype.Type, name string) {
	if !isAccess(arg) {
		f.passed = append(f.passed, newObject(position{memory: arg}, t, name))
		return
	}
	own, o := f.objects[arg], newObject(positionOf(arg), t, name)
	switch {
	case arg.Args[0].Op != ir.OpFrame:
	case own == nil || own.typ == nil, own.name == "" && own.size <= o.size, own.size > o.size && !own.hasPlace(o):
		f.objects[arg] = o
	}
}

// argumentType returns the type that v declares for its i-th argument, and a name for that.
func (f *function) argumentType(v *ir.Value, i int) (*ctype.Type, string) {
	role := 0
	switch v.Op {
	case ir.OpCall:
		p := v.Callee.Params()[i]
		return f.pointee(parameterType(v.Callee, p)), p.Name
	case ir.OpLookup, ir.OpLookupInner, ir.OpLookupAt, ir.OpDelete:
		role = linux.KeySize
	case ir.OpUpdate:
		role = linux.KeySize
		if i == len(v.Args)-2 {
			role = linux.ValueSize
		}
	case ir.OpHelper:
		param := v.Helper().Passed()[i]
		role = param.Bytes
		if t := f.helperStruct(v.Helper(), param); t != nil && v.Args[i].Op == ir.OpBuffer && v.Args[i].Args[2].Is(uint64(t.Size)) {
			return t, param.Name
		}
		if probed := probedField(v); probed != nil && i == 0 {
			return f.types.Sized(probed.Type, int(leastSize(v.Args[i]))), probed.Name
		}
	}
	if role != linux.KeySize && role != linux.ValueSize || v.Args[0].Type != ir.TypeMap {
		return nil, ""
	}
	maps := f.origins.Maps(v.Args[0])
	name := agreed(maps, func(m *ir.Map) string { return m.Name })
	if role == linux.KeySize {
		return agreed(maps, f.keyType), name + "_key"
	}
	return agreed(maps, f.valueType), name + "_value"
}

// passToHost types the structs whose addresses a host-bound helper gets, each with its size.
func (f *function) passToHost(call *ir.Value) {
	if call.Op != ir.OpHostHelper || call.Helper() == nil {
		return
	}
	args := call.Args[1:] // after the helper's number
	for i, param := range call.Helper().Args {
		t := f.helperStruct(call.Helper(), param)
		if t != nil && args[i].Op == ir.OpAddressOf && args[i+1].Is(uint64(t.Size)) {
			f.pass(args[i].Args[0], t, param.Name)
		}
	}
}

// helperStruct returns the struct that Linux declares for a parameter, or nil.
func (t *typer) helperStruct(h *linux.Helper, param linux.Arg) *ctype.Type {
	if declared := uapi.Argument(h.Name, param.Name); declared != nil {
		return t.typeOf(declared)
	}
	return nil
}

// probedField returns the member of a kernel struct that a helper reads into its first argument, or nil.
func probedField(call *ir.Value) *ir.FieldStep {
	if claim := call.Pos.Claim; claim != nil && claim.Field != nil {
		return new(claim.Field.Last())
	}
	return nil
}

// parameterType returns the C type of a function's parameter, or nil.
func parameterType(f *ir.Func, p *ir.Value) btf.Type {
	if f.Proto == nil || p.Name == "" || p.Op != ir.OpParam || p.Block.ID != 0 {
		return nil
	}
	if i := slices.IndexFunc(f.Proto.Params, func(q btf.FuncParam) bool { return q.Name == p.Name }); i >= 0 {
		return f.Proto.Params[i].Type
	}
	return nil
}
