package codegen

import (
	"fmt"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/body"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/layouts"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

// describeStructs gives a fake kernel the layouts that the programs expect. It
// returns the declaration of their table, or nothing.
func (o *object) describeStructs() []jen.Code {
	structs := layouts.Of(o.module)
	if len(structs) == 0 {
		return nil
	}
	name := o.names.file.Unique(goname.Unexported(o.names.Type) + "Structs")
	o.steps = append(o.steps, jen.Id("b").Dot("Structs").Call(jen.Id(name)))
	var specs []jen.Code
	for _, s := range structs {
		var fields []jen.Code
		for _, f := range s.Fields {
			fields = append(fields, fieldSpec(f))
		}
		specs = append(specs, jen.Values(keyed("Name", quoted(s.Name)), keyed("Size", number(s.Size)),
			keyed("Fields", jen.Index().Add(rt("FieldSpec")).Custom(oneEachLine, fields...))))
	}
	return []jen.Code{body.Comment(fmt.Sprintf("%s lets a test fill the kernel's structs and the contexts by name; see package rt/fake.", name)).
		Var().Id(name).Op("=").Index().Add(rt("StructSpec")).Custom(oneEachLine, specs...)}
}

var oneEachLine = jen.Options{Open: "{", Close: "}", Separator: ",", Multi: true}

func fieldSpec(f layouts.Field) jen.Code {
	spec := []jen.Code{keyed("Name", quoted(f.Name)), keyed("Offset", number(f.Offset)), keyed("Size", number(f.Size))}
	add := func(present bool, field string, value jen.Code) {
		if present {
			spec = append(spec, keyed(field, value))
		}
	}
	add(f.Element != 0, "Element", number(f.Element))
	add(f.Struct != "", "Struct", quoted(f.Struct))
	add(f.Pointer, "Pointer", jen.True())
	add(f.NetworkOrder, "NetworkOrder", jen.True())
	add(f.Bit != 0, "Bit", number(f.Bit))
	add(f.Bits != 0, "Bits", number(f.Bits))
	return jen.Values(spec...)
}

// stringList is a literal []string.
func stringList(list []string) jen.Code {
	return jen.Index().String().ValuesFunc(func(g *jen.Group) {
		for _, s := range list {
			g.Add(quoted(s))
		}
	})
}
