package typing

import (
	"cmp"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxRivals bounds the different objects that are remembered for one memory.
const maxRivals = 32

// ballot is what the accesses to some memory say that it holds.
type ballot struct {
	objects []*object
	partial bool // some access reaches less than all of it
}

// typeWholes gives a type to all memory of a fixed size that is one object:
// by its declaration, or else by the objects that are found in it, also by callees.
func (t *typer) typeWholes(funcs []*function) {
	ballots := map[*ir.Value]*ballot{}
	vote := func(memory *ir.Value, o *object, size int64) {
		for _, v := range t.origins.Of(memory) {
			b := cmp.Or(ballots[v], &ballot{})
			ballots[v], b.partial = b, b.partial || size != t.origins.Size(v).Max
			same := func(p *object) bool { return p.start == o.start && p.typ == o.typ && (p.name != "" || o.name == "") }
			if o != nil && o.typ != nil && o.base == nil && len(b.objects) < maxRivals && !slices.ContainsFunc(b.objects, same) {
				b.objects = append(b.objects, o)
			}
		}
	}
	for _, f := range funcs {
		for _, v := range f.accesses {
			vote(v.Args[0], t.objects[v], leastSize(v))
		}
		for _, o := range f.passed {
			vote(o.memory, o, o.size)
		}
	}
	for _, f := range funcs {
		seen := map[*ir.Value]bool{}
		for _, b := range f.Blocks {
			for use := range b.Uses() {
				if v := *use; v.Type == ir.TypeMemory && !seen[v] {
					seen[v] = true
					t.typeWhole(v, cmp.Or(ballots[v], &ballot{partial: true}))
				}
			}
		}
	}
}

func (t *typer) typeWhole(v *ir.Value, b *ballot) {
	size := t.origins.Size(v)
	if v.Op == ir.OpSection {
		t.wholes[v] = t.types.Section(t.Sections[v.Aux])
	}
	if size.Min != size.Max || size.Min == 0 || v.Op == ir.OpParam || v.Op == ir.OpResult || v.Op == ir.OpBuffer || v.Op == ir.OpSection {
		return
	}
	whole, name := agreed(t.origins.ValueOf(v), t.valueType), ""
	if whole == nil {
		whole, name = t.elect(b, size.Min)
	}
	if array := t.origins.Array(v); array != nil {
		array.Name = cmp.Or(name, array.Name)
	} else if v.Op == ir.OpHelper && whole != nil {
		v.Name = cmp.Or(v.Name, name)
	}
	switch {
	case whole == nil || whole.Elem != nil && whole.IsBytes(): // which slices and arrays are already
	case v.Op != ir.OpFrame:
		t.wholes[v], v.CType = whole, whole.Source
	case size.Min > 1:
		t.wholes[v], t.origins.Array(v).CType = whole, whole.Source
	}
}

// elect returns the type and name of the object that covers some memory, if all others are its members.
func (t *typer) elect(b *ballot, size int64) (*ctype.Type, string) {
	if len(b.objects) > 0 {
		best := slices.MaxFunc(b.objects, func(o, p *object) int { return cmp.Compare(o.size, p.size) })
		if named := slices.IndexFunc(b.objects, func(o *object) bool { return o.size == best.size && o.name != "" }); named >= 0 {
			best = b.objects[named]
		}
		rival := func(o *object) bool { return !best.hasMember(o) }
		if best.start <= 0 && best.end() >= size && !slices.ContainsFunc(b.objects, rival) {
			return t.part(best, size)
		}
	}
	if plain := t.types.Plain(int(min(size, 16))); !b.partial && plain.IsScalar() {
		return plain, ""
	}
	return nil, ""
}

// part returns the type and name of what an object has in memory of some size.
func (t *typer) part(o *object, size int64) (*ctype.Type, string) {
	name := o.name
	if path := o.typ.Locate(int(-o.start), int(size), "").Outermost(); len(path.Names()) > 0 {
		name += "_" + path.Names()[len(path.Names())-1]
	}
	return t.types.Cut(o.typ, int(-o.start), int(size-o.start)), name
}

// hasPlace reports whether a part of o is just where p is.
func (o *object) hasPlace(p *object) bool {
	return o.typ.Holds(p.start-o.start, p.size) && o.typ.Locate(int(p.start-o.start), int(p.size), "").IsExact()
}

// hasMember reports whether p is o, or has the place and size of a part of it.
func (o *object) hasMember(p *object) bool {
	if !o.typ.Holds(p.start-o.start, p.size) {
		return false
	}
	path := o.typ.Locate(int(p.start-o.start), int(p.size), "")
	return o.typ == p.typ || path.IsExact() && (p.size < o.size || p.typ.Members == nil || len(path.Steps) > 0)
}

// wholeOf returns the type that memory has, whatever it began as; or nil.
func (t *typer) wholeOf(memory *ir.Value) *ctype.Type {
	return agreed(t.origins.Of(memory), func(v *ir.Value) *ctype.Type { return t.wholes[v] })
}

func (t *typer) valueType(m *ir.Map) *ctype.Type {
	return t.declared(m.Value, m.ValueSize, m.Name+"_value")
}

func (t *typer) keyType(m *ir.Map) *ctype.Type { return t.declared(m.Key, m.KeySize, m.Name+"_key") }

// declared converts a type that must have some size, and names it if it is an anonymous record.
func (t *typer) declared(source btf.Type, size uint32, name string) *ctype.Type {
	converted := t.typeOf(source)
	switch {
	case converted == nil || int64(converted.Size) != int64(size):
		return nil
	case converted.Members != nil && converted.Name == "":
		return t.types.Named(converted, name)
	}
	return converted
}
