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

// commenter returns the function that gives each source line to the first
// statement that comes from it, and likewise each instruction if they are wanted.
func (f *function) commenter(body []*syntax.Stmt) func([]ir.Pos) []string {
	seenLines, seenInsns, claimed := map[*ir.Line]bool{}, map[int]bool{}, map[int]bool{}
	if f.module.opts.Instructions {
		syntax.Walk(body, func(s *syntax.Stmt) {
			for _, pos := range s.From {
				claimed[pos.Insn] = true
			}
		})
	}
	return func(from []ir.Pos) (comments []string) {
		from = slices.Clone(from)
		slices.SortStableFunc(from, func(a, b ir.Pos) int { return a.Insn - b.Insn })
		for _, pos := range from {
			if line := pos.Line; line != nil && !seenLines[line] && line.Number > 0 && strings.ContainsFunc(line.Text, unicode.IsLetter) {
				seenLines[line] = true
				comments = append(comments, text.Clean(fmt.Sprintf("%s:%d: %s", line.File, line.Number, strings.TrimSpace(line.Text))))
			}
		}
		for _, pos := range from {
			if f.module.opts.Instructions && !seenInsns[pos.Insn] {
				seenInsns[pos.Insn] = true
				comments = append(comments, f.instructionsUpTo(pos.Insn, claimed)...)
			}
		}
		return comments
	}
}

// instructionsUpTo lists an instruction, after those before it that no
// statement comes from: the moves and constants that prepared for it.
func (f *function) instructionsUpTo(last int, claimed map[int]bool) (lines []string) {
	// A wide load leaves a gap of one slot; two mean that the function has not begun.
	for i, gap := last, 0; i >= 0 && gap < 2 && (i == last || !claimed[i]); i-- {
		listed := f.whole().Disassemble(i)
		if gap++; listed == "" {
			continue
		}
		if gap = 0; !f.isClassic() {
			listed = fmt.Sprintf("%d: %s", i, listed)
		}
		lines = append(lines, "\t"+listed)
	}
	slices.Reverse(lines)
	return lines
}
