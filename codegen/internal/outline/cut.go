package outline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

// cutter moves one region into a function. Its results are, in this order: what
// the caller is to return, the variables that the caller goes on with, and the flags.
type cutter struct {
	*steps
	region
	members []int
	part    *Func

	returned returned
	slots    []*syntax.Var // for the caller's results that vary
	outputs  []*syntax.Var
	flags    []*syntax.Var

	needed map[int][]*syntax.Var  // by exit: the outputs that it needs
	fixed  map[int][]*syntax.Stmt // by exit: the constants that the caller assigns

	forwards  bool // the caller returns just what the part does
	tests     []test
	otherwise int // the way that is left when all tests fail
}

// cut returns the new function, and leaves its call in the node of the region's first step.
func (g *steps) cut(r region) *Func {
	c := &cutter{steps: g, region: r, members: g.members(r)}
	ref := newRef()
	if len(g.sizes) > 0 {
		held := g.cluesIn(c.members)
		g.moved[ref.Identifier()], c.call = held, cmp.Or(r.call, g.recognise(held))
		g.named[c.call] = true
	}
	c.part = &Func{
		Ref: ref, Call: c.call,
		File: g.File, wholeLines: g.wholeLines, dossier: g.dossier,
		within: cmp.Or(c.call, g.within), repeats: g.repeats || r.inLoop || g.loops.Irreducible, depth: g.depth + 1,
	}
	c.part.Guard = g.guard(r.first)
	c.chooseResults()
	c.move()
	c.leaveCall(c.part.Ref.Call(c.chooseParams()...))
	return c.part
}

// guard returns the condition under which a step is reached, if one test decides that.
func (g *steps) guard(at int) *syntax.Expr {
	preds := g.flow.Preds[at]
	if len(preds) != 1 {
		return nil
	}
	before := g.all[preds[0]]
	if i := slices.Index(before.Succs, g.all[at].Node); i >= 0 && before.IsBranch() {
		return before.When(i)
	}
	return nil
}

var refs atomic.Int64

// newRef returns a stand-in for the name of a part. Expressions are compared by
// their text, also between functions, so no two have the same. It is never printed.
func newRef() *syntax.Expr { return syntax.Name(fmt.Sprintf("%s%016x", refPrefix, refs.Add(1))) }

const refPrefix = "part#"

func isRef(e *syntax.Expr) bool { return e != nil && strings.HasPrefix(e.Identifier(), refPrefix) }

func (c *cutter) chooseResults() {
	var written []int
	for _, i := range c.members {
		s := &c.all[i]
		for _, ret := range s.returns {
			c.returned.add(c.Func, ret)
		}
		for _, v := range s.writes {
			if !slices.Contains(written, v) {
				written = append(written, v)
			}
		}
		c.part.Faults = c.part.Faults || c.mayFail(s.Stmts) ||
			slices.ContainsFunc(s.Succs, func(next *shape.Node) bool { return isTail(next) && c.mayFail(next.Stmts) })
	}
	c.chooseOutputs(written)
	// With the caller's signature, the call is short enough to stand at each jump to it.
	c.forwards = len(c.exits) == 0 && c.returned.varying() > 0 && (c.gotos > 0 || c.returned.varying() == len(c.Results))
	if c.forwards {
		clear(c.returned.constants)
		c.part.Flags = c.Flags
	}
	for i, constant := range c.returned.constants {
		if constant == nil {
			c.slots = append(c.slots, c.Results[i].Copy())
			c.slots[len(c.slots)-1].Flag = false
		}
	}
	c.chooseTests()
	c.part.Results = slices.Concat(c.slots, c.outputs, c.flags)
}

// chooseOutputs leaves to the caller what is the same constant whenever an exit is taken.
func (c *cutter) chooseOutputs(written []int) {
	c.fixed, c.needed = map[int][]*syntax.Stmt{}, map[int][]*syntax.Var{}
	for _, v := range written {
		variable, isOutput := c.vars[v], false
		for _, exit := range c.exits {
			if !c.all[exit].isLive(v) {
				continue
			}
			if constant := c.constantOnTheWay(v, exit); constant != nil {
				c.fixed[exit] = append(c.fixed[exit], syntax.Set(syntax.Use(variable), constant))
			} else {
				c.needed[exit], isOutput = append(c.needed[exit], variable), true
			}
		}
		if isOutput {
			c.outputs = append(c.outputs, variable)
		}
	}
}

// constantOnTheWay returns what a variable holds on all edges from the region to an exit, or nil.
func (c *cutter) constantOnTheWay(v, exit int) (constant *syntax.Expr) {
	for _, pred := range c.flow.Preds[exit] {
		if _, inside := slices.BinarySearch(c.members, pred); inside {
			held := c.all[pred].constantAfter(v)
			if held == nil || constant != nil && !constant.Equal(held) {
				return nil
			}
			constant = held
		}
	}
	return constant
}

func (f *Func) mayFail(list []*syntax.Stmt) (found bool) {
	syntax.Walk(list, func(s *syntax.Stmt) { found = found || f.fails(s) || f.Faults && s.Forwards })
	return found
}

// move copies the region's nodes into the part, with a return for each way out.
func (c *cutter) move() {
	twins := map[*shape.Node]*shape.Node{}
	for _, i := range c.members {
		twins[c.all[i].Node] = new(*c.all[i].Node)
	}
	for _, i := range c.members {
		s := &c.all[i]
		n := twins[s.Node]
		n.Stmts, n.Succs = c.adapt(n.Stmts), slices.Clone(n.Succs)
		for k, next := range n.Succs {
			exit := slices.IndexFunc(c.exits, func(exit int) bool { return c.all[exit].Node == next })
			if exit < 0 && twins[next] == nil {
				twins[next] = &shape.Node{Stmts: c.adapt(next.Stmts), Hint: next.Hint}
			}
			n.Succs[k] = twins[next]
			if exit >= 0 {
				n.Succs[k] = &shape.Node{Stmts: []*syntax.Stmt{c.leave(s, c.exits[exit])}}
			}
		}
	}
	c.part.Entry = &shape.Node{Succs: []*shape.Node{twins[c.all[c.first].Node]}}
}

// leave returns from the part where a step led to an exit.
func (c *cutter) leave(from *step, exit int) *syntax.Stmt {
	values := zeros(c.slots)
	for _, v := range c.outputs {
		value := syntax.Zero(v.Type)
		if slices.Contains(c.needed[exit], v) {
			value = cmp.Or(from.constantAfter(c.ids[v]), syntax.Use(v))
		}
		values = append(values, value)
	}
	return c.part.returning(append(values, c.signal(exit)...))
}

// adapt returns a copy of some statements whose returns fit the part.
func (c *cutter) adapt(list []*syntax.Stmt) (adapted []*syntax.Stmt) {
	for _, s := range list {
		var made []*syntax.Stmt
		switch {
		case s.Kind != syntax.Return || s.Forwards && c.forwards:
			made = []*syntax.Stmt{new(*s)}
			made[0].Body, made[0].Else = c.adapt(s.Body), c.adapt(s.Else)
		case c.fails(s):
			made = []*syntax.Stmt{c.part.failing(s.Values[len(s.Values)-1])}
		case s.Forwards:
			results := copies(c.slots)
			made = append(c.part.calling(s.Values[0], results, c.Faults), c.giveUp(uses(results)))
		default:
			made = []*syntax.Stmt{c.giveUp(s.Values)}
		}
		made[0].From, adapted = s.From, append(adapted, made...)
	}
	return adapted
}

// giveUp returns from the part where the caller returned some values.
func (c *cutter) giveUp(returned []*syntax.Expr) *syntax.Stmt {
	var values []*syntax.Expr
	for i, constant := range c.returned.constants {
		if constant == nil {
			values = append(values, returned[i])
		}
	}
	return c.part.returning(slices.Concat(values, zeros(c.outputs), c.signal(returning)))
}

// leaveCall puts the call where the region was.
func (c *cutter) leaveCall(call *syntax.Expr) {
	at := c.all[c.first].Node
	*at = shape.Node{Hint: at.Hint}
	if c.call != nil {
		at.Hint = goname.Unexported("call_" + c.call.Func.Name)
	}
	switch {
	case c.forwards:
		at.Stmts = c.forward(call)
		return
	case len(c.slots)+len(c.outputs) == 0 && slices.Equal(c.part.Flags, []Flag{OK}) && !c.part.Faults:
		c.tests[0].when = call.Not()
	default:
		at.Stmts = c.calling(call, slices.Concat(c.slots, c.outputs, c.flags), c.part.Faults)
	}
	for i, t := range c.tests {
		if i > 0 {
			at = at.Succs[1]
		}
		at.Cond, at.Succs = t.when, []*shape.Node{c.destination(t.way), {Hint: at.Hint}}
	}
	if len(c.tests) == 0 {
		at.Succs = make([]*shape.Node, 1)
	}
	at.Succs[len(at.Succs)-1] = c.destination(c.otherwise)
}

// destination returns the node of the caller that a way leads to.
func (c *cutter) destination(way int) *shape.Node {
	if way != returning && len(c.fixed[way]) > 0 {
		return &shape.Node{Stmts: c.fixed[way], Succs: []*shape.Node{c.all[way].Node}, Hint: c.all[way].Hint}
	} else if way != returning {
		return c.all[way].Node
	}
	values, slots := slices.Clone(c.returned.constants), uses(c.slots)
	for i := range values {
		if values[i] == nil {
			values[i], slots = slots[0], slots[1:]
		}
	}
	return &shape.Node{Stmts: []*syntax.Stmt{c.returning(values)}}
}

// forward returns what a call returns.
func (c *cutter) forward(call *syntax.Expr) []*syntax.Stmt {
	switch {
	case len(c.slots) == 1 && !c.part.Faults:
		return []*syntax.Stmt{c.returning([]*syntax.Expr{call})}
	case c.part.Faults || len(c.slots) > 1 && !c.Faults:
		return []*syntax.Stmt{{Kind: syntax.Return, Values: []*syntax.Expr{call}, Forwards: true}}
	}
	return append(c.calling(call, c.slots, false), c.returning(uses(c.slots)))
}
