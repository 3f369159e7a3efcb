package codegen

import (
	"fmt"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/body"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/probe"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const coverPath = RuntimePath + "/cover"

// coverDecl declares the variable that holds the counters of m.
func coverDecl(m *ir.Module, variable string) jen.Code {
	cover := func(name string) *jen.Statement { return jen.Qual(coverPath, name) }
	var files []jen.Code
	for _, file := range probe.Files(m.Coverage) {
		var lines, branches []jen.Code
		for _, line := range file.Lines {
			sums := make([]string, len(line.Sums))
			for i, counters := range line.Sums {
				sums[i] = braced(counters)
			}
			lines = append(lines, jen.Id(fmt.Sprintf("{Number: %d, Sums: [][]int{%s}}", line.Number, strings.Join(sums, ", "))))
		}
		for _, b := range file.Branches {
			branches = append(branches, jen.Id(fmt.Sprintf("{Line: %d, ID: %d, Arms: [2]int%s}", b.Line.Number, b.ID, braced(b.Arms[:]))))
		}
		files = append(files, oneToALine(
			keyed("Path", quoted(file.Path)),
			keyed("Lines", jen.Index().Add(cover("Line"), oneToALine(lines...))),
			keyed("Branches", jen.Index().Add(cover("Branch"), oneToALine(branches...)))))
	}
	spec := cover("Spec").Add(oneToALine(
		keyed("Name", quoted(probe.TestName(&m.Decls))),
		keyed("Counters", number(m.Coverage.Counters)),
		keyed("Files", jen.Index().Add(cover("File"), oneToALine(files...)))))
	return body.Comment(variable + " counts the lines and branches of the source, for package cover to report.").
		Var().Id(variable).Op("=").Add(cover("Register")).Call(spec)
}

func braced(numbers []int) string {
	return strings.NewReplacer("[", "{", " ", ", ", "]", "}").Replace(fmt.Sprint(numbers))
}

func oneToALine(items ...jen.Code) jen.Code {
	return jen.Custom(jen.Options{Open: "{", Close: "}", Separator: ",", Multi: true}, items...)
}
