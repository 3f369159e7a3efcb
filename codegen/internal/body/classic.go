package body

import (
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/numbers"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/classic"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A classic filter imports only the standard library, so its headers are not
// types. It declares constants for the offsets of their fields.

func (f *function) classicFacts() *classic.Facts {
	if f.facts == nil {
		f.facts = classic.Analyze(f.Func)
	}
	return f.facts
}

// classicLoad returns a load by the name of its field, or nil.
func (f *function) classicLoad(load *ir.Value) *syntax.Expr {
	if !f.isClassic() {
		return nil
	}
	field, ok := f.classicFacts().Field(load)
	base, offset := load.Args[1].Split()
	if !ok || base != nil && (base == load.Args[1] || !f.inlined[load.Args[1].ID]) {
		return nil
	}
	from := f.namedConstant(field.Behind+"_"+field.Name+"_at", int(offset))
	var to *syntax.Expr
	if base != nil {
		from = syntax.Binary(f.as(base, goInt), "+", from)
		to = syntax.Binary(from, "+", integer(load.Size))
	}
	packet := f.indexable(load.Args[0])
	if load.Size == 1 {
		return packet.Index(from)
	}
	read, _ := f.accessor(load, "")
	return read.Call(packet.Slice(from, to))
}

func (f *function) seccompMeaning(field *ir.Value, b *ir.Block) meaning {
	switch build.FieldAt(f.Context, field.Aux, 1).Name {
	case "arch":
		return meaning{kind: architecture}
	case "nr":
		id, several := f.classicFacts().Architecture(b)
		m := meaning{kind: systemCall, syscalls: f.classicFacts().Syscalls(id)}
		if several {
			m.qualifier = numbers.Architecture(id)
		}
		return m
	}
	return meaning{}
}
