package ctype

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"
)

var u8, u16, u32, u64 = &btf.Int{Size: 1}, &btf.Int{Size: 2}, &btf.Int{Size: 4}, &btf.Int{Size: 8}

func at(offset int, name string, t btf.Type) btf.Member {
	return btf.Member{Name: name, Type: t, Offset: btf.Bits(8 * offset)}
}

func flow() *btf.Struct {
	address := &btf.Union{Size: 16, Members: []btf.Member{at(0, "v4", u32), at(0, "v6", &btf.Array{Type: u32, Nelems: 4})}}
	ports := &btf.Struct{Name: "ports", Size: 4, Members: []btf.Member{at(0, "from", u16), at(2, "to", u16)}}
	return &btf.Struct{Name: "flow", Size: 24, Members: []btf.Member{
		at(0, "", address), at(16, "ports", ports),
		{Name: "low", Type: u16, Offset: 160, BitfieldSize: 3}, {Name: "wide", Type: u16, Offset: 163, BitfieldSize: 9},
	}}
}

func TestLocate(t *testing.T) {
	record := NewSet(false).Of(flow())
	for _, c := range []struct {
		offset, size int
		line, want   string
		exact        bool
	}{
		{0, 4, "", "v4", true},
		{0, 4, "x = f->v6[0];", "v6", true},
		{0, 4, "x = v6_prefix;", "v4", true},
		{4, 4, "x = f->v4;", "v6", true},
		{18, 2, "", "ports.to", true},
		{19, 1, "", "ports.to", false},
		{16, 4, "", "ports", true},
		{12, 8, "", "", false},
		{22, 1, "", "", false},
	} {
		path := record.Locate(c.offset, c.size, c.line)
		if got := strings.Join(path.Names(), "."); got != c.want || path.IsExact() != c.exact {
			t.Errorf("%d bytes at %d on the line %q are %q; exactly: %t", c.size, c.offset, c.line, got, path.IsExact())
		}
	}
}

func TestBitfields(t *testing.T) {
	for bigEndian, want := range map[bool][]Bitfield{
		false: {{"low", 0, 1, 0, 3}, {"wide", 0, 2, 3, 9}},
		true:  {{"low", 0, 1, 5, 3}, {"wide", 0, 2, 4, 9}},
	} {
		members := NewSet(bigEndian).Of(flow()).Members
		if got := members[len(members)-1]; got.Name != "low_wide" || got.Type.Size != 2 || !slices.Equal(got.Bits, want) {
			t.Errorf("got %s with %v, want %v", got.Name, got.Bits, want)
		}
	}
}

func TestEqualTypesAreOne(t *testing.T) {
	s := NewSet(false)
	if one, other := s.Of(flow()), s.Of(&btf.Const{Type: flow()}); one != other {
		t.Error("two descriptions of a struct give two types")
	}
}

func TestCut(t *testing.T) {
	s := NewSet(false)
	record := s.Of(flow())
	if got := s.Cut(record, 16, 20); got.Name != "ports" {
		t.Errorf("a whole member is cut as %q", got.Name)
	}
	prefix := s.Prefix(record, 18)
	if names := prefix.Locate(16, 2, "").Names(); prefix.Name != "flow_to_ports" || prefix.Whole != "flow" || !slices.Equal(names, []string{"ports", "from"}) {
		t.Errorf("the prefix %q of %q ends in %q", prefix.Name, prefix.Whole, names)
	}
}

// Without limits, this takes time that doubles with every level.
func TestUnionsOfUnionsEnd(t *testing.T) {
	for _, name := range []string{"", "named"} {
		var union btf.Type = u64
		for range 100 {
			union = &btf.Union{Size: 8, Members: []btf.Member{at(0, name, union), at(0, name, union)}}
		}
		if converted := NewSet(false).Of(union); converted.Locate(1, 2, "").IsExact() || converted.LargestAt(1, 2, true).size() > 1 {
			t.Error("it has a member of two bytes")
		}
	}
}

func (t *Type) size() int {
	if t == nil {
		return 0
	}
	return t.Size
}

// wild returns types that refer to each other at random: they overlap, overflow and contain themselves.
func wild(r *rand.Rand) []btf.Type {
	pool := []btf.Type{u8, u16, u32, u64, &btf.Void{}, &btf.Pointer{}, &btf.Int{Size: 3}}
	pick := func() btf.Type { return pool[r.IntN(len(pool))] }
	var lists [][]btf.Member
	for range 6 {
		members, size := make([]btf.Member, r.IntN(7)), uint32(r.IntN(40))
		lists = append(lists, members)
		pool = append(pool, &btf.Struct{Size: size, Members: members}, &btf.Union{Size: size, Members: members}, &btf.Array{Type: pick(), Nelems: uint32(r.IntN(3))})
	}
	for _, members := range lists {
		for i := range members {
			members[i] = at(r.IntN(20), []string{"", "a", "b"}[r.IntN(3)], pick())
			if r.IntN(3) == 0 {
				members[i].Offset, members[i].BitfieldSize = members[i].Offset+btf.Bits(r.IntN(8)), btf.Bits(r.IntN(70))
			}
		}
	}
	return pool
}

func checkSound(t *testing.T, typ *Type) {
	for _, m := range typ.Members {
		if m.Offset < 0 || m.End() > typ.Size {
			t.Fatalf("a member from %d to %d lies outside %d bytes", m.Offset, m.End(), typ.Size)
		}
		for _, b := range m.Bits {
			if b.Shift < 0 || b.Shift+b.Width > 8*b.Size || b.Offset < 0 || b.Offset+b.Size > m.Type.Size {
				t.Fatalf("%+v lies outside %d bytes", b, m.Type.Size)
			}
		}
	}
}

func FuzzWildTypes(f *testing.F) {
	for seed := range uint64(200) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		r, s := rand.New(rand.NewPCG(seed, 0)), NewSet(seed%2 == 0)
		for _, source := range wild(r) {
			typ := s.Of(source)
			if typ == nil {
				continue
			}
			from := r.IntN(typ.Size)
			size := 1 + r.IntN(typ.Size-from)
			path, cut, prefix := typ.Locate(from, size, ""), s.Cut(typ, from, from+size), s.Prefix(typ, size)
			if !path.Type.Holds(int64(path.Offset), int64(size)) || cut.Size != size || prefix.Size != size {
				t.Fatalf("%d bytes at %d are found at %d of %d, and cut as %d and %d", size, from, path.Offset, path.Type.Size, cut.Size, prefix.Size)
			}
			for _, each := range []*Type{typ, cut, prefix} {
				checkSound(t, each)
			}
		}
	})
}
