package core

import (
	"reflect"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxSteps bounds all comparisons for one object. Types have finite depth, but
// each level may repeat the one below it many times.
const maxSteps = 50_000_000

// A matcher compares the object's types with the target's. Once it is
// exhausted, nothing matches.
type matcher struct {
	machine
	steps int
}

func (m *matcher) isExhausted() bool { return m.steps > maxSteps }

// find returns the subject of a question within one of the target's types.
func (m *matcher) find(q *question, candidate btf.Type) (in subject, found bool) {
	m.steps++
	in.typ = candidate
	switch {
	case q.Kind.IsAboutField():
		in.field = m.findField(q.own.field, candidate)
		return in, in.field != nil
	case q.Kind.isAboutEnumerator():
		if enum, ok := btf.As[*btf.Enum](candidate); ok {
			in.enumerator = m.findEnumerator(enum, q.own.enumerator.Name)
		}
		return in, in.enumerator != nil
	case q.Kind == TypeMatches:
		return in, m.matches(q.Type, candidate, false)
	}
	return in, m.hasSameShape(q.Type, candidate)
}

func (m *matcher) findEnumerator(enum *btf.Enum, name string) *btf.EnumValue {
	m.steps += len(enum.Values)
	for n, v := range enum.Values {
		if sameName(v.Name, name) {
			return &enum.Values[n]
		}
	}
	return nil
}

func (m *matcher) findField(own *ir.KernelField, root btf.Type) *ir.KernelField {
	path, first := own.Path, uint32(0)
	if path[0].Name == "" {
		path, first = path[1:], path[0].Index
	}
	w, ok := startWalk(m.machine, root, first)
	for ; ok && len(path) > 0; path = path[1:] {
		if path[0].Name == "" {
			ok = w.element(path[0].Index)
		} else {
			ok = m.descend(w, path[0])
		}
	}
	if !ok {
		return nil
	}
	return w.result()
}

// descend moves to the member that is like own, also within anonymous members.
func (m *matcher) descend(w *walk, own ir.FieldStep) bool {
	members, _ := membersOf(w.typ)
	m.steps += len(members)
	for n, member := range members {
		switch before := *w; {
		case m.isExhausted():
			return false
		case member.Name == own.Name:
			w.member(members, n)
			return isLikeField(own.Type, member.Type)
		case member.Name == "":
			w.member(members, n)
			if m.descend(w, own) {
				return true
			}
			*w = before
		}
	}
	return false
}

func sameKind(a, b btf.Type) bool { return reflect.TypeOf(a) == reflect.TypeOf(b) }

func sameName(a, b string) bool { return ir.WithoutFlavor(a) == ir.WithoutFlavor(b) }

// isLikeField ignores sizes, signs, lengths and what a pointer points to.
func isLikeField(own, target btf.Type) bool {
	own, target = btf.UnderlyingType(own), btf.UnderlyingType(target)
	switch own := own.(type) {
	case *btf.Struct, *btf.Union:
		_, isComposite := membersOf(target)
		return isComposite
	case *btf.Int, *btf.Float, *btf.Pointer:
		return sameKind(own, target)
	case *btf.Enum, *btf.Fwd:
		a, b := own.TypeName(), target.TypeName()
		return sameKind(own, target) && (a == "" || b == "" || sameName(a, b))
	case *btf.Array:
		array, ok := target.(*btf.Array)
		return ok && isLikeField(own.Type, array.Type)
	}
	return false
}

// hasSameShape decides whether a type exists. It looks through pointers, arrays
// and prototypes, and compares only the kinds of what it finds there.
func (m *matcher) hasSameShape(own, target btf.Type) bool {
	m.steps++
	own, target = btf.UnderlyingType(own), btf.UnderlyingType(target)
	if !sameKind(own, target) || m.isExhausted() {
		return false
	}
	switch own := own.(type) {
	case *btf.Void, *btf.Int, *btf.Struct, *btf.Union, *btf.Enum, *btf.Fwd:
		return true
	case *btf.Pointer:
		return m.hasSameShape(own.Target, target.(*btf.Pointer).Target)
	case *btf.Array:
		return m.hasSameShape(own.Type, target.(*btf.Array).Type)
	case *btf.FuncProto:
		return comparePrototypes(own, target.(*btf.FuncProto), m.hasSameShape)
	}
	return false
}

func comparePrototypes(a, b *btf.FuncProto, same func(a, b btf.Type) bool) bool {
	return same(a.Return, b.Return) && slices.EqualFunc(a.Params, b.Params, func(a, b btf.FuncParam) bool { return same(a.Type, b.Type) })
}

// matches decides bpf_core_type_matches: the target has all that own has, under
// the same names, in any order. Behind a pointer a struct counts by name alone.
func (m *matcher) matches(own, target btf.Type, behindPointer bool) bool {
	m.steps++
	own, target = btf.UnderlyingType(own), btf.UnderlyingType(target)
	if !sameName(own.TypeName(), target.TypeName()) || m.isExhausted() {
		return false
	}
	if tag := tagOf(own); tag != "" && behindPointer {
		return tag == tagOf(target)
	}
	if !sameKind(own, target) {
		return false
	}
	switch own := own.(type) {
	case *btf.Void, *btf.Fwd:
		return tagOf(own) == tagOf(target)
	case *btf.Int:
		return own.Size == target.(*btf.Int).Size && isSigned(own) == isSigned(target)
	case *btf.Enum:
		enum := target.(*btf.Enum)
		isMissing := func(v btf.EnumValue) bool { return m.isExhausted() || m.findEnumerator(enum, v.Name) == nil }
		return own.Size == enum.Size && len(own.Values) <= len(enum.Values) && !slices.ContainsFunc(own.Values, isMissing)
	case *btf.Struct, *btf.Union:
		return m.hasAllMembers(own, target)
	case *btf.Pointer:
		return m.matches(own.Target, target.(*btf.Pointer).Target, true)
	case *btf.Array:
		array := target.(*btf.Array)
		return own.Nelems == array.Nelems && m.matches(own.Type, array.Type, behindPointer)
	case *btf.FuncProto:
		return comparePrototypes(own, target.(*btf.FuncProto), func(a, b btf.Type) bool { return m.matches(a, b, behindPointer) })
	}
	return false
}

func (m *matcher) hasAllMembers(own, target btf.Type) bool {
	wanted, _ := membersOf(own)
	members, _ := membersOf(target)
	for _, w := range wanted {
		m.steps += len(members)
		isIt := func(member btf.Member) bool {
			return sameName(w.Name, member.Name) && m.matches(w.Type, member.Type, false)
		}
		if !slices.ContainsFunc(members, isIt) {
			return false
		}
	}
	return len(wanted) <= len(members)
}

// tagOf returns "struct" or "union", also for one that is only declared, or "".
func tagOf(typ btf.Type) string {
	switch t := typ.(type) {
	case *btf.Struct:
		return "struct"
	case *btf.Union:
		return "union"
	case *btf.Fwd:
		return t.Kind.String()
	}
	return ""
}
