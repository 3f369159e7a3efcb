package view

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// kernelStruct is the table of the members that programs reach by the address of a struct.
type kernelStruct struct {
	cName, name string
	names       *goname.Scope
	members     map[memberKey]*kernelMember
}

type memberKey struct {
	cName        string
	Offset, Size int
}

type kernelMember struct {
	memberKey
	set       *Set
	in        *kernelStruct
	name      string
	mentioned bool
}

// KernelMember is an entry in such a table, an rt.Member.
type KernelMember struct{ *kernelMember }

// AddKernelMember returns the entry for a member of a struct. Like Add, it must not be called concurrently.
func (s *Set) AddKernelMember(structName, name string, offset, size int) KernelMember {
	in := s.kernel[structName]
	if in == nil {
		in = &kernelStruct{cName: structName, name: s.unique(structName), names: goname.NewScope(), members: map[memberKey]*kernelMember{}}
		s.kernel[structName], s.kernelOrder = in, append(s.kernelOrder, in)
	}
	key := memberKey{name, offset, size}
	if in.members[key] == nil {
		in.members[key] = &kernelMember{memberKey: key, set: s, in: in, name: in.names.Unique(goname.Exported(name))}
	}
	return KernelMember{in.members[key]}
}

// Expr returns the entry, and sees to it that it is declared.
func (m KernelMember) Expr() *syntax.Expr {
	m.set.mention(&m.mentioned)
	return syntax.Name(m.in.name).Dot(m.name)
}

func (s *Set) declareKernelStruct(in *kernelStruct) []jen.Code {
	var members []*kernelMember
	for _, m := range in.members {
		if m.mentioned {
			members = append(members, m)
		}
	}
	if len(members) == 0 {
		return nil
	}
	slices.SortFunc(members, func(a, b *kernelMember) int { return cmp.Or(a.Offset-b.Offset, cmp.Compare(a.name, b.name)) })
	var fields, values []jen.Code
	for _, m := range members {
		fields = append(fields, jen.Id(m.name).Id(s.runtime+".Member"))
		values = append(values, jen.Id(fmt.Sprintf("%s: %s.Member{Offset: %d, Size: %d}", m.name, s.runtime, m.Offset, m.Size)))
	}
	doc := jen.Commentf("%s places the members of %s that are reached by address.", in.name, text.Clean(in.cName)).Line()
	literal := jen.Custom(jen.Options{Open: "{", Close: "}", Separator: ",", Multi: true}, values...)
	return []jen.Code{doc.Var().Id(in.name).Op("=").Struct(fields...).Add(literal)}
}
