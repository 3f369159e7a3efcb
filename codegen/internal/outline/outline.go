// Package outline cuts functions out of a graph of Go statements.
//
// clang inlines nearly every function of a BPF program. The returns of those
// functions are what is left as gotos, and their sum is what makes a program
// long. This package undoes that:
//
//	                                 ret := p.parse(pkt)
//	ret := 1                         count(ret)
//	if len(pkt) < 34 {
//		goto count                   func (p *X) parse(pkt []byte) uint32 {
//	}                                	if len(pkt) < 34 {
//	…                                		return 1
//	ret = 3                          	}
//	count:                           	…
//	count(ret)                       	return 3
//	                                 }
//
// A region has one entry and at most three exits, of which returning may be one.
// The variables that are live into it become parameters, those that it sets for
// later become results, and a bool or two say which exit was taken. Regions come from
// the inlined calls that DWARF lists and, where that leaves gotos or a long
// function, from the graph itself. They are cut from the outside in, so that an
// inner region finds the jumps to the end of an outer one already as returns.
//
// It works on statements rather than on the IR so that everything before it,
// from types to the audit, sees whole functions.
package outline

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Func is a function whose control flow is still a graph.
type Func struct {
	Entry   *shape.Node
	Ambient []Ambient
	Params  []*syntax.Var // of a part; they follow Ambient
	Results []*syntax.Var // in a whole function, they only lend their types and hints
	Faults  bool          // it has an error as a further result
	File    string        // of the source, in which the whole function is

	Parts []*Func

	// The rest describes a part.

	Ref    *syntax.Expr    // stands for it in calls, until it has a name
	Call   *ir.InlinedCall // that it was, or nil
	Flags  []Flag          // what its last results mean
	Copies int             // how many have been merged into it, or 0
	Guard  *syntax.Expr    // the condition under which it is called, if that is just one

	dossier
	within     *ir.InlinedCall // the innermost call that it is known to lie in
	wholeLines int             // of the whole function, before any change
	repeats    bool            // it may run more than once in a call of the whole function
	unshared   bool            // no node is left that is worth copying
	depth      int
}

// Ambient is a parameter that keeps its name in all functions, and is never assigned.
type Ambient struct{ Name, Type *syntax.Expr }

// Flag is the name of a result that tells the caller which way to take.
type Flag string

// The flags.
const (
	OK      Flag = "ok"      // go on with what is next, rather than give up or skip ahead
	Proceed Flag = "proceed" // the same, where ok could be taken for the C function's answer
	Done    Flag = "done"    // return
	Skip    Flag = "skip"    // skip ahead
)

// These bound the work on one function, at some cost in legibility.
const (
	maxRounds = 24
	maxDepth  = 16

	// depthForSize is the last levels, which are kept for making functions short.
	depthForSize = 4
)

// Cut moves regions of f into Parts, and so on within those.
func (f *Func) Cut() {
	for range maxRounds {
		if !f.improve() {
			break
		}
	}
	shape.Reduce(f.Entry)
	returnConditions(f.Entry)
	var kept []*Func
	for _, part := range f.Parts {
		if part.depth < maxDepth {
			part.Cut()
		}
		if f.dissolve(part) {
			kept = append(kept, part.Parts...)
			shape.Reduce(f.Entry)
		} else {
			kept = append(kept, part)
		}
	}
	f.Parts = kept
}

// improve takes the first measure that changes anything, and reports whether one has.
// Those that undo what the compiler did come before cuts that it knew nothing of.
func (f *Func) improve() bool {
	shape.Reduce(f.Entry)
	gotos := unshareAssignments(f.Entry)
	g := newSteps(f, gotos)
	f.wholeLines = cmp.Or(f.wholeLines, g.lines)
	if !g.findLives() {
		rejoin(f.Entry)
		return false
	}
	if g.sizes == nil {
		g.dossier = g.newDossier()
	}
	changed := g.returnConstants()
	if !changed && f.depth == 0 && len(f.Parts) == 0 {
		changed = g.reroll()
	}
	if !changed && f.depth < maxDepth-depthForSize {
		changed = g.cutAll(g.sharedEnds()) || g.cutAll(outermost(g.inlinedCalls(), g.structures(manyGotos))) ||
			g.cutAll(g.passages()) || g.cutAll(g.findRepeats())
	}
	if !changed && len(gotos) > 0 && !f.unshared && g.lines <= hugeFunc {
		rejoin(f.Entry)
		unshareBlocks(f.Entry)
		f.unshared = true
		return true
	}
	if !changed {
		changed = g.cutAll(g.structures(0)) || g.cutAll(g.lumps())
	}
	rejoin(f.Entry)
	f.unshared = f.unshared && !changed
	return changed
}

func (g *steps) cutAll(regions []region) bool {
	for _, r := range regions {
		g.Parts = append(g.Parts, g.cut(r))
	}
	return len(regions) > 0
}

// all returns f and its parts at any depth, each before its own parts.
func (f *Func) all() []*Func {
	all := []*Func{f}
	for _, part := range f.Parts {
		all = append(all, part.all()...)
	}
	return all
}

// Rewrite replaces expressions throughout f.
func (f *Func) Rewrite(replace func(*syntax.Expr) *syntax.Expr) {
	for _, n := range shape.Nodes(f.Entry) {
		n.Rewrite(replace)
	}
}

// walkExprs visits the expressions of f in a fixed order.
func (f *Func) walkExprs(visit func(*syntax.Expr)) {
	for _, n := range shape.Nodes(f.Entry) {
		walkNode(n, visit)
	}
}

func walkNode(n *shape.Node, visit func(*syntax.Expr)) {
	syntax.WalkExprs(n.Stmts, visit)
	n.Cond.Walk(visit)
}

var (
	nilLiteral = syntax.Literal("nil")
	yes, no    = syntax.Name("true"), syntax.Name("false")
)

// fails reports whether s returns a fault.
func (f *Func) fails(s *syntax.Stmt) bool {
	return s.Kind == syntax.Return && f.Faults && !s.Forwards && !s.Values[len(s.Values)-1].Equal(nilLiteral)
}

// returning returns from f without a fault.
func (f *Func) returning(values []*syntax.Expr) *syntax.Stmt {
	if f.Faults {
		values = append(slices.Clip(values), nilLiteral)
	}
	return &syntax.Stmt{Kind: syntax.Return, Values: values}
}

// failing returns a fault from f.
func (f *Func) failing(err *syntax.Expr) *syntax.Stmt {
	return &syntax.Stmt{Kind: syntax.Return, Values: append(zeros(f.Results), err)}
}

// calling gives the results of a call to some variables, and passes on its fault if it can have one.
func (f *Func) calling(call *syntax.Expr, results []*syntax.Var, faults bool) []*syntax.Stmt {
	targets, values := uses(results), []*syntax.Expr{call}
	switch {
	case !faults && len(results) == 0:
		return []*syntax.Stmt{{Kind: syntax.Do, Values: values}}
	case !faults:
		return []*syntax.Stmt{{Kind: syntax.Assign, Targets: targets, Values: values}}
	}
	targets = append(targets, syntax.Err)
	check := &syntax.Stmt{Kind: syntax.If, Cond: syntax.Binary(syntax.Err, "!=", nilLiteral), Body: []*syntax.Stmt{f.failing(syntax.Err)}}
	if len(results) == 0 {
		check.Init = syntax.Define(targets, call)
		return []*syntax.Stmt{check}
	}
	return []*syntax.Stmt{{Kind: syntax.Assign, Targets: targets, Values: values}, check}
}

func uses(vars []*syntax.Var) (list []*syntax.Expr) {
	for _, v := range vars {
		list = append(list, syntax.Use(v))
	}
	return list
}

func zeros(vars []*syntax.Var) (list []*syntax.Expr) {
	for _, v := range vars {
		list = append(list, syntax.Zero(v.Type))
	}
	return list
}

func copies(vars []*syntax.Var) (list []*syntax.Var) {
	for _, v := range vars {
		list = append(list, v.Copy())
	}
	return list
}

// Places returns where the statements of f come from, in the order of its nodes.
func (f *Func) Places() (places []ir.Pos) {
	for _, n := range shape.Nodes(f.Entry) {
		syntax.Walk(n.Stmts, func(s *syntax.Stmt) { places = append(places, s.From...) })
		places = append(places, n.From...)
	}
	return places
}
