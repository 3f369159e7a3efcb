package body

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// These keep coalescing linear. Past them values just get variables of their own.
const (
	maxClass     = 48
	stepsPerLife = 64
)

// point is a statement: -1 for a block's parameters, and past its values for its exit.
type point struct{ block, index int }

// life is where one value is held.
type life struct {
	def     point
	uses    []point
	class   *class
	liveOut map[int]bool // by block; found when first needed
}

// class is values that share a Go variable.
type class struct {
	values   []*ir.Value
	lives    []*life
	typ      goType
	variable *syntax.Var
}

// preset is a constant that a parameter gets early, in its block's immediate
// dominator, so that the edges that bring it need no assignment.
type preset struct{ param, value *ir.Value }

type coalescer struct {
	*function
	steps int
}

// coalesce lets a parameter share its variable with the values that flow into
// it, wherever they are never needed at the same time.
func (f *function) coalesce() {
	c := coalescer{f, stepsPerLife * (f.NumValues() + 1000)}
	c.findLives()
	f.presets, f.presetOf = map[*ir.Block][]preset{}, map[*ir.Value]*ir.Value{}
	for _, b := range f.Blocks[1:] {
		for i, p := range b.Params {
			c.preset(p, i)
		}
	}
	for _, direct := range []bool{true, false} {
		for _, b := range f.Blocks[1:] {
			for i, p := range b.Params {
				for _, e := range f.incoming[b.ID] {
					c.follow(p, e.Args[i], direct)
				}
			}
		}
	}
	var packet *ir.Value
	for v := range f.Values() {
		if v.Op == ir.OpPacket && !f.inlined[v.ID] {
			if packet == nil {
				packet = v
			}
			c.merge(f.life(packet), f.life(v))
		}
		// off += n, where the old off is finished with.
		if v.Op == ir.OpAdd && !f.inlined[v.ID] && f.typeOf(v) == goInt && v.Args[0].Op == ir.OpParam {
			c.merge(f.life(v.Args[0]), f.life(v))
		}
	}
}

func (f *function) life(v *ir.Value) *life {
	if f.lives[v.ID] == nil {
		l := &life{}
		l.class = &class{values: []*ir.Value{v}, lives: []*life{l}, typ: f.typeOf(v)}
		if v.Op == ir.OpCall && len(v.Callee.Results) == 1 {
			l.class.typ = f.module.funcs[v.Callee].results[0]
		}
		f.lives[v.ID] = l
	}
	return f.lives[v.ID]
}

func (c *coalescer) findLives() {
	c.lives = make([]*life, c.NumValues())
	for _, b := range c.Blocks {
		var at point
		used := func(v *ir.Value) { c.life(v).uses = append(c.life(v).uses, at) }
		for _, p := range b.Params {
			c.life(p).def = point{b.ID, -1}
		}
		for i, v := range b.Values {
			at = point{b.ID, i}
			if v.Op == ir.OpResult {
				c.life(v).def = c.life(v.Args[0]).def
			} else if !c.inlined[v.ID] {
				c.life(v).def = at
				for _, arg := range v.Args {
					c.leaves(arg, used)
				}
			}
		}
		at = exitOf(b)
		for place := range b.ExitUses() {
			c.leaves(*place, used)
		}
	}
}

func exitOf(b *ir.Block) point { return point{b.ID, len(b.Values) + 1} }

func (c *coalescer) preset(p *ir.Value, i int) {
	b := p.Block
	idom := c.Blocks[c.flow.Idom[b.ID]]
	// A cycle through b that avoids the dominator would bring back another edge's value.
	if c.loops.Irreducible || c.flow.Reentered(b.ID) {
		return
	}
	edges := map[*ir.Value][]point{}
	var best *ir.Value
	for _, id := range c.flow.Preds[b.ID] {
		for _, e := range c.Blocks[id].Succs {
			if e.To != b || e.Args[i].Op != ir.OpConst && e.Args[i].Op != ir.OpNil {
				continue
			}
			arg := e.Args[i]
			edges[arg] = append(edges[arg], exitOf(c.Blocks[id]))
			if c.Blocks[id].Exit == ir.ExitBranch && (best == nil || len(edges[arg]) > len(edges[best])) {
				best = arg
			}
		}
	}
	if best == nil {
		return
	}
	// Not in the middle of a chain of tests, which could otherwise be one condition or a switch.
	for len(c.flow.Preds[idom.ID]) == 1 && !slices.ContainsFunc(idom.Values, func(v *ir.Value) bool { return !c.inlined[v.ID] }) && c.continuesTest(idom) {
		idom = c.Blocks[c.flow.Idom[idom.ID]]
	}
	early := &life{def: point{idom.ID, len(idom.Values)}, uses: edges[best], class: c.life(p).class}
	early.class.lives = append(early.class.lives, early)
	c.presets[idom], c.presetOf[p] = append(c.presets[idom], preset{p, best}), best
}

// continuesTest reports whether b tests the same value as its dominator, or shares a way out with it.
func (c *coalescer) continuesTest(b *ir.Block) bool {
	before := c.Blocks[c.flow.Idom[b.ID]]
	if before.Exit != ir.ExitBranch || b.Exit != ir.ExitBranch {
		return false
	}
	return len(b.Control.Args) > 0 && slices.Contains(before.Control.Args, b.Control.Args[0]) ||
		slices.ContainsFunc(b.Succs, func(e ir.Edge) bool { return e.To == before.Succs[0].To || e.To == before.Succs[1].To })
}

// follow merges a parameter with an argument, or with the variable that the argument updates.
func (c *coalescer) follow(p, arg *ir.Value, direct bool) {
	arg = c.producer(arg)
	for !direct && c.inlined[arg.ID] && arg.Op.IsArithmetic() {
		arg = c.producer(arg.Args[0])
	}
	if !arg.Op.IsLeaf() && !c.inlined[arg.ID] && (direct || arg.Op == ir.OpParam) {
		c.merge(c.life(p), c.life(arg))
	}
}

func (c *coalescer) merge(x, y *life) {
	a, b := x.class, y.class
	if a == b || a.typ != b.typ || len(a.lives)+len(b.lives) > maxClass || c.takesVerdict(a.values[0]) || c.takesVerdict(b.values[0]) {
		return
	}
	for _, l := range a.lives {
		if slices.ContainsFunc(b.lives, func(m *life) bool { return l.def == m.def || c.liveAfter(l, m.def) || c.liveAfter(m, l.def) }) {
			return
		}
	}
	for _, l := range b.lives {
		l.class = a
	}
	a.values, a.lives = append(a.values, b.values...), append(a.lives, b.lives...)
}

// liveAfter reports whether a value may still be needed after a point.
func (c *coalescer) liveAfter(l *life, at point) bool {
	if !c.flow.Dominates(l.def.block, at.block) || l.def.block == at.block && l.def.index > at.index {
		return false
	}
	if l.liveOut == nil && !c.spread(l) {
		return true
	}
	return l.liveOut[at.block] || slices.ContainsFunc(l.uses, func(u point) bool { return u.block == at.block && u.index > at.index })
}

// spread follows the uses of a value back to its definition, unless that takes too long.
func (c *coalescer) spread(l *life) bool {
	in, out := map[int]bool{}, map[int]bool{}
	var work []int
	for _, u := range l.uses {
		work = append(work, u.block)
	}
	for len(work) > 0 {
		b := work[len(work)-1]
		work, c.steps = work[:len(work)-1], c.steps-1
		if c.steps < 0 {
			return false
		}
		if b == l.def.block || in[b] {
			continue
		}
		in[b] = true
		for _, pred := range c.flow.Preds[b] {
			out[pred], work = true, append(work, pred)
		}
	}
	l.liveOut = out
	return true
}

// variable returns the Go variable that holds v.
func (f *function) variable(v *ir.Value) *syntax.Var {
	c := f.life(f.producer(v)).class
	if c.variable == nil {
		c.variable = &syntax.Var{Hint: f.nameFor(c), Type: f.typeExpr(c.typ), ParamOf: f.paramNames(c)}
		if program, ok := f.heldVerdict(v); ok {
			c.variable.Type = rt(verdictTypes[program])
		}
	}
	return c.variable
}
