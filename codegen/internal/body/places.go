package body

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// PlaceMark starts a comment that has the file and line of the next statement.
// No text of the input can start so, because text.Clean replaces the character.
const PlaceMark = "\u2063"

const (
	maxPathLen    = 1000
	maxLineNumber = 1 << 24
)

var (
	// A colon would start a line number, and a line end another directive.
	notInPath = regexp.MustCompile(`[^\pL\pN_./+@~=, -]`)

	sourceExtensions = []string{".c", ".h", ".cc", ".cpp", ".hpp", ".inc", ".rs", ".zig"}
)

// DirectivePath returns a path that can stand in a line directive.
func DirectivePath(name string) string {
	return notInPath.ReplaceAllString(name[max(0, len(name)-maxPathLen):], "_")
}

// sourcePath returns the file of a line for a directive. Debuggers show that
// file and Go's tools may rewrite it, so it must look like source of BPF.
func sourcePath(line *ir.Line) string {
	name := DirectivePath(cmp.Or(line.Path, line.File))
	if !slices.Contains(sourceExtensions, path.Ext(name)) {
		name += ".c"
	}
	return name
}

// withPlaces adds a mark to the comments of each statement, if those are wanted.
// Of the instructions that a statement comes from, the last completes it.
func (m *module) withPlaces(comments func(*syntax.Stmt) []string) func(*syntax.Stmt) []string {
	if !m.opts.Places {
		return comments
	}
	return func(s *syntax.Stmt) []string {
		var last ir.Pos
		for _, pos := range s.From {
			if pos.Line != nil && pos.Line.Number > 0 && pos.Line.Number < maxLineNumber && pos.Insn >= last.Insn {
				last = pos
			}
		}
		if last.Line == nil {
			return comments(s)
		}
		return append(comments(s), fmt.Sprintf("%s%s:%d", PlaceMark, sourcePath(last.Line), last.Line.Number))
	}
}
