// Package core resolves CO-RE relocations by libbpf's rules.
//
// A relocation asks a question about one of the object's types, such as "at
// what offset is member 1 of struct task___old?". The member's index becomes a
// name, "pid". Each of the target's structs that is called task, with or without
// a suffix, is searched for a member of that name and a like type. All that have
// one must agree on the answer. If none has, a question about existence or about
// a whole type has the answer 0, and any other poisons its instruction.
//
// cilium/ebpf answers otherwise on widths, missing types, packed bitfields and
// kinds, and most objects are written for libbpf.
package core

import (
	"errors"
	"fmt"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Kind is the question, numbered as enum bpf_core_relo_kind.
type Kind uint32

// The kinds of relocation.
const (
	FieldOffset Kind = iota
	FieldSize
	FieldExists
	FieldSigned
	FieldLeftShift
	FieldRightShift
	LocalTypeID
	TargetTypeID
	TypeExists
	TypeSize
	EnumeratorExists
	EnumeratorValue
	TypeMatches
)

// IsAboutField reports whether the question concerns a member or an element.
func (k Kind) IsAboutField() bool { return k <= FieldRightShift }

func (k Kind) isAboutEnumerator() bool { return k == EnumeratorExists || k == EnumeratorValue }

// Relocation is a record of .BTF.ext.
type Relocation struct {
	Kind   Kind
	Type   btf.Type
	TypeID btf.TypeID
	Access string // indices such as "0:1:2": of a pointer, and then of members and elements
}

// Answer is what a relocation comes to in one type.
type Answer struct {
	Value   uint64
	Missing string          // instead of a Value: the field or enumerator that the target lacks
	Field   *ir.KernelField // for a question about a field that exists

	// Unit is what a load at the offset of a field reads: the field, or an
	// element if it is an array. It is nil for a bitfield and for other kinds.
	Unit     btf.Type
	UnitSize int
}

// Own answers a relocation from the object's own type.
func Own(r Relocation) (Answer, error) {
	q, err := parse(r)
	if err != nil {
		return Answer{}, err
	}
	return q.answer(q.own, machine{})
}

// Target is the types that relocations are resolved against.
type Target struct {
	named func(name string) []btf.Type
	id    func(btf.Type) (btf.TypeID, error)

	// As in libbpf, a type that fails one question is not asked the later ones
	// about the same type of the object, provided that another passes.
	candidates map[btf.Type][]btf.Type
	matcher
}

// NewTarget takes a function that returns the types of a name, whatever their
// flavor, and one that numbers them.
func NewTarget(named func(string) []btf.Type, id func(btf.Type) (btf.TypeID, error), bigEndian bool) *Target {
	t := &Target{named: named, id: id, candidates: map[btf.Type][]btf.Type{}}
	t.bigEndian = bigEndian
	// BTF does not give a pointer's size, which is that of a long.
	for _, name := range []string{"long", "long int", "unsigned long", "long unsigned int"} {
		for _, typ := range named(name) {
			integer, ok := typ.(*btf.Int)
			t.hasShortPointers = t.hasShortPointers || ok && integer.Size == 4
		}
	}
	return t
}

// Resolve answers a relocation from the target. The order of calls matters.
func (t *Target) Resolve(r Relocation) (Answer, error) {
	q, err := parse(r)
	switch {
	case err != nil:
		return Answer{}, err
	case r.Kind == LocalTypeID:
		return Answer{Value: uint64(r.TypeID)}, nil
	case r.Type.TypeName() == "":
		return Answer{}, errors.New("a type without a name cannot be looked up")
	}
	var passed []btf.Type
	agreed := q.unanswered()
	for _, candidate := range t.candidatesFor(r.Type) {
		answer, found, err := t.ask(q, candidate)
		switch {
		case err != nil:
			return Answer{}, fmt.Errorf("%s: %w", q, err)
		case !found:
			continue
		case passed == nil:
			agreed = answer
		case answer.Value != agreed.Value || answer.Field != nil && answer.Field.Last().Offset != agreed.Field.Last().Offset:
			return Answer{}, fmt.Errorf("%s is ambiguous: the target has several such types, which disagree", q)
		}
		passed = append(passed, candidate)
	}
	if passed != nil {
		t.candidates[r.Type] = passed
	}
	return agreed, nil
}

func (t *Target) candidatesFor(own btf.Type) []btf.Type {
	list, known := t.candidates[own]
	if known {
		return list
	}
	for _, typ := range t.named(ir.WithoutFlavor(own.TypeName())) {
		if sameKind(own, typ) {
			list = append(list, typ)
		}
	}
	t.candidates[own] = list
	return list
}

func (t *Target) ask(q *question, candidate btf.Type) (answer Answer, found bool, err error) {
	in, found := t.find(q, candidate)
	switch {
	case t.isExhausted():
		return Answer{}, false, errors.New("comparing the types takes more than the limit of steps")
	case !found:
		return Answer{}, false, nil
	case q.Kind == TargetTypeID:
		id, err := t.id(candidate)
		return Answer{Value: uint64(id)}, true, err
	}
	answer, err = q.answer(in, t.machine)
	return answer, true, err
}
