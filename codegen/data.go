package codegen

import (
	"bytes"
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

func (o *object) addSection(s *ir.Section) {
	field := o.names.Sections[s]
	pointer := jen.Op("*").Index(number(s.Size)).Byte()
	convert := jen.Parens(pointer)
	if t := o.names.Views.Section(s); t != nil {
		pointer, convert = jen.Op("*").Id(o.names.Views.Name(t)), rt("View").Types(jen.Id(o.names.Views.Name(t)))
	}
	o.addField(field, pointer)

	spec := []jen.Code{keyed("Name", quoted(s.Name)), keyed("Size", number(s.Size))}
	if s.ReadOnly {
		spec = append(spec, keyed("ReadOnly", jen.True()))
	}
	if data := bytes.TrimRight(s.Data, "\x00"); len(data) > 0 {
		spec = append(spec, keyed("Data", dataLiteral(data)))
	}
	o.assign(self(field), convert.Call(jen.Id("b").Dot("Section").Call(rt("SectionSpec").Values(spec...))))
	for _, v := range s.Vars {
		o.addVar(s, v)
	}
}

func (o *object) addVar(s *ir.Section, v *ir.Var) {
	if !s.Exposes(v) || v.Size <= 0 || v.Offset < 0 || v.Size > s.Size-v.Offset {
		return
	}
	kind := "Var"
	if s.ReadOnly {
		kind = "Const"
	}
	typ := orBytes(o.types.Of(v.Type, v.Size, v.Name))
	id := o.vars.add(v.Name, rt(kind).Types(typ), v.Name+" in "+s.Name)
	section := self(o.names.Sections[s])
	if o.names.Views.Section(s) != nil {
		section = rt("BytesOf").Call(section)
	}
	memory := section.Index(number(v.Offset), number(v.Offset+v.Size))
	if v.Fixed {
		kind = "Fixed"
	}
	o.assign(o.vars.member(id), rt("Add"+kind).Types(typ).Call(jen.Id("b"), quoted(v.Name), memory))
}

func orBytes(typ jen.Code) jen.Code {
	if typ == nil {
		return jen.Index().Byte()
	}
	return typ
}

// dataLiteral writes bytes as a string, in lines. Large data gets longer lines
// instead of more, because Go's tools recurse over a chain of additions.
func dataLiteral(data []byte) jen.Code {
	const lineBytes, maxLines = 32, 256
	chunk := max(lineBytes, len(data)/maxLines+1)
	if len(data) <= chunk {
		return jen.Id(escape(data))
	}
	sum := jen.Lit("")
	for line := range slices.Chunk(data, chunk) {
		sum.Op("+").Line().Id(escape(line))
	}
	return sum
}

// escape quotes bytes one by one: text stays legible, and numbers are not
// mistaken for UTF-8.
func escape(data []byte) string {
	const digits = "0123456789abcdef"
	quoted := []byte{'"'}
	for _, c := range data {
		if c < ' ' || c > '~' || c == '"' || c == '\\' {
			quoted = append(quoted, '\\', 'x', digits[c>>4], digits[c&15])
		} else {
			quoted = append(quoted, c)
		}
	}
	return string(quoted) + `"`
}

func (o *object) addExtern(e *ir.Extern) {
	key := keyed("Name", quoted(e.Name))
	if e.Name == "" {
		key = keyed("ID", number(e.ID))
	}
	spec := rt("ExternSpec").Values(key)
	if e.Kind == ir.ExternFunc {
		o.steps = append(o.steps, jen.Id("b").Dot("ExternFunc").Call(spec))
		return
	}
	field := o.names.Externs[e]
	o.addField(field, jen.Index().Byte())
	o.assign(self(field), jen.Id("b").Dot("ExternVariable").Call(spec))
}
