package body

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// mentions is what the statements of a function and its parts come from.
type mentions struct {
	insns map[int]bool
	lines map[*ir.Line]bool // but for returns, which may be copies, far from the code of their line
}

func mentionsIn(body []*syntax.Stmt) mentions {
	m := mentions{map[int]bool{}, map[*ir.Line]bool{}}
	syntax.Walk(body, func(s *syntax.Stmt) {
		for _, pos := range s.From {
			m.insns[pos.Insn], m.lines[pos.Line] = true, m.lines[pos.Line] || s.Kind != syntax.Return
		}
	})
	return m
}

// commenter returns the function that gives each source line to the first
// statement that comes from it, and likewise each instruction if they are wanted.
func (f *function) commenter(all mentions) func(*syntax.Stmt) []string {
	seenLines, seenInsns := map[*ir.Line]bool{}, map[int]bool{}
	return func(s *syntax.Stmt) (comments []string) {
		from := slices.Clone(s.From)
		slices.SortStableFunc(from, func(a, b ir.Pos) int { return a.Insn - b.Insn })
		for _, pos := range from {
			if line := pos.Line; saysSomething(line) && !seenLines[line] && (s.Kind != syntax.Return || !all.lines[line]) {
				seenLines[line] = true
				comments = append(comments, text.Clean(fmt.Sprintf("%s:%d: %s", line.File, line.Number, strings.TrimSpace(line.Text))))
			}
		}
		for _, pos := range from {
			if f.module.opts.Instructions && !seenInsns[pos.Insn] {
				seenInsns[pos.Insn] = true
				comments = append(comments, f.instructionsUpTo(pos.Insn, func(i int) bool {
					owner := f.module.owners[instruction{f.whole(), i}]
					return all.insns[i] || s.Kind == syntax.Return || owner != nil && owner != f.Func
				})...)
			}
		}
		return comments
	}
}

type instruction struct {
	in   *ir.Func
	slot int
}

// findOwners says which part of a split function has each instruction.
func (m *module) findOwners() {
	m.owners = map[instruction]*ir.Func{}
	for _, f := range m.Funcs {
		for v := range f.Values() {
			m.owners[instruction{m.funcs[f].whole(), v.Pos.Insn}] = f
		}
	}
}

func saysSomething(line *ir.Line) bool {
	return line != nil && line.Number > 0 && strings.ContainsFunc(line.Text, unicode.IsLetter)
}

// instructionsUpTo lists an instruction, after those before it that no
// statement comes from: the moves and constants that prepared for it.
func (f *function) instructionsUpTo(last int, claimed func(int) bool) (lines []string) {
	// A wide load leaves a gap of one slot; two mean that the function has not begun.
	for i, gap := last, 0; i >= 0 && gap < 2 && (i == last || !claimed(i)); i-- {
		listed := f.whole().Disassemble(i)
		gap++
		if listed == "" {
			continue
		}
		gap = 0
		if !f.isClassic() {
			listed = fmt.Sprintf("%d: %s", i, listed)
		}
		lines = append(lines, "  "+listed)
	}
	slices.Reverse(lines)
	return lines
}
