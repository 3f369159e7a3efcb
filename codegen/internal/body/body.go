// Package body writes the functions of a generated file.
package body

import (
	"errors"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Names are the Go names of a module's parts.
type Names struct {
	Type     string
	Maps     map[*ir.Map]string
	Sections map[*ir.Section]string
	Externs  map[*ir.Extern]string
	Methods  map[*ir.Program]string // the exported method, or the function of a classic filter
	Funcs    map[*ir.Func]string    // the unexported method, for entry functions too
}

// Options says how to write the functions.
type Options struct {
	Instructions bool // add the instructions behind each statement
}

// Emit returns the declarations of all functions, with their doc comments.
func Emit(*ir.Module, Names, Options) ([]jen.Code, error) {
	return nil, errors.New("function bodies cannot be generated yet")
}
