package view

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// A record of up to this many members shows its numbers even if no code
// mentions them. A kernel struct has hundreds, and shows only what is used.
const fewMembers = 24

// Decls returns the declarations of the types that have been mentioned.
func (s *Set) Decls() []jen.Code {
	written := map[*record][]jen.Code{}
	// A declaration mentions the types of its members, which may have been added earlier.
	for again := true; again; {
		again = false
		for _, r := range s.order {
			if r.mentioned && written[r] == nil {
				written[r], again = s.declare(r), true
			}
		}
	}
	var decls []jen.Code
	for _, r := range s.order {
		decls = append(decls, written[r]...)
	}
	for _, in := range s.kernelOrder {
		decls = append(decls, s.declareKernelStruct(in)...)
	}
	return decls
}

func (s *Set) declare(r *record) []jen.Code {
	var methods []jen.Code
	for _, each := range r.Members {
		m := r.members[each]
		if m.mentioned && !m.isField {
			methods = append(methods, r.method(m.name, "", "*"+s.Name(m.Type), "return "+s.overlay(r, m)))
		}
		for _, b := range m.bits {
			methods = append(methods, s.accessors(r, m, b)...)
		}
	}
	// Bytes between the fields have a name, since Go need not copy a blank field.
	var fields []jen.Code
	done := 0
	skipTo := func(offset int) {
		if offset > done {
			fields = append(fields, jen.Id(fmt.Sprintf("unused%d [%d]byte", done, offset-done)))
		}
	}
	for _, m := range r.fields {
		if m.mentioned || len(r.Members) <= fewMembers && hasNoRecord(m.Type) {
			skipTo(m.Offset)
			fields, done = append(fields, jen.Id(m.name).Id(s.Name(m.Type))), m.End()
		}
	}
	skipTo(r.Size)
	doc := jen.Commentf("%s lies over %s.", r.name, describe(r.Type)).Line()
	return slices.Concat([]jen.Code{doc.Type().Id(r.name).Struct(fields...)}, methods)
}

func hasNoRecord(t *ctype.Type) bool { return t.IsScalar() || t.Elem != nil && hasNoRecord(t.Elem) }

func describe(t *ctype.Type) string {
	keyword := "struct"
	if t.Union {
		keyword = "union"
	}
	switch {
	case t.Name == "":
		return "an anonymous " + keyword
	case t.Name[0] == '.':
		return "the section " + text.Clean(t.Name)
	case t.Whole != "":
		return "a part of " + text.Clean(t.Whole)
	}
	return keyword + " " + text.Clean(t.Name)
}

func (r *record) method(name, params, result, body string) jen.Code {
	return jen.Id(fmt.Sprintf("func (s *%s) %s(%s) %s { %s }", r.name, name, params, result, body))
}

// overlay returns a pointer to a member that is not a field. Go inlines the first two forms anywhere.
func (s *Set) overlay(r *record, m *member) string {
	name := s.Name(m.Type)
	under := r.fields[r.fieldsBefore(m.End())-1]
	within := m.Offset - under.Offset
	if within >= 0 && m.End() <= under.End() {
		switch elem := under.Type.Elem; {
		case under.Type == m.Type:
			under.mentioned = true
			return "&s." + under.name
		case elem == m.Type && within%elem.Size == 0:
			under.mentioned = true
			return fmt.Sprintf("&s.%s[%d]", under.name, within/elem.Size)
		case under.Type.IsBytes() && m.Type.IsBytes():
			under.mentioned = true
			return fmt.Sprintf("(*%s)(s.%s[%d:])", name, under.name, within)
		}
	}
	return fmt.Sprintf("%[1]s.ViewAt[%[2]s](%[1]s.BytesOf(s), %[3]d)", s.runtime, name, m.Offset)
}

// accessors returns the methods of a bitfield that are in use.
func (s *Set) accessors(r *record, m *member, b bitfield) (methods []jen.Code) {
	holder := "s." + m.name
	if !m.isField {
		holder = "(*" + holder + "())"
	}
	if b.Size < m.Type.Size {
		holder += fmt.Sprintf("[%d]", b.Offset)
	}
	get, set := holder, holder+" = %s"
	if b.Size > 1 && s.bigEndian {
		get, set = holder+".GetBE()", holder+".SetBE(%s)"
	} else if b.Size > 1 {
		get, set = holder+".Get()", holder+".Set(%s)"
	}
	typ, mask := fmt.Sprint("uint", 8*b.Size), uint64(1)<<b.Width-1
	shifted := func(x, op string) string { return strings.TrimSuffix(fmt.Sprint(x, op, b.Shift), op+"0") }
	if b.read {
		methods = append(methods, r.method(b.getter, "", typ, fmt.Sprintf("return %s & %#x", shifted(get, " >> "), mask)))
	}
	if b.written {
		merged := fmt.Sprintf("%s&^%#x | %s&%#x", get, mask<<b.Shift, shifted("v", "<<"), mask<<b.Shift)
		methods = append(methods, r.method(b.setter, "v "+typ, "", fmt.Sprintf(set, merged)))
	}
	return methods
}
