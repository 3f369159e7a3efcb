package view

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"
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
	for _, r := range s.order {
		written[r] = s.methods(r) // first, since they mention the fields of other records
	}
	declared := map[*record]bool{}
	// A declaration mentions the types of its members, which may have been added earlier.
	for again := true; again; {
		again = false
		for _, r := range s.order {
			if r.mentioned && !declared[r] {
				written[r], declared[r], again = slices.Insert(written[r], 0, s.declare(r)), true, true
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

func (s *Set) methods(r *record) (methods []jen.Code) {
	for _, each := range r.Members {
		m := r.members[each]
		if m.mentioned && !m.isField {
			methods = append(methods, r.method(m.name, "", "*"+s.Name(m.Type), "return "+s.overlay(r, m)))
		}
		for _, b := range m.bits {
			methods = append(methods, s.accessors(r, m, b)...)
		}
	}
	return methods
}

func (s *Set) declare(r *record) jen.Code {
	// Bytes between the fields have a name, since Go need not copy a blank field.
	var fields []jen.Code
	done := 0
	skipTo := func(offset int) {
		if offset > done {
			fields = append(fields, jen.Id(fmt.Sprintf("%s [%d]byte", paddingName(done), offset-done)))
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
	return doc.Type().Id(r.name).Struct(fields...)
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
	case btf.UnderlyingType(t.Source).TypeName() == "":
		return text.Clean(t.Name)
	}
	return keyword + " " + text.Clean(t.Name)
}

func (r *record) method(name, params, result, body string) jen.Code {
	return jen.Id(fmt.Sprintf("func (s *%s) %s(%s) %s { %s }", r.name, name, params, result, body))
}

// overlay returns a pointer to a member that is not a field. Where it can, it
// goes through the fields under the member, which Go inlines anywhere.
func (s *Set) overlay(r *record, m *member) string {
	general := fmt.Sprintf("%[1]s.ViewAt[%[2]s](%[1]s.BytesOf(s), %[3]d)", s.runtime, s.Name(m.Type), m.Offset)
	under := r.fields[r.fieldsBefore(m.End())-1]
	if m.Offset < under.Offset || m.End() > under.End() {
		return general
	}
	path := under.Type.Locate(m.Offset-under.Offset, m.Type.Size, "")
	same, isSame := path.As(m.Type)
	path = path.Unindexed()
	if isSame {
		path = same
	}
	expr, passed := "s."+under.name, []*member{under}
	for _, step := range path.Steps {
		if step.Member == nil {
			expr += fmt.Sprintf("[%d]", step.Index)
			continue
		}
		inner := s.records[step.In].members[step.Member]
		expr, passed = expr+"."+inner.name, append(passed, inner)
	}
	if slices.ContainsFunc(passed, func(m *member) bool { return !m.isField }) || !isSame && (!path.Type.IsBytes() || !m.Type.IsBytes()) {
		return general
	}
	for _, each := range passed {
		each.mentioned = true
	}
	if isSame {
		return "&" + expr
	}
	return fmt.Sprintf("(*%s)(%s[%d:])", s.Name(m.Type), expr, path.Offset)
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
