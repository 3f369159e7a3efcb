package page

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/listing"
)

type goRow struct {
	Spans  []span
	Insns  []int
	Folded []goRow // the constants that follow, if they are many
}

// Depth returns how far the row is indented, below which its wrapped lines hang.
func (r goRow) Depth() int {
	if len(r.Spans) == 0 {
		return 0
	}
	return len(r.Spans[0].Text) - len(strings.TrimLeft(r.Spans[0].Text, "\t"))
}

// span is text of one colour.
type span struct{ Class, Text string }

// declarations returns the lines of each function of a file, with its doc comment
// unless it is a program's. That has the report again, or a filter's bytecode.
func declarations(source []byte) (map[string][]string, error) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "", source, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	decls, receiver := map[string][]string{}, ""
	for _, decl := range file.Decls {
		fn, ok := decl.(*ast.FuncDecl)
		if !ok {
			continue
		}
		// The object's methods come first. Those of its C types may have the same names.
		if fn.Recv != nil {
			receiver = cmp.Or(receiver, types.ExprString(fn.Recv.List[0].Type))
			if receiver != types.ExprString(fn.Recv.List[0].Type) {
				continue
			}
		}
		start := fn.Pos()
		if fn.Doc != nil && !fn.Name.IsExported() {
			start = fn.Doc.Pos()
		}
		decls[fn.Name.Name] = strings.Split(string(source[start-file.FileStart:fn.End()-file.FileStart]), "\n")
	}
	return decls, nil
}

// goRows turns the comments that list instructions into links of the line that follows them.
func goRows(lines []string, f *listing.Func, linkable map[int]bool) (rows []goRow) {
	listed := map[string]int{}
	for _, insn := range f.Insns {
		format := "// %d: %s"
		if f.Source == nil {
			format = "// (%03d) %s"
		}
		listed[fmt.Sprintf(format, insn.Index, insn.Text)] = insn.Index
	}
	var pending []int
	inBody := false
	for _, line := range lines {
		words := strings.Join(strings.Fields(line), " ")
		inBody = inBody || strings.HasPrefix(line, "func ")
		switch index, isInsn := listed[words]; {
		case inBody && isInsn:
			if linkable[index] {
				pending = append(pending, index)
			}
		case inBody && words == "//":
		case strings.HasPrefix(words, "//"):
			rows = append(rows, goRow{Spans: []span{{"c", line}}})
		default:
			rows, pending = append(rows, goRow{Spans: colour(line), Insns: pending}), nil
		}
	}
	return foldConstants(rows)
}

// foldConstants lets the pane open on code.
func foldConstants(rows []goRow) []goRow {
	const most = 4
	reads := func(text string) func(goRow) bool {
		return func(row goRow) bool {
			var line strings.Builder
			for _, s := range row.Spans {
				line.WriteString(s.Text)
			}
			return line.String() == text
		}
	}
	open := slices.IndexFunc(rows, reads("\tconst ("))
	count := slices.IndexFunc(rows[open+1:], reads("\t)"))
	if open < 0 || count <= most {
		return rows
	}
	rows[open].Folded = slices.Clone(rows[open+1:][:count])
	return slices.Delete(rows, open+1, open+1+count)
}

func colour(line string) (spans []span) {
	file := token.NewFileSet().AddFile("", -1, len(line))
	var s scanner.Scanner
	s.Init(file, []byte(line), nil, scanner.ScanComments)
	done := 0
	for {
		pos, tok, literal := s.Scan()
		var class string
		switch {
		case tok == token.EOF:
			return append(spans, span{Text: line[done:]})
		case tok.IsKeyword():
			class = "k"
		case tok == token.INT:
			class = "n"
		case tok == token.STRING || tok == token.COMMENT:
			class = "c"
		default:
			continue
		}
		at := file.Offset(pos)
		spans, done = append(spans, span{Text: line[done:at]}, span{class, literal}), at+len(literal)
	}
}
