// Package codegen turns a module in SSA form into one file of Go.
//
// The file depends on the module and the [Options] alone, and is the same on
// every machine. A classic filter becomes a function. Anything else becomes a
// struct with a constructor, a method for each program, and typed maps and
// variables, which calls package rt.
package codegen

import (
	"bytes"
	"errors"
	"fmt"
	"go/format"
	"go/scanner"
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/body"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/crash"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// RuntimePath is the import path of the package that generated code calls.
const RuntimePath = body.RuntimePath

// Options says what to generate.
type Options struct {
	// Package is the name in the package clause.
	Package string
	// Name is the name of the struct, or of a classic filter's function. The
	// constructor is New followed by it; every other name starts with it.
	Name string
	// Tags is a build constraint such as "linux && !race", or empty.
	Tags string
	// Instructions adds, as comments, the instructions behind each statement.
	Instructions bool
	// LineDirectives, unless it is empty, is the name that the file will have.
	// Then //line directives give its statements the places of their source.
	LineDirectives string
	// Taken lists the identifiers that the package's other files declare.
	// They never change a generated name: a clash is a [*ClashError].
	Taken []string
}

// File is a generated file, with the Go names that a caller needs to use it.
type File struct {
	Source []byte
	// Constructor makes the struct. It is empty for a classic filter.
	Constructor string
	// Methods has each program's method, or a classic filter's function.
	Methods map[*ir.Program]string
	// Funcs has each function's unexported method.
	Funcs map[*ir.Func]string
	// Parts has the further methods that hold code of each function.
	Parts map[*ir.Func][]string
	// AllMatches has, for a set of capture rules, the function that finds all matches on each link type.
	AllMatches []string
	// Counters is the variable that holds a cover.Unit, if the module has a Coverage.
	Counters string
	// Bindings shows, for people, the options that supply what is left to the
	// host, such as `rt.WithHelper("fib_lookup", fn)`.
	Bindings []string
	// UsesRuntime says whether the file imports [RuntimePath] or a package below it.
	UsesRuntime bool
}

// ClashError reports a generated name that the target package already has.
// Another [Options.Name] avoids it.
type ClashError struct {
	Package, Identifier string
}

func (e *ClashError) Error() string {
	return fmt.Sprintf("package %s already declares %s", e.Package, e.Identifier)
}

// Generate returns the Go file for m, which has been through the passes.
func Generate(m *ir.Module, opts Options) (_ *File, err error) {
	defer crash.Catch(&err, "writing Go")
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	names := nameModule(m, opts)
	return assemble(m, opts, names, body.Emit(m, names.Names, body.Options{Instructions: opts.Instructions, Places: opts.LineDirectives != ""}))
}

// assemble puts the functions into a file. They come before the C types,
// because they are what a reader looks for.
func assemble(m *ir.Module, opts Options, names *names, bodies []jen.Code) (*File, error) {
	decls := bodies
	if !isClassic(m) {
		o := newObject(m, names)
		o.addRecords(opts.Taken)
		structs := o.describeStructs()
		decls = slices.Concat(o.decls(), bodies, o.types.Decls(), names.Views.Decls(), structs)
	}
	if names.rules != nil {
		decls = append(names.rules.decls(), bodies...)
	}
	if m.Coverage != nil {
		decls = append(decls, coverDecl(m, names.Cover))
	}
	for _, id := range opts.Taken {
		if names.file.Has(id) {
			return nil, &ClashError{Package: opts.Package, Identifier: id}
		}
	}
	source, err := render(newFile(m, opts), decls)
	if err != nil {
		return nil, err
	}
	if opts.LineDirectives != "" {
		source = withLineDirectives(source, opts.LineDirectives)
	}
	return &File{
		Source:      source,
		Constructor: names.constructor,
		Methods:     names.Methods,
		Funcs:       names.Funcs,
		Parts:       names.Parts,
		AllMatches:  names.rules.allMatches(),
		Counters:    names.Cover,
		Bindings:    hostBindings(m),
		UsesRuntime: m.Coverage != nil || bytes.Contains(source, []byte(`"`+RuntimePath+`"`+"\n")),
	}, nil
}

func render(f *jen.File, decls []jen.Code) ([]byte, error) {
	for _, decl := range decls {
		f.Add(decl)
		f.Line()
	}
	// jennifer's own formatting would put the whole file into its error.
	f.NoFormat = true
	var raw bytes.Buffer
	if err := f.Render(&raw); err != nil {
		return nil, err
	}
	unformatted := groupImports(raw.Bytes())
	source, err := format.Source(unformatted)
	if list, ok := errors.AsType[scanner.ErrorList](err); ok {
		at := min(list[0].Pos.Offset, len(unformatted))
		line, _, _ := bytes.Cut(unformatted[bytes.LastIndexByte(unformatted[:at], '\n')+1:], []byte("\n"))
		return nil, fmt.Errorf("internal error: generated %.200q: %w", line, err)
	}
	return source, err
}

func isClassic(m *ir.Module) bool { return len(m.Programs) > 0 && m.Programs[0].Type.IsClassic() }

func rt(name string) *jen.Statement { return jen.Qual(RuntimePath, name) }
