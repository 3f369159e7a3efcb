package codegen

import (
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/layouts"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// programTypes names each type's constant in rt.
var programTypes = map[ir.ProgramType]string{
	ir.ProgramRaw:       "ProgramBytes",
	ir.ProgramBytes:     "ProgramBytes",
	ir.ProgramOther:     "ProgramOther",
	ir.ProgramXDP:       "ProgramXDP",
	ir.ProgramTC:        "ProgramTC",
	ir.ProgramSocket:    "ProgramSocket",
	ir.ProgramCgroupSKB: "ProgramCgroupSKB",
	ir.ProgramOtherSKB:  "ProgramOtherSKB",
}

// listProgram lets the host find a program by name, and run it without knowing its method.
func (o *object) listProgram(p *ir.Program) {
	spec := []jen.Code{keyed("Name", quoted(p.Name))}
	if p.Section != "" {
		spec = append(spec, keyed("Section", quoted(p.Section)))
	}
	spec = append(spec, keyed("Type", rt(programTypes[p.Type])))
	if len(p.Tags) > 0 {
		spec = append(spec, keyed("Tags", stringList(p.Tags)))
	}
	if context := layouts.Context(p); context != "" {
		spec = append(spec, keyed("Context", quoted(context)))
	}
	if args := layouts.Args(p); len(args) > 0 {
		spec = append(spec, keyed("Args", stringList(args)))
	}
	o.steps = append(o.steps, rt("AddProgram").Call(jen.Id("b"), rt("ProgramSpec").Values(spec...), self(o.names.Methods[p])))
}
