package gotype

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

// member is a named member of a struct or union, or of an anonymous one within.
type member struct {
	name       string
	typ        btf.Type
	start, end int // the bytes that it touches
	bit, width int // for a bitfield: its first bit, counted from byte 0
}

// membersOf returns the members of a struct or union, and nil for another type.
func membersOf(t btf.Type) []btf.Member {
	switch t := btf.UnderlyingType(t).(type) {
	case *btf.Struct:
		return t.Members
	case *btf.Union:
		return t.Members
	}
	return nil
}

// flatten lists the members of t, which starts at byte base, that end by limit.
func (s *Set) flatten(t btf.Type, base, limit, depth int) (flat []member) {
	members := membersOf(t)
	if depth > maxDepth || !s.spend(len(members)) {
		return nil
	}
	for _, m := range members {
		size, ok := sizeOf(m.Type)
		if !ok || m.Offset/8 >= maxSize {
			continue
		}
		bit, width := 8*base+int(m.Offset), int(m.BitfieldSize)
		start, end := bit/8, bit/8+size
		if width > 0 {
			end = (bit + width + 7) / 8
		}
		switch {
		case end > limit, width == 0 && bit%8 != 0, width > 8*size, width > 0 && size > 8:
			// Left as padding: no compiler writes this.
		case m.Name == "":
			flat = append(flat, s.flatten(m.Type, start, end, depth+1)...)
		default:
			flat = append(flat, member{name: m.Name, typ: m.Type, start: start, end: end, bit: bit, width: width})
		}
	}
	return flat
}

// record is a Go struct in the making.
type record struct {
	*Set
	name    string
	hint    string // the start of the names of anonymous types within
	names   *goname.Scope
	fields  []jen.Code
	methods []jen.Code
}

// record declares a struct for a C struct or union. Members that have their
// bytes to themselves become fields. Bitfields, and members that overlap,
// become accessors of an array of bytes.
func (s *Set) record(t btf.Type, keyword string, size int, alias, hint string) goType {
	// Until it is declared, a type that contains itself sees bytes.
	s.declared[t] = bytesOf(size)
	members := s.flatten(t, 0, size, 0)
	if len(members) == 0 || !s.spend(0) {
		return bytesOf(size)
	}
	bare, full := cName(keyword, t.TypeName(), alias)
	if bare == "" {
		bare, full = hint, "an anonymous "+keyword
	}
	r := &record{Set: s, name: s.newName(bare), hint: bare, names: goname.NewMethodScope()}

	slices.SortStableFunc(members, func(a, b member) int { return cmp.Compare(a.start, b.start) })
	done := 0
	for len(members) > 0 {
		n, end := overlapping(members)
		r.pad(members[0].start - done)
		if m := members[0]; n == 1 && m.width == 0 {
			r.fields = append(r.fields, jen.Id(r.names.Unique(goname.Exported(m.name))).Add(r.typeOf(m).code()))
		} else {
			r.share(members[:n], end)
		}
		members, done = members[n:], end
	}
	r.pad(size - done)

	s.decls = append(s.decls, jen.Commentf("%s is %s.", r.name, full).Line().Type().Id(r.name).Struct(r.fields...))
	s.decls = append(s.decls, r.methods...)
	s.declared[t] = goType{name: r.name}
	return s.declared[t]
}

// overlapping counts the leading members that share bytes, and says where they end.
func overlapping(members []member) (n, end int) {
	for n, end = 1, members[0].end; n < len(members) && members[n].start < end; n++ {
		end = max(end, members[n].end)
	}
	return n, end
}

func (r *record) pad(size int) {
	if size > 0 {
		r.fields = append(r.fields, jen.Id("_").Add(bytesOf(size).code()))
	}
}

func (r *record) typeOf(m member) goType {
	return r.convert(m.typ, m.end-m.start, r.hint+"_"+m.name)
}

// share adds a field for the bytes of members, and their accessors.
func (r *record) share(members []member, end int) {
	start := members[0].start
	field := r.names.Unique("Raw" + strconv.Itoa(start))
	var getters []string
	for _, m := range members {
		var a accessor
		if m.width > 0 {
			a = r.bitfield(field, m, m.bit-8*start)
		} else {
			a = r.overlay(field, m, m.start-start)
		}
		getters = append(getters, r.addAccessor(m, a))
	}
	r.fields = append(r.fields, jen.Id(field).Add(bytesOf(end-start).code()).Comment("see "+strings.Join(getters, ", ")))
}
