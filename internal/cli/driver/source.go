package driver

import (
	"bytes"
	"embed"
	"errors"
	"io/fs"
	"path"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// A driver's module has this module's path, so that the packages that are
// copied into it import each other as they do here.
var (
	modulePath = path.Dir(codegen.RuntimePath)
	serverPath = path.Join(modulePath, ownFolder, "server")
)

const (
	ownFolder = "internal/cli/driver"
	goVersion = "1.26.0"
)

//go:embed server wire
var packages embed.FS

// Options are what the file that Build takes must be generated with.
var Options = codegen.Options{Package: "main", Name: "Translated"}

// module has the content of each file of a driver, by its slashed path.
type module map[string][]byte

func newModule(file *codegen.File, programs []*ir.Program) (module, error) {
	var main bytes.Buffer
	source := mainFile(file, programs)
	if len(file.AllMatches) > 0 {
		source = rulesMainFile(file.AllMatches[0])
	}
	err := source.Render(&main)
	m := module{
		"go.mod":        []byte("module " + modulePath + "\n\ngo " + goVersion + "\n"),
		"main.go":       main.Bytes(),
		"translated.go": file.Source,
	}
	m.addCounters(file)
	return m, errors.Join(err, m.add("rt", rt.Source()), m.add(ownFolder, packages))
}

func (m module) add(folder string, files fs.FS) error {
	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			m[path.Join(folder, name)], err = fs.ReadFile(files, name)
		}
		return err
	})
}

// contexts names the function of package server that makes each type's context.
var contexts = map[ir.ProgramType]string{
	ir.ProgramRaw:           "NewMemory",
	ir.ProgramBytes:         "NewBytes",
	ir.ProgramOther:         "NewBytes",
	ir.ProgramXDP:           "NewXDP",
	ir.ProgramTC:            "NewLinkSKB",
	ir.ProgramSocket:        "NewNetworkSKB",
	ir.ProgramCgroupSKB:     "NewNetworkSKB",
	ir.ProgramOtherSKB:      "NewNetworkSKB",
	ir.ProgramPcap:          "NewMemory",
	ir.ProgramClassicSocket: "NewLinkSKB",
	ir.ProgramSeccomp:       "NewSeccomp",
}

// mainFile joins the generated file to package server. For XDP it is:
//
//	func main() {
//		server.Main(func(opts ...rt.Option) (server.Program, error) {
//			p, err := NewTranslated(opts...)
//			if err != nil {
//				return server.Program{}, err
//			}
//			in, context := server.NewXDP()
//			return server.Program{Object: p.Object(), Context: context, Call: func(n int) (ret uint64, _ error) {
//				for range n {
//					r, err := p.Firewall(in)
//					if err != nil {
//						return 0, err
//					}
//					ret = uint64(r)
//				}
//				return ret, nil
//			}}, nil
//		})
//	}
func mainFile(file *codegen.File, programs []*ir.Program) *jen.File {
	f := jen.NewFile(Options.Package)
	f.Func().Id("main").Params().Block(jen.Qual(serverPath, "Main").CallFunc(func(g *jen.Group) {
		for _, program := range programs {
			g.Add(loader(file, program))
		}
	}))
	return f
}

func loader(file *codegen.File, program *ir.Program) jen.Code {
	server := func(name string) *jen.Statement { return jen.Qual(serverPath, name) }
	orReturn := func(zero jen.Code) jen.Code {
		return jen.If(jen.Err().Op("!=").Nil()).Block(jen.Return(zero, jen.Err()))
	}
	args := []jen.Code{jen.Id("in")}
	switch program.Type {
	case ir.ProgramRaw:
		args = []jen.Code{jen.Id("in").Dot("Data")}
	case ir.ProgramPcap:
		args = []jen.Code{jen.Id("in").Dot("Data"), jen.Id("in").Dot("WireLen")}
	}

	var load, call []jen.Code
	fields := jen.Dict{jen.Id("Context"): jen.Id("context")}
	if name := file.Methods[program]; program.Type.IsClassic() {
		call = append(call, jen.Id("r").Op(":=").Id(name).Call(args...))
	} else {
		load = append(load, jen.List(jen.Id("p"), jen.Err()).Op(":=").Id(file.Constructor).Call(jen.Id("opts").Op("...")), orReturn(server("Program").Values()))
		call = append(call, jen.List(jen.Id("r"), jen.Err()).Op(":=").Id("p").Dot(name).Call(args...), orReturn(jen.Lit(0)))
		fields[jen.Id("Object")] = jen.Id("p").Dot("Object").Call()
	}
	fields[jen.Id("Call")] = jen.Func().Params(jen.Id("n").Int()).Params(jen.Id("ret").Uint64(), jen.Id("_").Error()).Block(
		jen.For(jen.Range().Id("n")).Block(append(call, jen.Id("ret").Op("=").Uint64().Call(jen.Id("r")))...),
		jen.Return(jen.Id("ret"), jen.Nil()))
	load = append(load,
		jen.List(jen.Id("in"), jen.Id("context")).Op(":=").Add(server(contexts[program.Type])).Call(),
		jen.Return(server("Program").Values(fields), jen.Nil()))

	return jen.Func().Params(jen.Id("opts").Op("...").Qual(codegen.RuntimePath, "Option")).Params(server("Program"), jen.Error()).Block(load...)
}
