// Package typing gives memory its C types.
//
// First it finds the object that each access lies in. The best witness is the
// input's own claim, from DWARF or CO-RE. Next come declarations: of a map, of
// a context, of a callee's parameter. In a packet, each header says what
// follows it. What is left may still have its members named by lines of source.
//
// Memory that is one object then gets that type. Any other object becomes a
// view, which the accesses count from:
//
//	if le 34, (len pkt) …            if le 34, (len pkt) …
//	v1 = load8 pkt, 23         →     ip = buffer pkt, 14, 20   ; struct iphdr
//	                                 v1 = load8 ip, 9
//
// Types are claims, and may be false. That a view is in bounds is proved.
package typing

import (
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/header"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/origin"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
)

// position is a byte of some memory: at base plus start, or at start if base is nil.
type position struct {
	memory, base *ir.Value
	start        int64
}

// object is a C object in memory.
type object struct {
	position
	typ  *ctype.Type // nil while only its size is known
	size int64
	name string // for a variable; may be empty
}

func newObject(at position, t *ctype.Type, name string) *object {
	return &object{at, t, int64(t.Size), name}
}

func (o *object) sameAs(p *object) bool {
	return o.position == p.position && o.typ == p.typ && o.size == p.size
}

func (o *object) end() int64 { return o.start + o.size }

// holds reports whether an access lies within o.
func (o *object) holds(access *ir.Value) bool {
	at := positionOf(access)
	return at.memory == o.memory && at.base == o.base && at.start >= o.start && at.start+max(leastSize(access), 1) <= o.end()
}

// locate returns the part of o that an access within it reaches.
func (o *object) locate(access *ir.Value) ctype.Path {
	return o.typ.Locate(int(build.OffsetOf(access)-o.start), int(max(leastSize(access), 1)), access.Pos.Text())
}

// isAccess leaves out offsets so large that sums of them could overflow.
func isAccess(v *ir.Value) bool {
	if v.Op != ir.OpLoad && v.Op != ir.OpStore && v.Op != ir.OpBuffer && v.Op != ir.OpTail || v.IsView() {
		return false
	}
	return ir.Exactly(build.OffsetOf(v)).Within(-ir.MaxLen, ir.MaxLen)
}

func positionOf(access *ir.Value) position {
	base, start := access.Args[1].Split()
	return position{access.Args[0], base, start}
}

// leastSize returns how many bytes an access is sure to reach.
func leastSize(access *ir.Value) int64 {
	if access.Op == ir.OpBuffer {
		return min(max(access.Args[2].Range.Min, 0), ir.MaxLen)
	}
	return int64(access.Size)
}

// typer holds what is known of a module.
type typer struct {
	*ir.Module
	types    *ctype.Set
	origins  *origin.Index
	headers  map[header.Kind]*ctype.Type
	programs map[*ir.Func][]*ir.Program // that reach the function
	bySize   map[int64][]*btf.Struct    // found when first needed
	byMember map[string][]*btf.Struct   // likewise

	objects map[*ir.Value]*object     // by access
	wholes  map[*ir.Value]*ctype.Type // by origin
}

// function holds what is known of one function.
type function struct {
	*typer
	*ir.Func
	flow     *graph.Flow
	room     *room
	webs     *webs
	spans    map[*ir.Value]ir.Range // found when first needed
	accesses []*ir.Value            // in the order of the blocks
	passed   []*object              // that are all of some memory
	sent     []event
}

// Module sets the C types of memory, adds the views, and lists the types of events and contexts.
func Module(m *ir.Module) {
	if slices.ContainsFunc(m.Programs, func(p *ir.Program) bool { return p.Type.IsClassic() }) {
		return
	}
	for _, f := range m.Funcs {
		unsinkStores(f)
		ownBuffers(f)
	}
	t := newTyper(m)
	funcs := make([]*function, len(m.Funcs))
	for i, each := range m.Funcs {
		funcs[i] = t.newFunction(each)
	}
	t.findContextTypes(funcs)
	for _, f := range funcs {
		f.findObjects()
	}
	for _, f := range funcs {
		f.separateLocals()
	}
	t.origins = origin.New(m) // there are new arrays
	t.typeWholes(funcs)
	for _, f := range funcs {
		f.listEvents()
		f.followPointers()
		f.findArrays()
	}
	for _, f := range funcs {
		f.addViews()
		f.fitMembers()
	}
}

func newTyper(m *ir.Module) *typer {
	t := &typer{
		Module: m, types: ctype.NewSet(m.BigEndian), origins: origin.New(m), headers: map[header.Kind]*ctype.Type{},
		programs: map[*ir.Func][]*ir.Program{}, objects: map[*ir.Value]*object{}, wholes: map[*ir.Value]*ctype.Type{},
	}
	for _, kind := range append(header.Kinds(), header.Ports) {
		t.headers[kind] = t.types.Of(kind.Struct(m.BigEndian))
	}
	for _, p := range m.Programs {
		t.programs[p.Func] = []*ir.Program{p}
	}
	// Callers come first. A few programs are enough to tell whether all agree.
	const enough = 64
	for _, f := range m.Funcs {
		for _, callee := range f.Callees() {
			for _, p := range t.programs[f] {
				if len(t.programs[callee]) < enough && !slices.Contains(t.programs[callee], p) {
					t.programs[callee] = append(t.programs[callee], p)
				}
			}
		}
	}
	return t
}

func (t *typer) newFunction(source *ir.Func) *function {
	f := &function{typer: t, Func: source, flow: source.Flow()}
	for v := range f.Values() {
		if isAccess(v) {
			f.accesses = append(f.accesses, v)
		}
	}
	f.room = findRoom(f)
	return f
}

// findObjects asks the witnesses in the order of their worth.
func (f *function) findObjects() {
	for _, v := range f.accesses {
		f.believeClaim(v)
	}
	f.findLocals()
	f.findContext()
	f.findHeaders()
	unknown := f.findPassed()
	f.followFrames()
	f.inferRecords(unknown)
}

// believeClaim takes the object that the input claims for an access. A frame has better witnesses.
func (f *function) believeClaim(v *ir.Value) {
	claim := v.Pos.Claim
	if claim == nil || v.Op == ir.OpTail || v.Args[0].Op == ir.OpFrame {
		return
	}
	t := f.typeOf(claim.Type)
	if t.Holds(int64(claim.Offset), max(leastSize(v), 1)) {
		at := positionOf(v)
		at.start -= int64(claim.Offset)
		f.objects[v] = newObject(at, t, claim.Name)
	}
}

// typeOf converts a type. A header is always described in the same way, however the input does it.
func (t *typer) typeOf(source btf.Type) *ctype.Type {
	converted := t.types.Of(source)
	if converted == nil {
		return nil
	}
	if known := t.headers[header.Named(converted.Name)]; known != nil && known.Size == converted.Size {
		return known
	}
	return converted
}

// pointee returns the record that a type points to, or nil.
func (t *typer) pointee(source btf.Type) *ctype.Type {
	if pointer, ok := btf.As[*btf.Pointer](source); ok {
		if target := t.typeOf(pointer.Target); target != nil && target.Members != nil {
			return target
		}
	}
	return nil
}

// span returns the bytes that an access at a computed offset may reach, from Min up to Max.
func (f *function) span(access *ir.Value) (ir.Range, bool) {
	if f.spans == nil {
		f.spans = prove.Spans(f.Func)
	}
	span, ok := f.spans[access]
	return span, ok
}

// agreed returns what a function gives for each of some things, or the zero value if that differs.
func agreed[T any, R comparable](things []T, of func(T) R) (result R) {
	for i, thing := range things {
		r := of(thing)
		if i > 0 && r != result {
			return *new(R)
		}
		result = r
	}
	return result
}
