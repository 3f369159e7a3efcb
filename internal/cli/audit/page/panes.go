package page

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/listing"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// The instructions tie the panes together: every other row lists those that belong to it.

type sourceRow struct {
	File   string // set on the first row of each
	Number int
	Gap    bool // the line before it is not in the input
	Text   string
	Insns  []int
	Gutter *gutter
}

type insnRow struct {
	Index        int
	Text, Refers string
	Link         string // the view of its callee
	Targets      []int
	Starts, Dead bool
	Gutter       *gutter
}

func (v *view) fill(decls map[string][]string, ids map[*listing.Func]string) {
	f := v.Code
	for id, b := range f.Blocks {
		for i, insn := range f.Insns[b.From:b.To] {
			row := insnRow{Index: insn.Index, Text: insn.Text, Refers: text.Clean(insn.Refers), Starts: i == 0, Dead: v.Dead[id]}
			if insn.Callee != nil {
				row.Link = ids[insn.Callee]
			}
			for _, next := range insn.Next {
				if next != b.From+i+1 {
					row.Targets = append(row.Targets, f.Insns[next].Index)
				}
			}
			v.Insns = append(v.Insns, row)
		}
	}
	for _, fn := range v.GoFuncs {
		if decls[fn.Name] != nil && v.GoLines != nil {
			v.GoLines = append(v.GoLines, goRow{})
		}
		v.GoLines = append(v.GoLines, goRows(decls[fn.Name], f, survivors(f, fn.IR))...)
	}
	v.Source, v.Graph = sourceRows(f), draw(f, v.Dead)
}

func sourceRows(f *listing.Func) (rows []sourceRow) {
	insns := map[*ir.Line][]int{}
	for _, insn := range f.Insns {
		if insn.Line != nil && insn.Line.Number > 0 {
			insns[insn.Line] = append(insns[insn.Line], insn.Index)
		}
	}
	var previous *ir.Line
	for _, line := range slices.SortedFunc(maps.Keys(insns), func(a, b *ir.Line) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Number, b.Number), cmp.Compare(insns[a][0], insns[b][0]))
	}) {
		row := sourceRow{Number: line.Number, Text: text.Clean(line.Text), Insns: insns[line]}
		if previous == nil || previous.File != line.File {
			row.File = cmp.Or(text.Clean(line.File), "(no name)")
		} else {
			row.Gap = line.Number > previous.Number+1
		}
		rows, previous = append(rows, row), line
	}
	return rows
}

// survivors returns the instructions of the blocks of which something is left
// in a part of the IR. A comment in the Go may also list other, adjacent ones.
func survivors(f *listing.Func, part *ir.Func) map[int]bool {
	left := map[int]bool{}
	for _, b := range part.Blocks {
		left[b.Pos.Insn] = true
		for _, v := range b.Values {
			left[v.Pos.Insn] = true
		}
	}
	for _, b := range f.Blocks {
		insns := f.Insns[b.From:b.To]
		if slices.ContainsFunc(insns, func(insn listing.Insn) bool { return left[insn.Index] }) {
			for _, insn := range insns {
				left[insn.Index] = true
			}
		}
	}
	return left
}
