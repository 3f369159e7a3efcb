package build

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Vars holds the current value of each variable of the code being lifted.
type Vars []*ir.Value

// Label is a place that jumps bring variables to. Entering a label after all
// its forward jumps turns the variables that differ into parameters, which is
// all there is to building SSA form.
type Label struct {
	block   *ir.Block
	waiting []arrival
	entered bool
}

type arrival struct {
	edge *ir.Edge
	vars Vars
}

// Reached reports whether anything jumps to l.
func (l *Label) Reached() bool { return l.block != nil }

// Goto ends the block with a jump.
func (b *Builder) Goto(l *Label, vars Vars) {
	b.Block.Jump(ir.Edge{})
	b.connect(0, l, vars)
}

// If ends the block with a branch.
func (b *Builder) If(condition *ir.Value, yes, no *Label, vars Vars) {
	b.Block.Branch(condition, ir.Edge{}, ir.Edge{})
	b.connect(0, yes, vars)
	b.connect(1, no, vars)
}

// GotoIf jumps if the condition holds, and otherwise goes on in a new block.
func (b *Builder) GotoIf(condition *ir.Value, l *Label, vars Vars) {
	var rest Label
	b.If(condition, l, &rest, vars)
	b.Enter(&rest, false)
}

func (b *Builder) connect(succ int, l *Label, vars Vars) {
	if l.block == nil {
		l.block = b.NewBlock()
	}
	b.Block.Pos = b.Pos
	edge := &b.Block.Succs[succ]
	edge.To = l.block
	if l.entered {
		edge.Args = slices.Clone(vars)
	} else {
		l.waiting = append(l.waiting, arrival{edge, slices.Clone(vars)})
	}
}

// Enter goes on at a label that has been reached, and returns its variables.
// If more jumps will follow, every variable becomes a parameter.
func (b *Builder) Enter(l *Label, more bool) Vars {
	b.Block, l.entered = l.block, true
	vars := slices.Clone(l.waiting[0].vars)
	for i, v := range vars {
		if !more && !slices.ContainsFunc(l.waiting, func(a arrival) bool { return a.vars[i] != v }) {
			continue
		}
		vars[i] = b.NewParam(l.block, v.Type)
		for _, a := range l.waiting {
			a.edge.Args = append(a.edge.Args, a.vars[i])
		}
	}
	l.waiting = nil
	return vars
}
