package codegen

import (
	"fmt"
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/body"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/gotype"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// runtimeVersion is the constant of rt that generated code needs. Whoever makes
// it call something new adds the next one to rt and names it here.
const runtimeVersion = "IsAtLeastVersion2"

// object collects the struct of a module and its constructor, whose locals are
// the struct p and the rt.Builder b.
type object struct {
	module *ir.Module
	names  *names
	types  *gotype.Set

	maps, vars, programs group
	mapFields            map[*ir.Map]string // in maps
	fields               []jen.Code         // unexported
	steps                []jen.Code         // of the constructor
}

// group is an exported field of the struct, itself a struct.
type group struct {
	field    string
	typeName string
	doc      string
	scope    *goname.Scope
	members  []jen.Code
}

func newObject(m *ir.Module, n *names) *object {
	newGroup := func(field, doc string) group {
		return group{field: field, typeName: n.file.Unique(n.Type + field), doc: doc, scope: goname.NewScope()}
	}
	o := &object{
		module:    m,
		names:     n,
		types:     gotype.NewSet(n.Type, n.file, m.BigEndian),
		maps:      newGroup(mapsField, "the host's side of the maps"),
		vars:      newGroup(varsField, "the global variables"),
		programs:  newGroup(programsField, "what a program array can hold"),
		mapFields: map[*ir.Map]string{},
	}
	for _, each := range m.Maps {
		o.addMap(each)
	}
	for _, s := range m.Sections {
		o.addSection(s)
	}
	for _, e := range m.Externs {
		o.addExtern(e)
	}
	for _, p := range m.Programs {
		o.listProgram(p)
	}
	o.addTimers()
	o.addArena()
	o.addSlots(o.addPrograms())
	return o
}

// add declares a member, and returns its name.
func (g *group) add(name string, typ jen.Code, comment string) string {
	id := g.scope.Unique(goname.Exported(name))
	g.members = append(g.members, jen.Id(id).Add(typ).Comment(text.Clean(comment)))
	return id
}

func (g *group) member(id string) *jen.Statement { return self(g.field).Dot(id) }

func self(field string) *jen.Statement { return jen.Id("p").Dot(field) }

func (o *object) addField(name string, typ jen.Code) {
	o.fields = append(o.fields, jen.Id(name).Add(typ))
}

func (o *object) assign(to *jen.Statement, value jen.Code) {
	o.steps = append(o.steps, to.Op("=").Add(value))
}

func (o *object) decls() []jen.Code {
	name := o.names.Type
	var fields, groups []jen.Code
	for _, g := range []group{o.maps, o.vars, o.programs} {
		if len(g.members) > 0 {
			fields = append(fields, jen.Id(g.field).Id(g.typeName))
			groups = append(groups, body.Comment(fmt.Sprintf("%s holds %s.", g.typeName, g.doc)).Type().Id(g.typeName).Struct(g.members...))
		}
	}
	if len(fields) > 0 {
		fields = append(fields, jen.Empty())
	}
	fields = append(append(fields, jen.Id(objectField).Op("*").Add(rt("Object"))), o.fields...)

	return slices.Concat(
		[]jen.Code{
			body.Comment("If this does not compile, the module's rt is older than this file needs.").
				Const().Id("_").Op("=").Add(rt(runtimeVersion)),
			body.Comment(o.typeDoc()...).Type().Id(name).Struct(fields...),
		},
		groups,
		[]jen.Code{
			o.constructor(),
			body.Comment(objectMethod + " gives untyped access to the maps and data sections.").
				Func().Params(jen.Id("p").Op("*").Id(name)).Id(objectMethod).Params().Op("*").Add(rt("Object")).
				Block(jen.Return(self(objectField))),
		})
}

func (o *object) typeDoc() []string {
	doc := []string{fmt.Sprintf("%s is an instance of the translated input. Many goroutines may use it at once.", o.names.Type)}
	if len(o.module.Timers) > 0 {
		doc = append(doc, "", "Its timers fire as the host moves the clock that it gives to rt.WithTimers.")
	}
	if bindings := hostBindings(o.module); len(bindings) > 0 {
		doc = append(doc, "", "The host supplies these. A program that uses one that is unbound faults.")
		for _, b := range bindings {
			doc = append(doc, "  - "+b)
		}
	}
	return doc
}

func (o *object) constructor() jen.Code {
	name := o.names.Type
	steps := []jen.Code{
		jen.Id("b").Op(":=").Add(rt("NewBuilder")).Call(o.spec(), jen.Id("opts")),
		jen.Id("p").Op(":=").Op("&").Id(name).Values(keyed(objectField, jen.Id("b").Dot("Object").Call())),
	}
	steps = append(append(steps, o.steps...),
		jen.If(jen.Err().Op(":=").Id("b").Dot("Finish").Call(), jen.Err().Op("!=").Nil()).Block(jen.Return(jen.Nil(), jen.Err())),
		jen.Return(jen.Id("p"), jen.Nil()))
	return body.Comment(fmt.Sprintf("%s makes an instance with maps and variables of its own.", o.names.constructor)).
		Func().Id(o.names.constructor).Params(jen.Id("opts").Op("...").Add(rt("Option"))).
		Params(jen.Op("*").Id(name), jen.Error()).Block(steps...)
}

func (o *object) spec() jen.Code {
	fields := []jen.Code{keyed("Name", jen.Lit(o.names.Type))}
	if o.module.BigEndian {
		fields = append(fields, keyed("BigEndian", jen.True()))
	}
	return rt("ObjectSpec").Values(append(fields, helperFields(o.module)...)...)
}

// keyed is a field of a composite literal. jen.Dict would sort the fields, and
// give each a line.
func keyed(field string, value jen.Code) jen.Code { return jen.Id(field).Op(":").Add(value) }

// number is an untyped constant, whatever the host's int holds.
func number[N int | int32 | uint32](n N) jen.Code { return jen.Id(fmt.Sprint(n)) }

// quoted is a string literal in ASCII, so that no character of it is invisible.
func quoted(s string) jen.Code { return jen.Id(fmt.Sprintf("%+q", s)) }
