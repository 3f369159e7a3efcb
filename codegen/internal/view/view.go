// Package view declares the Go types through which function bodies reach C
// objects, and writes the expressions for their members.
//
// A view lies over memory in the object's byte order, at any address, so it is
// made of bytes alone: struct lb_stats { __u64 v1, v2; } becomes
//
//	type xLbStats struct{ V1, V2 rt.U64 }
//
// Go has no unions. Of members that overlap, the largest is a field and the
// others are methods that return a pointer into it.
package view

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"
	"sync"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

// Set collects the views of one file. Add must not be called concurrently; the rest may be.
type Set struct {
	*ctype.Set
	prefix, suffix string
	runtime        string // what the file calls package rt
	bigEndian      bool
	scope          *goname.Scope
	taken          []string // by other files of the package
	records        map[*ctype.Type]*record
	order          []*record
	kernel         map[string]*kernelStruct
	kernelOrder    []*kernelStruct

	mu sync.Mutex // guards what is marked as mentioned
}

// record is the Go struct for a C struct or union.
type record struct {
	*ctype.Type
	name      string
	members   map[*ctype.Member]*member
	fields    []*member // by offset
	mentioned bool
}

type member struct {
	*ctype.Member
	name      string
	isField   bool
	mentioned bool
	bits      []bitfield
}

type bitfield struct {
	ctype.Bitfield
	getter, setter string
	read, written  bool
}

// NewSet returns a set whose names come from scope. They start as the file's own type does, but in lower case.
func NewSet(owner, runtime string, scope *goname.Scope, bigEndian bool, taken []string) *Set {
	s := &Set{
		Set: ctype.NewSet(bigEndian), prefix: goname.Unexported(owner), runtime: runtime,
		bigEndian: bigEndian, taken: taken, scope: scope, records: map[*ctype.Type]*record{}, kernel: map[string]*kernelStruct{},
	}
	if !token.IsExported(owner) {
		s.prefix, s.suffix = owner, "View" // the host's types have the plain names
	}
	return s
}

// Add names t and the records within it. An anonymous one is named after hint.
func (s *Set) Add(t *ctype.Type, hint string) {
	for t.Elem != nil {
		t = t.Elem
	}
	if t.Members == nil || s.records[t] != nil {
		return
	}
	hint = cmp.Or(t.Name, hint)
	r := &record{Type: t, name: s.unique(hint), members: map[*ctype.Member]*member{}}
	s.records[t], s.order = r, append(s.order, r)
	names := goname.NewMethodScope()
	for _, m := range t.Members {
		r.members[m] = &member{Member: m, name: names.Unique(goname.Exported(m.Name))}
		s.Add(m.Type, hint+"_"+m.Name)
	}
	for _, m := range t.Members {
		for _, b := range m.Bits {
			getter := names.Unique(goname.Exported(b.Name))
			r.members[m].bits = append(r.members[m].bits, bitfield{Bitfield: b, getter: getter, setter: names.Unique("Set" + getter)})
		}
	}
	r.chooseFields()
}

func (s *Set) unique(hint string) string {
	name := s.prefix + goname.Exported(hint) + s.suffix
	for slices.Contains(s.taken, name) {
		name += "View"
	}
	return s.scope.Unique(name)
}

// Scope returns the scope of the file, whose names a local must not hide.
func (s *Set) Scope() *goname.Scope { return s.scope }

// chooseFields prefers large members, and among equals bytes, into which a method can point cheaply.
func (r *record) chooseFields() {
	rank := func(m *ctype.Member) int {
		if m.Type.IsBytes() {
			return 2*m.Type.Size + 1
		}
		return 2 * m.Type.Size
	}
	for _, m := range slices.SortedStableFunc(slices.Values(r.Members), func(a, b *ctype.Member) int { return rank(b) - rank(a) }) {
		i := r.fieldsBefore(m.End())
		if i == 0 || r.fields[i-1].End() <= m.Offset {
			r.fields, r.members[m].isField = slices.Insert(r.fields, i, r.members[m]), true
		}
	}
}

// fieldsBefore counts the fields that start below an offset.
func (r *record) fieldsBefore(offset int) int {
	i, _ := slices.BinarySearchFunc(r.fields, offset, func(field *member, offset int) int { return field.Offset - offset })
	return i
}

// Name returns t as Go writes it, and sees to it that it is declared.
func (s *Set) Name(t *ctype.Type) string {
	switch {
	case t.IsByte():
		return "uint8"
	case t.IsScalar():
		return fmt.Sprintf("%s.U%d", s.runtime, 8*t.Size)
	case t.IsBytes():
		return fmt.Sprintf("[%d]byte", t.Size)
	case t.Elem != nil:
		return fmt.Sprintf("[%d]%s", t.Size/t.Elem.Size, s.Name(t.Elem))
	}
	s.mention(&s.records[t].mentioned)
	return s.records[t].name
}

func (s *Set) mention(flags ...*bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, flag := range flags {
		*flag = true
	}
}
