// Package probe works on modules that count their coverage. It says which
// counters make up each line of the source, and adds the observations that a
// trace and a search need.
package probe

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// File is a source file.
type File struct {
	Path     string
	Lines    []Line              // by number
	Branches []*ir.CountedBranch // by line
}

// Line is a line of a File. Its count is the greatest of some sums of counters.
type Line struct {
	Number int
	Sums   [][]int
}

var notInTestName = regexp.MustCompile(`\W`)

// TestName returns what an lcov file calls the coverage of an input.
func TestName(d *ir.Decls) string {
	return fmt.Sprintf("%s_%x", notInTestName.ReplaceAllString(text.Clean(d.File), "_"), d.SHA256[:4])
}

// Path returns the harmless path of a line's file.
func Path(line *ir.Line) string {
	return path.Clean(cmp.Or(text.Message(line.Path), text.Clean(line.File), "unnamed"))
}

type lineKey struct {
	path   string
	number int
}

// Files returns the source of c, by path.
//
// The compiler scatters a line over blocks, and copies it when it inlines. In
//
//	b0: 10        b0 → b1, b3
//	b1: 11, 12    b1 → b2
//	b2: 11
//	b3: 11
//
// line 11 ran b1+b3 times: b2 only goes on with what b1, which dominates it,
// began. But if b2 is in a loop, as the test of a for statement is, its count
// may be greater, and then stands.
//
// A line that has branches counts by them alone, so that a load that was moved
// far ahead does not make its condition look tested.
func Files(c *ir.Coverage) []File {
	branches, tested := map[string][]*ir.CountedBranch{}, map[lineKey]bool{}
	for _, f := range c.Funcs {
		for _, b := range f.Blocks {
			if b.Branch != nil {
				key := keyOf(b.Branch.Line)
				branches[key.path], tested[key] = append(branches[key.path], b.Branch), true
			}
		}
	}
	sums := map[lineKey][][]int{}
	for _, f := range c.Funcs {
		addSums(sums, f, tested)
	}
	var files []File
	for _, key := range slices.SortedFunc(maps.Keys(sums), compareKeys) {
		if len(files) == 0 || files[len(files)-1].Path != key.path {
			slices.SortFunc(branches[key.path], func(a, b *ir.CountedBranch) int { return cmp.Or(a.Line.Number-b.Line.Number, a.ID-b.ID) })
			files = append(files, File{Path: key.path, Branches: branches[key.path]})
		}
		file := &files[len(files)-1]
		file.Lines = append(file.Lines, Line{key.number, sums[key]})
	}
	return files
}

func keyOf(line *ir.Line) lineKey { return lineKey{Path(line), line.Number} }

func compareKeys(a, b lineKey) int { return cmp.Or(cmp.Compare(a.path, b.path), a.number-b.number) }

// Flow analyses the blocks of f.
func Flow(f ir.CountedFunc) *graph.Flow {
	succs := make([][]int, len(f.Blocks))
	for id, b := range f.Blocks {
		succs[id] = b.Succs
	}
	return graph.Analyze(succs)
}

// addSums adds the blocks of f to their lines. A line's first sum has those
// that no other block of the line dominates.
func addSums(sums map[lineKey][][]int, f ir.CountedFunc, tested map[lineKey]bool) {
	flow := Flow(f)
	hasLoop := slices.ContainsFunc(flow.Order, flow.Reentered)
	top, latest := map[lineKey]int{}, map[lineKey]int{}
	add := func(key lineKey, id int, counters ...int) {
		if sums[key] == nil {
			sums[key] = [][]int{nil}
		}
		above, seen := top[key]
		switch {
		case seen && latest[key] == id:
		case !seen || !flow.Dominates(above, id):
			top[key], sums[key][0] = id, append(sums[key][0], counters...)
		case hasLoop:
			sums[key] = append(sums[key], counters)
		}
		latest[key] = id
	}
	keys := map[*ir.Line]lineKey{}
	// In the order of the dominator tree, only the latest top can dominate a block.
	for _, id := range flow.Tree {
		b := f.Blocks[id]
		if b.Branch != nil {
			add(keyOf(b.Branch.Line), id, b.Branch.Arms[:]...)
		}
		for _, pos := range b.Code {
			if _, known := keys[pos.Line]; !known && pos.Line != nil {
				keys[pos.Line] = keyOf(pos.Line)
			}
			if pos.Line != nil && !tested[keys[pos.Line]] {
				add(keys[pos.Line], id, b.Counter)
			}
		}
	}
	for id, b := range f.Blocks {
		if b.Branch != nil && !flow.Reachable(id) && sums[keyOf(b.Branch.Line)] == nil {
			sums[keyOf(b.Branch.Line)] = [][]int{nil}
		}
	}
}
