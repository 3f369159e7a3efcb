// Package layouts collects where a module's programs expect the members of
// kernel structs and of contexts, so that a fake kernel can put them there.
//
// A path is cut at each struct that has a name: sock.__sk_common.skc_num gives
// sock its __sk_common, and sock_common its skc_num. A member is then found by
// whichever way a program reaches it.
package layouts

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Struct is rt.StructSpec.
type Struct struct {
	Name   string
	Size   int
	Fields []Field
}

// Field is rt.FieldSpec.
type Field struct {
	Name                  string
	Offset, Size, Element int
	Struct                string
	Pointer, NetworkOrder bool
	Bit, Bits             int
}

// Limits that keep a table small, and its numbers within 32 bits.
const (
	maxSize           = 1 << 23
	maxContextMembers = 256
)

type collection map[string]*Struct

// Of returns the structs of m by name, each with its members by offset.
func Of(m *ir.Module) (structs []Struct) {
	c := collection{}
	for _, f := range m.KernelFields {
		c.addPath(f)
	}
	// The declaration of a struct that CO-RE has moved says nothing of its other members.
	relocated := maps.Clone(c)
	for _, p := range m.Programs {
		if t, stable := contextType(p); t != nil && (stable || relocated[structName(t)] == nil) {
			budget := maxContextMembers
			c.addMembers(c.owner(t, 0), t, 0, &budget)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c)) {
		s := c[name]
		slices.SortStableFunc(s.Fields, func(a, b Field) int { return cmp.Compare(a.Offset, b.Offset) })
		if name != "" && len(s.Fields) > 0 {
			structs = append(structs, *s)
		}
	}
	return structs
}

// owner is the struct that members are being added to.
type owner struct {
	*Struct
	base   btf.Bits // where it starts
	prefix string   // the path from it to a struct without a name
}

func (c collection) owner(t btf.Type, base btf.Bits) owner {
	name := structName(t)
	if c[name] == nil {
		c[name] = &Struct{Name: name}
	}
	c[name].Size = max(c[name].Size, sizeOf(t))
	return owner{Struct: c[name], base: base}
}

// enter returns the owner of the members of a struct that lies within o.
func (c collection) enter(o owner, path string, t btf.Type, offset btf.Bits) owner {
	if structName(t) != "" {
		return c.owner(t, offset)
	}
	o.prefix = path + "."
	return o
}

func (c collection) addPath(f *ir.KernelField) {
	o, path := c.owner(f.Root, 0), ""
	for i, step := range f.Path {
		var bits btf.Bits
		if i == len(f.Path)-1 {
			bits = f.BitfieldSize
		}
		if step.Name == "" {
			path = fmt.Sprintf("%s[%d]", path, step.Index)
		} else {
			path = o.prefix + step.Name
			o.add(path, step.Type, step.Offset, bits)
		}
		if ctype.MembersOf(step.Type) != nil {
			o = c.enter(o, path, step.Type, step.Offset)
		}
	}
}

// addMembers adds all members of t, which lies at an offset, while the budget lasts.
func (c collection) addMembers(o owner, t btf.Type, offset btf.Bits, budget *int) {
	for _, m := range ctype.MembersOf(t) {
		*budget--
		if *budget < 0 {
			return
		}
		at := offset + m.Offset
		if m.Name == "" {
			c.addMembers(o, m.Type, at, budget)
			continue
		}
		o.add(o.prefix+m.Name, m.Type, at, m.BitfieldSize)
		if ctype.MembersOf(m.Type) != nil {
			c.addMembers(c.enter(o, o.prefix+m.Name, m.Type, at), m.Type, at, budget)
		}
	}
}

func (o owner) add(name string, t btf.Type, offset, bits btf.Bits) {
	offset -= o.base
	f := Field{Name: name, Offset: int(offset / 8), Size: sizeOf(t)}
	if bits != 0 {
		f.Bit, f.Bits = int(offset%8), int(bits)
		f.Size = (f.Bit + f.Bits + 7) / 8
	}
	if array, ok := btf.As[*btf.Array](t); ok {
		t, f.Element = array.Type, sizeOf(array.Type)
	}
	f.NetworkOrder = ctype.IsNetworkOrder(t)
	if pointer, ok := btf.As[*btf.Pointer](t); ok {
		t, f.Pointer = pointer.Target, true
	}
	f.Struct = structName(t)
	if f.Offset < maxSize && !slices.Contains(o.Fields, f) {
		o.Fields = append(o.Fields, f)
	}
}

func sizeOf(t btf.Type) int {
	size, _ := btf.Sizeof(t) // 0 for a type that has none
	return min(size, maxSize)
}

// structName returns the kernel's name for a struct or union, which may be that
// of a typedef. It is empty for other types.
func structName(t btf.Type) string {
	switch underlying := btf.UnderlyingType(t).(type) {
	case *btf.Struct, *btf.Union, *btf.Fwd:
		return ir.WithoutFlavor(cmp.Or(underlying.TypeName(), btf.QualifiedType(t).TypeName()))
	}
	return ""
}
