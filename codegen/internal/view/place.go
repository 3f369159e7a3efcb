package view

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
)

// Place is an expression for a C object: the object itself, or a pointer to it.
type Place struct {
	Expr    *syntax.Expr
	Type    *ctype.Type
	Pointer bool
}

// Value returns the object, to be read or assigned.
func (p Place) Value() *syntax.Expr {
	if p.Pointer {
		return syntax.Unary("*", p.Expr)
	}
	return p.Expr
}

// Address returns a pointer to the object.
func (p Place) Address() *syntax.Expr {
	if p.Pointer {
		return p.Expr
	}
	return syntax.Unary("&", p.Expr)
}

// Element returns an element of an array.
func (p Place) Element(index *syntax.Expr) Place {
	return Place{Expr: p.Expr.Index(index), Type: p.Type.Elem}
}

// Follow returns the part of an object that a path leads to.
func (s *Set) Follow(p Place, path ctype.Path) Place {
	for _, step := range path.Steps {
		if step.Member == nil {
			index := syntax.Literal(fmt.Sprint(step.Index))
			if p.Type.Elem.Members != nil { // a table, over which an unrolled loop may run
				index = index.OfType(syntax.Name("int"))
			}
			p = p.Element(index)
			continue
		}
		r := s.records[step.In]
		m := r.members[step.Member]
		s.mention(&r.mentioned, &m.mentioned)
		p = Place{Expr: p.Expr.Dot(m.name), Type: m.Type}
		if !m.isField {
			p.Expr, p.Pointer = p.Expr.Call(), true
		}
	}
	return p
}

// Bitfield returns the method that reads or writes the i-th bitfield of the member that a path leads to.
func (s *Set) Bitfield(p Place, path ctype.Path, i int, write bool) *syntax.Expr {
	last := path.Steps[len(path.Steps)-1]
	r := s.records[last.In]
	m := r.members[last.Member]
	name, used := m.bits[i].getter, &m.bits[i].read
	if write {
		name, used = m.bits[i].setter, &m.bits[i].written
	}
	s.mention(&r.mentioned, &m.mentioned, used)
	path.Steps = path.Steps[:len(path.Steps)-1]
	return s.Follow(p, path).Expr.Dot(name)
}

// Padding returns the byte at an offset of a record if no field has it, and else nil.
func (s *Set) Padding(p Place, offset int) *syntax.Expr {
	r := s.records[p.Type]
	start := 0
	if i := r.fieldsBefore(offset + 1); i > 0 {
		before := r.fields[i-1]
		if offset < before.End() {
			return nil
		}
		s.mention(&before.mentioned) // so that the padding starts behind it
		start = before.End()
	}
	return p.Expr.Dot(paddingName(start)).Index(syntax.Literal(fmt.Sprint(offset - start)))
}

func paddingName(offset int) string { return fmt.Sprint("unused", offset) }
