package page

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Count is the coverage of an instruction.
type Count struct {
	Runs uint64
	Arms *[2]uint64 // of a branch: how often it went on, and how often it jumped
}

func (c Count) partial() bool { return c.Arms != nil && (c.Arms[0] == 0 || c.Arms[1] == 0) }

// coverage is that of a View.
type coverage struct {
	insns []Count // as in Code
	line  func(*ir.Line) (count uint64, known bool)
}

// Cover has v show a count for each of its instructions, and for the lines that have one.
func (v *View) Cover(insns []Count, line func(*ir.Line) (count uint64, known bool)) {
	v.coverage = &coverage{insns, line}
	var run, arms, taken int
	for _, c := range insns {
		run += int(min(c.Runs, 1))
		if c.Arms != nil {
			arms, taken = arms+2, taken+int(min(c.Arms[0], 1)+min(c.Arms[1], 1))
		}
	}
	total := fmt.Sprintf("%d of %d instructions, %d of %d branches", run, len(insns), taken, arms)
	v.Facts = append([]Fact{{Label: "Coverage", Items: []Item{{Text: total}}}}, v.Facts...)
}

// gutter is what a row shows of coverage.
type gutter struct{ Class, Text, Title string }

func newGutter(runs uint64, partial bool) *gutter {
	g := &gutter{Class: "run", Text: short(runs), Title: fmt.Sprintf("runs: %d", runs)}
	switch {
	case runs == 0:
		g.Class = "missed"
	case partial:
		g.Class, g.Text, g.Title = "partial", g.Text+"*", g.Title+"; a branch was never taken"
	}
	return g
}

// short fits a count into four characters.
func short(n uint64) string {
	for _, unit := range []string{"", "k", "M", "G", "T", "P"} {
		if n < 1000 {
			return fmt.Sprint(n, unit)
		}
		n /= 1000
	}
	return fmt.Sprint(n, "E")
}

// addGutters comes after the rows are filled.
func (v *view) addGutters() {
	if v.coverage == nil {
		return
	}
	partial, lines := map[*ir.Line]bool{}, map[int]*ir.Line{}
	for i, c := range v.coverage.insns {
		insn, g := v.Code.Insns[i], newGutter(c.Runs, c.partial())
		if c.Arms != nil {
			g.Title = fmt.Sprintf("went on: %d, jumped: %d", c.Arms[0], c.Arms[1])
		}
		v.Insns[i].Gutter, lines[insn.Index] = g, insn.Line
		partial[insn.Line] = partial[insn.Line] || c.partial()
	}
	for i, row := range v.Source {
		line := lines[row.Insns[0]]
		v.Source[i].Gutter = new(gutter)
		if count, known := v.coverage.line(line); known {
			v.Source[i].Gutter = newGutter(count, partial[line])
		}
	}
}
