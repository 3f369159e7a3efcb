package body

import (
	"fmt"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// Comment returns lines of a doc comment, for a declaration to follow.
func Comment(lines ...string) *jen.Statement {
	s := jen.Null()
	for _, line := range lines {
		if !strings.HasPrefix(line, "\t") {
			line = " " + line
		}
		s.Comment(strings.TrimSpace("//" + line)).Line()
	}
	return s
}

func (f *function) programDoc() *jen.Statement {
	p := f.Program
	name := f.module.names.Methods[p]
	if !f.isClassic() {
		return Comment(fmt.Sprintf("%s runs the program %s.", name, text.Clean(p.Name)))
	}
	lines := []string{name + " is the classic filter", ""}
	for _, line := range p.Listing {
		lines = append(lines, "\t"+text.Clean(line))
	}
	return Comment(lines...)
}

func (f *function) funcDoc() *jen.Statement {
	name, source := f.module.names.Funcs[f.Func], text.Clean(f.whole().Name)
	switch {
	case f.Whole != nil:
		return Comment(fmt.Sprintf("%s continues %s, which is too large to compile quickly in one piece.", name, source))
	case f.Program != nil:
		return Comment(fmt.Sprintf("%s is the program %s, as a tail call runs it.", name, source))
	}
	return Comment(fmt.Sprintf("%s is the function %s.", name, source))
}
