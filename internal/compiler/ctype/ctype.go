// Package ctype reduces C types to what decides how memory is written in Go:
// records, arrays and scalars, with their sizes and the names of their members.
//
// Its input is a claim and may be hostile. Whatever comes out is finite, and
// each member lies within its record. Equal types are one pointer.
package ctype

import (
	"fmt"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	maxDepth   = 16      // of types within types
	maxMembers = 100_000 // in one set
	maxSize    = 1 << 27
)

// Type is a record if it has members, an array if it has an element, and else
// a scalar of 1, 2, 4 or 8 bytes.
type Type struct {
	Name    string // of a record: its tag or typedef, which may be empty or hold any bytes
	Whole   string // of a record that Cut has made: the name of the one that it is from
	Union   bool
	Size    int
	Elem    *Type
	Members []*Member // by offset; they may overlap

	// Source gives this type again, in any set.
	Source btf.Type

	id int
}

// Member is a part of a record. The members of anonymous ones count as the record's own.
type Member struct {
	Name   string
	Offset int
	Type   *Type
	Bits   []Bitfield // what the member holds, if it stands for neighbouring bitfields

	source []btf.Member // with offsets from the start of the record
	reach  int          // the furthest end of this member and those before it
}

// End returns the offset after m.
func (m *Member) End() int { return m.Offset + m.Type.Size }

// Declared returns the type of m as C has it, with its typedefs and enums; or nil for bitfields.
func (m *Member) Declared() btf.Type {
	if m.source[0].BitfieldSize > 0 {
		return nil
	}
	return m.source[0].Type
}

// IsScalar reports whether t is a number.
func (t *Type) IsScalar() bool { return t.Elem == nil && t.Members == nil }

// IsByte reports whether t is a number of one byte.
func (t *Type) IsByte() bool { return t.IsScalar() && t.Size == 1 }

// IsBytes reports whether t is an array of bytes, or a number of several.
func (t *Type) IsBytes() bool { return t.IsScalar() && t.Size > 1 || t.Elem != nil && t.Elem.IsByte() }

// Set converts types. It is not safe for concurrent use, but its results are.
type Set struct {
	bigEndian bool
	converted map[btf.Type]*Type
	sections  map[*ir.Section]*Type
	distinct  map[string]*Type // by signature
	members   int              // spent of maxMembers
}

// NewSet returns a set for an object of some byte order.
func NewSet(bigEndian bool) *Set {
	return &Set{bigEndian: bigEndian, converted: map[btf.Type]*Type{}, sections: map[*ir.Section]*Type{}, distinct: map[string]*Type{}}
}

// Of returns the type for t, or nil if t is nil or has no sensible size.
func (s *Set) Of(t btf.Type) *Type { return s.convert(t, 0) }

// Sized returns the type for t if it has that size, and else nil.
func (s *Set) Sized(t btf.Type, size int) *Type {
	if converted := s.Of(t); converted != nil && converted.Size == size {
		return converted
	}
	return nil
}

// Plain returns the type of bytes about which nothing is known but their
// number: a scalar if there is one of that size.
func (s *Set) Plain(size int) *Type {
	switch size {
	case 1, 2, 4, 8:
		return s.intern(&Type{Size: size, Source: &btf.Int{Size: uint32(size)}})
	}
	return s.ArrayOf(s.Plain(1), size)
}

// ArrayOf returns an array of n elements.
func (s *Set) ArrayOf(elem *Type, n int) *Type {
	return s.intern(&Type{Size: n * elem.Size, Elem: elem, Source: &btf.Array{Type: elem.Source, Nelems: uint32(n)}})
}

// Named returns a record like t, which is anonymous, with a name.
func (s *Set) Named(t *Type, name string) *Type {
	named := *t
	named.Name, named.Source = name, &btf.Typedef{Name: name, Type: btf.UnderlyingType(t.Source)}
	return s.intern(&named)
}

// Section returns the record whose members are the variables of a section, or nil if it has none.
func (s *Set) Section(section *ir.Section) *Type {
	if t, ok := s.sections[section]; ok || section.Size > maxSize {
		return t
	}
	record := &btf.Struct{Name: section.Name, Size: uint32(section.Size)}
	for _, v := range section.Vars {
		if v.Name == "" || v.Offset < 0 || v.Size <= 0 || v.Size > section.Size-v.Offset {
			continue
		}
		t := v.Type
		if s.Sized(t, v.Size) == nil {
			t = s.Plain(v.Size).Source
		}
		record.Members = append(record.Members, btf.Member{Name: v.Name, Type: t, Offset: btf.Bits(8 * v.Offset)})
	}
	t := s.Of(record)
	if t != nil && t.Members == nil {
		t = nil
	}
	s.sections[section] = t
	return t
}

func sizeOf(t btf.Type) (int, bool) {
	if t == nil {
		return 0, false
	}
	size, err := btf.Sizeof(t)
	return size, err == nil && size > 0 && size <= maxSize
}

func (s *Set) convert(source btf.Type, depth int) *Type {
	if t, ok := s.converted[source]; ok {
		return t
	}
	size, ok := sizeOf(source)
	if !ok {
		return nil
	}
	// Until it is converted, a type that contains itself sees bytes.
	t := s.Plain(size)
	s.converted[source] = t
	if depth == maxDepth {
		return t
	}
	switch underlying := btf.UnderlyingType(source).(type) {
	case *btf.Array:
		if elem := s.convert(underlying.Type, depth+1); elem != nil && size%elem.Size == 0 {
			t = s.ArrayOf(elem, size/elem.Size)
		}
	case *btf.Struct, *btf.Union:
		_, union := underlying.(*btf.Union)
		if members := s.membersOf(underlying, size, depth); len(members) > 0 {
			t = &Type{Name: nameOf(source), Union: union, Size: size, Members: members, Source: source}
			if tag, ok := source.(*btf.TypeTag); ok {
				_, t.Whole, _ = strings.Cut(tag.Value, partOf)
			}
			t = s.intern(t)
		}
	}
	s.converted[source] = t
	return t
}

// nameOf returns the tag of a record, or else its innermost typedef.
func nameOf(t btf.Type) (name string) {
	for range maxDepth {
		def, ok := btf.QualifiedType(t).(*btf.Typedef)
		if !ok {
			break
		}
		t, name = def.Type, def.Name
	}
	if tag := btf.UnderlyingType(t).TypeName(); tag != "" {
		return tag
	}
	return name
}

// intern returns the one type that equals t.
func (s *Set) intern(t *Type) *Type {
	var signature strings.Builder
	fmt.Fprintf(&signature, "%q %d", t.Name, t.Size)
	if t.Elem != nil {
		fmt.Fprintf(&signature, " of %d", t.Elem.id)
	}
	for _, m := range t.Members {
		fmt.Fprintf(&signature, " %q %d %d %v", m.Name, m.Offset, m.Type.id, m.Bits)
	}
	if known := s.distinct[signature.String()]; known != nil {
		return known
	}
	t.id, s.distinct[signature.String()] = len(s.distinct), t
	return t
}
