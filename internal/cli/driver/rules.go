package driver

import (
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen"
)

// rulesMainFile is mainFile for a set of capture rules, whose matches the function all returns.
func rulesMainFile(all string) *jen.File {
	server := func(name string) *jen.Statement { return jen.Qual(serverPath, name) }
	f := jen.NewFile(Options.Package)
	f.Func().Id("main").Params().Block(server("Main").Call(
		jen.Func().Params(jen.Op("...").Qual(codegen.RuntimePath, "Option")).Params(server("Program"), jen.Error()).Block(
			jen.Return(server("Rules").Call(
				jen.Func().Params(jen.Id("pkt []byte, wireLen int, into []uint64")).Index().Uint64().Block(
					jen.Id("matches").Op(":=").Id(all).Call(jen.Id("pkt, wireLen")),
					jen.Return(jen.Id("append(into, matches[:]...)")))), jen.Nil()))))
	return f
}
