package codegen

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/body"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/view"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// The members of the struct that do not come from the input.
const (
	mapsField     = "Maps"
	varsField     = "Vars"
	programsField = "Programs"
	objectMethod  = "Object"
	objectField   = "object"
)

var fixedMembers = []string{mapsField, varsField, programsField, objectMethod, objectField}

// names are those of the file's declarations and of the struct's members.
type names struct {
	body.Names
	constructor string
	file        *goname.Scope
	rules       *ruleSet // nil unless the module is one
}

func nameModule(m *ir.Module, opts Options) *names {
	name := opts.Name
	n := &names{file: goname.NewScope(name), Names: body.Names{
		Type:      name,
		Maps:      map[*ir.Map]string{},
		Sections:  map[*ir.Section]string{},
		Externs:   map[*ir.Extern]string{},
		Methods:   map[*ir.Program]string{},
		Funcs:     map[*ir.Func]string{},
		Bindables: map[body.Bindable]string{},
		Parts:     map[*ir.Func][]string{},
	}}
	if isRuleSet(m) {
		n.rules = n.nameRules(m, name)
	} else if isClassic(m) {
		n.Methods[m.Programs[0]] = name
	} else {
		n.constructor = n.file.Unique(constructorName(name))
	}

	if m.Coverage != nil {
		n.Cover = n.file.Unique(goname.Unexported(name) + "Cover")
	}

	n.Views = view.NewSet(name, importName(RuntimePath, opts), n.file, m.BigEndian, opts.Taken)

	members := goname.NewMethodScope(fixedMembers...)
	for _, p := range m.Programs {
		if n.Methods[p] == "" {
			n.Methods[p] = members.Unique(methodName(p))
		}
	}
	for _, each := range m.Maps {
		n.Maps[each] = members.Unique(fieldName(effects.MapName(each), "Map"))
	}
	for _, s := range m.Sections {
		n.Sections[s] = members.Unique(fieldName(s.Name, "Section"))
		if t := n.Views.Section(s); t != nil {
			n.Views.Add(t, s.Name)
		}
	}
	for _, e := range m.Externs {
		if e.Kind == ir.ExternVariable {
			n.Externs[e] = members.Unique(fieldName(cmp.Or(e.Name, fmt.Sprint("extern", e.ID)), "Extern"))
		}
	}
	n.NewMethod = func(name string) string { return members.Unique(fieldName(name, "Func")) }
	for _, f := range m.Funcs {
		n.Funcs[f] = n.NewMethod(f.Name)
	}
	if isClassic(m) { // which has functions rather than methods
		n.NewMethod = func(part string) string { return n.file.Unique(goname.Unexported(name) + goname.Exported(part)) }
	}
	for _, b := range body.Bindables(m) {
		n.Bindables[b] = members.Unique(goname.Unexported(b.Symbol()))
	}
	return n
}

// constructorName is exported if the type is.
func constructorName(name string) string {
	if token.IsExported(name) {
		return "New" + name
	}
	first, size := utf8.DecodeRuneInString(name)
	return "new" + string(unicode.ToUpper(first)) + name[size:]
}

func methodName(p *ir.Program) string {
	if p.Type == ir.ProgramRaw {
		return "Run"
	}
	name := goname.Exported(p.Name)
	if slices.Contains(fixedMembers, name) {
		return name + "Program"
	}
	return name
}

// fieldName says what a thing is where its own name would need a number.
func fieldName(name, kind string) string {
	id := goname.Unexported(name)
	if goname.Predeclared(id) || id == objectField || id[len(id)-1] == '_' {
		return goname.Unexported(name + "_" + kind)
	}
	return id
}
