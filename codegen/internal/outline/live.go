package outline

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

// maxLive bounds how many variables are live at the average step. With more, no
// region would have few enough parameters.
const maxLive = 128

// findLives says of each step which variables are live there and which of those
// hold a constant, and drops the assignments of constants that nothing reads.
// It reports false if that would take too long.
func (g *steps) findLives() bool {
	readers := make([][]int, len(g.vars))
	for i, s := range g.all {
		for _, v := range s.reads {
			readers[v] = append(readers[v], i)
		}
	}
	budget := maxLive * (len(g.all) + maxLive)
	for v, work := range readers {
		for len(work) > 0 {
			i := work[len(work)-1]
			work = work[:len(work)-1]
			s := &g.all[i]
			if n := len(s.live); n > 0 && s.live[n-1] == v {
				continue
			}
			s.live = append(s.live, v)
			budget--
			for _, pred := range g.flow.Preds[i] {
				if !slices.Contains(g.all[pred].writes, v) {
					work = append(work, pred)
				}
			}
		}
		if budget < 0 {
			return false
		}
	}
	g.findConstants()
	g.dropDead()
	g.findMemory()
	return true
}

// memorySet has a bit for each variable that is memory. From the 64th on they share one.
type memorySet uint64

func (g *steps) findMemory() {
	used := make([]memorySet, len(g.all))
	for i, s := range g.all {
		for _, v := range s.storage {
			used[i] |= g.memory[v]
		}
	}
	work := slices.Clone(g.flow.Order)
	grow := func(set *memorySet, by memorySet, at int) {
		if *set|by != *set {
			*set, work = *set|by, append(work, at)
		}
	}
	for len(work) > 0 {
		i := work[0]
		s := &g.all[i]
		work, s.after = work[1:], s.after|used[i]
		for _, next := range s.succs {
			grow(&g.all[next].before, s.before|used[i], next)
		}
		for _, pred := range g.flow.Preds[i] {
			grow(&g.all[pred].after, s.after, pred)
		}
	}
}

// sharedMemory returns the memory that is used before or after a region, in the same run.
func (g *steps) sharedMemory(r *region) memorySet {
	if g.repeats || r.inLoop || g.loops.Irreducible {
		return ^memorySet(0)
	}
	var shared memorySet
	for _, pred := range g.flow.Preds[r.first] {
		if pred < r.first {
			shared |= g.all[pred].before
			for _, v := range g.all[pred].storage {
				shared |= g.memory[v]
			}
		}
	}
	for _, exit := range r.exits {
		shared |= g.all[exit].after
	}
	return shared
}

func (s *step) isLive(v int) bool {
	_, live := slices.BinarySearch(s.live, v)
	return live
}

// constantBefore returns the constant that a live variable holds at s, or nil.
func (s *step) constantBefore(v int) *syntax.Expr {
	if i, live := slices.BinarySearch(s.live, v); live && s.known != nil {
		return s.known[i]
	}
	return nil
}

func (s *step) constantAfter(v int) *syntax.Expr {
	if slices.Contains(s.writes, v) {
		return s.constant()
	}
	return s.constantBefore(v)
}

// constant returns c if all that s does is to give a variable the constant c.
func (s *step) constant() *syntax.Expr {
	if len(s.Stmts) != 1 || !isAssignment(s.Stmts[0]) || !s.Stmts[0].Values[0].IsConstant() {
		return nil
	}
	return s.Stmts[0].Values[0]
}

// isAssignment reports whether s gives one value to one variable that is not memory.
func isAssignment(s *syntax.Stmt) bool {
	return s.Kind == syntax.Assign && len(s.Targets) == 1 && s.Targets[0].Var() != nil && !s.Targets[0].Var().Storage
}

// findConstants goes forwards once, so it knows nothing at the head of a loop.
func (g *steps) findConstants() {
	for i := 1; i < len(g.all); i++ {
		s, preds := &g.all[i], g.flow.Preds[i]
		if slices.Max(preds) >= i {
			continue
		}
		for k, v := range s.live {
			c := g.all[preds[0]].constantAfter(v)
			if c == nil || slices.ContainsFunc(preds[1:], func(pred int) bool { return !c.Equal(g.all[pred].constantAfter(v)) }) {
				continue
			}
			if s.known == nil {
				s.known = make([]*syntax.Expr, len(s.live))
			}
			s.known[k] = c
		}
	}
}

// dropDead removes what is left when a constant has moved into a return.
func (g *steps) dropDead() {
	for i := range g.all {
		s := &g.all[i]
		if s.constant() == nil {
			continue
		}
		v := s.Stmts[0].Targets[0].Var()
		read := slices.ContainsFunc(s.succs, func(next int) bool { return g.all[next].isLive(g.ids[v]) })
		if len(s.succs) < len(s.Succs) {
			syntax.WalkExprs(s.Succs[0].Stmts, func(e *syntax.Expr) { read = read || e.Var() == v })
		}
		if !read {
			s.Stmts, s.writes, s.lines, g.lines = nil, nil, s.lines-1, g.lines-1
		}
	}
}

// isNonzero reports whether a variable is sure to be neither 0 nor nil on each
// edge from a region to one of its exits. It knows constants and tests.
func (g *steps) isNonzero(v *syntax.Var, members []int, exit int) bool {
	unsure := map[int]bool{members[0]: true}
	for _, i := range members {
		s := &g.all[i]
		sure := !unsure[i] && slices.Max(append([]int{-1}, g.flow.Preds[i]...)) < i
		if slices.Contains(s.writes, g.ids[v]) {
			c := s.constant()
			sure = c != nil && c.IsNonzero()
		}
		for k, next := range s.Succs {
			for _, succ := range s.succs {
				if g.all[succ].Node == next && !sure && (!s.IsBranch() || !impliesNonzero(s.When(k), v)) {
					unsure[succ] = true
				}
			}
		}
	}
	return !unsure[exit]
}

func impliesNonzero(condition *syntax.Expr, v *syntax.Var) bool {
	switch x, op, y := condition.Split(); op {
	case "&&":
		return impliesNonzero(x, v) || impliesNonzero(y, v)
	case "!=", "<", ">":
		return x.Var() == v && y.Equal(syntax.Zero(v.Type))
	}
	return false
}

// returnConstants puts into each return the constants that its variables are
// known to hold on the way there, and reports whether there were any.
func (g *steps) returnConstants() (changed bool) {
	for i := range g.all {
		s := &g.all[i]
		for k, next := range s.Succs {
			if !isReturn(next) {
				continue
			}
			ret := new(*next.Stmts[0])
			ret.Values = g.withConstants(s, ret.Values)
			if !slices.Equal(ret.Values, next.Stmts[0].Values) {
				s.Succs[k], changed = &shape.Node{Stmts: []*syntax.Stmt{ret}, Hint: next.Hint}, true
			}
		}
	}
	return changed
}

// withConstants replaces the variables among some values, or among the arguments
// of a part that is called there, by the constants that they hold after s.
func (g *steps) withConstants(s *step, values []*syntax.Expr) []*syntax.Expr {
	values = slices.Clone(values)
	for i, value := range values {
		switch fn, args := value.Callee(); {
		case value.Var() != nil && !value.Var().Storage:
			values[i] = cmp.Or(s.constantAfter(g.ids[value.Var()]), value)
		case isRef(fn) && !slices.Equal(args, g.withConstants(s, args)):
			values[i] = fn.Call(g.withConstants(s, args)...)
		}
	}
	return values
}
