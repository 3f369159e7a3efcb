package ctype

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/cilium/ebpf/btf"
)

// Bitfield is Width bits of the number of Size bytes at Offset in its member,
// above the lowest Shift. Size is 1 unless the bits lie in several bytes.
type Bitfield struct {
	Name         string
	Offset, Size int
	Shift, Width int
}

// membersOf converts the members of a struct or union.
func (s *Set) membersOf(record btf.Type, size, depth int) (members []*Member) {
	flat := s.flatten(record, 0, size, depth)
	slices.SortStableFunc(flat, func(a, b btf.Member) int { return cmp.Compare(a.Offset, b.Offset) })
	for len(flat) > 0 {
		first := flat[0]
		m := &Member{Name: first.Name, Offset: int(first.Offset / 8), source: flat[:1]}
		if first.BitfieldSize == 0 {
			m.Type = s.convert(first.Type, depth+1)
		} else {
			s.gatherBits(m, flat, size)
		}
		m.reach = m.End()
		if len(members) > 0 {
			m.reach = max(m.reach, members[len(members)-1].reach)
		}
		members, flat = append(members, m), flat[len(m.source):]
	}
	return members
}

// flatten lists the named members of a record that starts at byte base, if they end by limit.
func (s *Set) flatten(record btf.Type, base, limit, depth int) (flat []btf.Member) {
	var members []btf.Member
	switch record := btf.UnderlyingType(record).(type) {
	case *btf.Struct:
		members = record.Members
	case *btf.Union:
		members = record.Members
	}
	s.members = min(s.members+len(members), maxMembers)
	if depth >= maxDepth || s.members == maxMembers {
		return nil
	}
	for _, m := range members {
		size, ok := sizeOf(m.Type)
		if !ok || m.Offset/8 >= maxSize || m.BitfieldSize > 64 {
			continue
		}
		m.Offset += btf.Bits(8 * base)
		start, end := int(m.Offset/8), int(m.Offset/8)+size
		if m.BitfieldSize > 0 {
			end = endOfBits(m)
		}
		switch {
		case end > limit, m.BitfieldSize == 0 && m.Offset%8 != 0:
			// Left as padding: no compiler writes this.
		case m.Name == "":
			flat = append(flat, s.flatten(m.Type, start, end, depth+1)...)
		default:
			flat = append(flat, m)
		}
	}
	return flat
}

func endOfBits(m btf.Member) int { return int(m.Offset+m.BitfieldSize+7) / 8 }

// gatherBits makes m stand for the bitfields that rest starts with. A compiler
// loads them by their declared type, so m takes that much if the bytes are free.
func (s *Set) gatherBits(m *Member, rest []btf.Member, limit int) {
	unit, _ := sizeOf(rest[0].Type)
	n, end := 1, endOfBits(rest[0])
	for ; n < len(rest) && rest[n].BitfieldSize > 0; n++ {
		if start := int(rest[n].Offset / 8); start >= end && start >= m.Offset+unit {
			break
		}
		end = max(end, endOfBits(rest[n]))
	}
	if n < len(rest) {
		limit = int(rest[n].Offset / 8)
	}
	size := end - m.Offset
	for _, wider := range []int{1 << bits.Len(uint(size-1)), unit} {
		if wider > size && wider <= min(8, limit-m.Offset) {
			size = wider
		}
	}
	m.Type, m.source, m.Name = s.Plain(size), rest[:n], "bits"
	if n == 2 {
		m.Name = rest[0].Name + "_" + rest[1].Name
	}
	for _, field := range m.source {
		if b, ok := s.bitfield(m, field); ok {
			m.Bits = append(m.Bits, b)
		}
	}
}

// bitfield places a field in its member. BTF counts bits from the least
// significant of a byte in a little-endian object, and else from the most.
func (s *Set) bitfield(m *Member, field btf.Member) (Bitfield, bool) {
	first, width := int(field.Offset)-8*m.Offset, int(field.BitfieldSize)
	b := Bitfield{Name: field.Name, Offset: first / 8, Size: 1, Shift: first % 8, Width: width}
	if b.Shift+width > 8 {
		b.Offset, b.Size, b.Shift = 0, m.Type.Size, first
	}
	if s.bigEndian {
		b.Shift = 8*b.Size - b.Shift - width
	}
	return b, b.Size == 1 || m.Type.IsScalar()
}

// Cut returns a type for the bytes of t from one offset to another, which need
// not end where members do. Memory often has only some of an object: a
// program may test for no more of a header than it reads.
func (s *Set) Cut(t *Type, from, to int) *Type {
	inner := t.Locate(from, to-from, "").Outermost()
	if inner.IsExact() {
		return inner.Type
	}
	t, from, to = inner.Type, inner.Offset, inner.Offset+to-from
	if t.Elem != nil && from%t.Elem.Size == 0 && to%t.Elem.Size == 0 {
		return s.ArrayOf(t.Elem, (to-from)/t.Elem.Size)
	}
	return s.cutRecord(t, from, to)
}

// Prefix returns a type for the first bytes of t, with the names that they have in t.
func (s *Set) Prefix(t *Type, size int) *Type {
	if t.Members == nil || size == t.Size {
		return s.Cut(t, 0, size)
	}
	return s.cutRecord(t, 0, size)
}

// partOf starts the tag by which a cut record remembers its origin.
const partOf = "part of "

func (s *Set) cutRecord(t *Type, from, to int) *Type {
	part := &btf.Struct{Name: t.Name + "_part", Size: uint32(to - from)}
	for _, m := range t.Members {
		if m.Offset < from || m.Offset >= to || m.End() > to && (m.Type.IsScalar() || m.Bits != nil) {
			continue
		}
		for _, field := range m.source {
			field.Offset -= btf.Bits(8 * from)
			if m.End() > to {
				field.Type = s.Prefix(m.Type, to-m.Offset).Source
			}
			part.Members = append(part.Members, field)
			if from == 0 {
				part.Name = t.Name + "_to_" + field.Name
			}
		}
	}
	return s.Of(&btf.TypeTag{Type: part, Value: partOf + t.Name})
}

// Extended returns t with enough elements in the flexible array at its end to reach some size, if it has such an array.
func (s *Set) Extended(t *Type, size int) *Type {
	record, ok := btf.As[*btf.Struct](t.Source)
	if !ok || len(record.Members) == 0 || size <= t.Size {
		return t
	}
	members := slices.Clone(record.Members)
	last := &members[len(members)-1]
	array, ok := btf.As[*btf.Array](last.Type)
	if !ok || array.Nelems != 0 || s.Of(array.Type) == nil || int(last.Offset/8) >= size {
		return t
	}
	last.Type = &btf.Array{Index: array.Index, Type: array.Type, Nelems: uint32((size - int(last.Offset/8)) / s.Of(array.Type).Size)}
	return s.Of(&btf.Struct{Name: t.Name, Size: uint32(size), Members: members})
}
