package outline

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// How much an operation says about where a function lies. Compilers move loads
// and arithmetic far, but tests and stores seldom.
const (
	operand    = 0.2
	assignment = 0.4
	effect     = 1
	branch     = 2
)

// A clue says that some code comes from an inlined call, or from none.
type clue struct {
	call    *ir.InlinedCall
	weight  float64
	against float64 // the part of that which speaks against any other call
}

type clues []clue

func (list clues) with(more ...clue) clues {
	for _, c := range more {
		i := slices.IndexFunc(list, func(known clue) bool { return known.call == c.call })
		if i < 0 {
			list = append(list, c)
			continue
		}
		list[i].weight += c.weight
		list[i].against += c.against
	}
	return list
}

// cluesOf returns the clues of a step. The call of a part has those of all that
// has moved there, so that a function is still known after cuts within it.
func (g *steps) cluesOf(s *step) clues {
	if s.clues != nil {
		return s.clues
	}
	s.clues = clues{}
	from, weight := s.From, s.weight()
	if len(s.Stmts) > 0 {
		from = s.Stmts[0].From
	}
	for _, pos := range from {
		c := clue{call: pos.Inlined, weight: weight}
		if pos.Line != nil && pos.Line.Number > 0 && weight > operand && !isMerged(pos.Inlined) {
			c.against = weight
		}
		s.clues, weight = s.clues.with(c), operand
	}
	if len(g.moved) > 0 {
		g.addMoved(s, s.Node)
		for _, next := range s.Succs {
			if isTail(next) && next.Preds() <= 1 {
				g.addMoved(s, next)
			}
		}
	}
	return s.clues
}

// isMerged reports whether a call is what the compiler has merged of several. It is
// then a piece of each, and DWARF gives it or a call round it no line.
func isMerged(call *ir.InlinedCall) bool {
	for ; call != nil; call = call.Parent {
		if call.Line == 0 {
			return true
		}
	}
	return false
}

func (g *steps) addMoved(s *step, n *shape.Node) {
	walkNode(n, func(e *syntax.Expr) {
		if isRef(e) {
			s.clues = s.clues.with(g.moved[e.Identifier()]...)
		}
	})
}

// weight is that of the outermost operation of a step.
func (s *step) weight() float64 {
	switch {
	case len(s.Stmts) == 0:
		return branch
	case s.Stmts[0].Kind == syntax.Assign && s.Stmts[0].Targets[0].Var() != nil:
		return assignment
	}
	return effect
}

// dossier is what all parts of a function share about its inlined calls.
type dossier struct {
	sizes map[*ir.InlinedCall]float64 // their weights before any cut, with the calls within them
	named map[*ir.InlinedCall]bool    // those that are a part
	moved map[string]clues            // into each part, by its Ref
}

func (g *steps) newDossier() dossier {
	sizes := map[*ir.InlinedCall]float64{}
	for i := range g.all {
		for _, c := range g.cluesOf(&g.all[i]) {
			for call := c.call; call != nil; call = call.Parent {
				sizes[call] += c.weight
			}
		}
	}
	return dossier{sizes, map[*ir.InlinedCall]bool{}, map[string]clues{}}
}

// cluesIn returns the clues of some steps together.
func (g *steps) cluesIn(members []int) (all clues) {
	for _, i := range members {
		all = all.with(g.cluesOf(&g.all[i])...)
	}
	return all
}

// weigh returns what speaks for a call, and what against it.
func (list clues) weigh(call *ir.InlinedCall) (own, foreign float64) {
	for _, c := range list {
		if c.call.Within(call) {
			own += c.weight
		} else {
			foreign += c.against
		}
	}
	return own, foreign
}

// recognise returns the innermost call that some code is, if it happens to be one.
func (g *steps) recognise(list clues) *ir.InlinedCall {
	if len(list) == 0 {
		return nil
	}
	heaviest := slices.MaxFunc(list, func(x, y clue) int { return cmp.Compare(x.weight, y.weight) })
	for call := heaviest.call; call != nil && !g.within.Within(call); call = call.Parent {
		if own, foreign := list.weigh(call); !g.named[call] && own >= leastOwn*max(g.sizes[call], own+foreign) {
			return call
		}
	}
	return nil
}
