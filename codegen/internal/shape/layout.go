package shape

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

// maxDepth is the deepest that statements are indented, unless loops force more.
const maxDepth = 7

// Body returns the statements of the function that begins at entry, with their declarations.
// HasErr says whether its signature declares err.
func Body(entry *Node, hasErr bool) []*syntax.Stmt {
	Reduce(entry)
	if entry.IsTail() {
		return syntax.Declare(entry.Stmts, false, hasErr)
	}
	l := layout{plan: newPlan(entry)}
	return syntax.Declare(l.node(nil, entry, where{depth: 1}), l.loops.Irreducible, hasErr)
}

// Gotos returns the edges of a reduced graph that Body would write as gotos.
func Gotos(entry *Node) []Edge {
	if entry.IsTail() {
		return nil
	}
	l := layout{plan: newPlan(entry)}
	l.node(nil, entry, where{depth: 1})
	return l.gotos
}

type layout struct{ *plan }

// where describes the place that statements are written to.
type where struct {
	next     *Node // what runs when they fall off their end
	depth    int
	loop     *loop
	inSwitch bool // within loop, so that a bare break would leave the switch
}

type loop struct {
	head, exit *Node
	label      syntax.Label
	continued  bool
	outer      *loop
}

func (w where) then(next *Node) where {
	w.next = next
	return w
}

func (w where) inside() where {
	w.depth++
	return w
}

// node appends n and all that is laid out with it.
func (l layout) node(out []*syntax.Stmt, n *Node, w where) []*syntax.Stmt {
	if !l.loops.IsHeader(n.id) {
		return l.withJoins(out, n, w)
	}
	exits := l.spots[n.id].exits
	this := &loop{head: n, exit: w.next, label: syntax.Label{Hint: "loop"}, outer: w.loop}
	tail := l.normalEnd(n)
	if len(exits) > 0 {
		this.exit = exits[0]
	} else if tail != nil {
		this.exit = tail
	}
	body := l.withJoins(nil, n, where{next: n, depth: w.depth + 1, loop: this})
	out = append(out, forStatement(body, this))
	if len(exits) == 0 && tail != nil {
		return l.jump(out, tail, w)
	}
	return l.sequence(out, exits, w)
}

// normalEnd returns the tail that a loop's own test leads to, or nil.
func (l layout) normalEnd(head *Node) *Node {
	for _, id := range append([]int{head.id}, l.flow.Preds[head.id]...) {
		if n := l.nodes[id]; n.IsBranch() && l.loops.Innermost[id] == head.id {
			if i := slices.IndexFunc(n.Succs, (*Node).IsTail); i >= 0 {
				return n.Succs[i]
			}
		}
	}
	return nil
}

// forStatement moves a leading test and a trailing step into the loop's header.
func forStatement(body []*syntax.Stmt, of *loop) *syntax.Stmt {
	s := &syntax.Stmt{Kind: syntax.For, Body: body, Label: &of.label}
	if len(body) == 0 {
		return s
	}
	first := body[0]
	if first.Kind != syntax.If || first.Init != nil || len(first.Else) > 0 || len(first.Body) != 1 ||
		first.Body[0].Kind != syntax.Break || first.Body[0].Label != nil {
		return s
	}
	s.Cond, s.From, s.Body = first.Cond.Not(), first.From, body[1:]
	if last := len(body) - 1; last > 1 && !of.continued && body[last-1].Kind != syntax.Mark {
		if counter := body[last].Step(); counter != nil && s.Cond.Mentions(counter) {
			s.Post, s.Body = body[last], body[1:last]
		}
	}
	return s
}

func (l layout) withJoins(out []*syntax.Stmt, n *Node, w where) []*syntax.Stmt {
	joins, own := l.spots[n.id].joins, w
	if len(joins) > 0 {
		own.next = joins[0]
	}
	out = append(out, n.Stmts...)
	switch {
	case n.cases != nil:
		out = l.switchOn(out, n, own)
	case len(n.Succs) == 2:
		out = l.branch(out, n, own)
	case len(n.Succs) == 1:
		out = l.edge(out, n, n.Succs[0], own)
	}
	return l.sequence(out, joins, w)
}

func (l layout) sequence(out []*syntax.Stmt, nodes []*Node, w where) []*syntax.Stmt {
	for i, n := range nodes {
		own := w
		if i+1 < len(nodes) {
			own.next = nodes[i+1]
		}
		out = l.node(append(out, &syntax.Stmt{Kind: syntax.Mark, Label: &l.spots[n.id].label}), n, own)
	}
	return out
}

func (l layout) edge(out []*syntax.Stmt, from, to *Node, w where) []*syntax.Stmt {
	if l.inlined(from, to) {
		return l.node(out, to, w)
	}
	n := len(out)
	out = l.jump(out, to, w)
	if len(out) > n && out[n].Kind == syntax.Goto {
		l.gotos = append(l.gotos, Edge{from, to})
	}
	return out
}

func (l layout) jump(out []*syntax.Stmt, to *Node, w where) []*syntax.Stmt {
	if to == w.next {
		return out
	}
	for in := w.loop; in != nil; in = in.outer {
		s := &syntax.Stmt{Kind: syntax.Break}
		if to == in.head {
			s.Kind, in.continued = syntax.Continue, true
		} else if to != in.exit {
			continue
		}
		if in != w.loop || w.inSwitch && s.Kind == syntax.Break {
			if to.IsTail() {
				break
			}
			s.Label, in.label.Used = &in.label, true
		}
		return append(out, s)
	}
	if to.IsTail() {
		return append(out, syntax.Clone(to.Stmts)...)
	}
	label := &l.spots[to.id].label
	label.Used = true
	return append(out, &syntax.Stmt{Kind: syntax.Goto, Label: label})
}

// branch prefers a guard clause: an arm that does not fall through goes inside
// the if, and the other follows it.
func (l layout) branch(out []*syntax.Stmt, n *Node, w where) []*syntax.Stmt {
	var size, depth [2]int
	var falls [2]bool
	for i, arm := range n.Succs {
		size[i], depth[i] = l.arm(n, arm)
		falls[i] = l.reaches(n, arm, w.next)
	}
	fits := func(i int) bool { return w.depth+1+depth[i] <= maxDepth }
	ifStmt := func(i int, inner where) *syntax.Stmt {
		return &syntax.Stmt{Kind: syntax.If, Cond: n.When(i), From: n.From, Body: l.edge(nil, n, n.Succs[i], inner.inside())}
	}
	for i, arm := range n.Succs {
		// if c { work }; return
		if tail := n.Succs[1-i]; tail.IsTail() && tail != w.next && !l.leaves(tail, w) && l.inlined(n, arm) && l.endsIn(arm, tail) && fits(i) {
			return l.jump(append(out, ifStmt(i, w.then(tail))), tail, w)
		}
	}
	guard := 0
	switch {
	case falls[0] != falls[1]:
		if falls[0] {
			guard = 1
		}
	case n.Succs[0] == w.next || n.Succs[1] == w.next:
		if n.Succs[0] == w.next {
			guard = 1
		}
	case size[0] > size[1] || size[0] == size[1] && n.preference() < 0:
		guard = 1
	}
	other := 1 - guard
	if !fits(guard) && depth[other] <= depth[guard] {
		guard, other = other, guard
	} else if falls[guard] && (fits(other) || n.Succs[other] == w.next) {
		s := ifStmt(guard, w)
		s.Else = l.edge(nil, n, n.Succs[other], w.inside())
		return append(out, s)
	}
	return l.edge(append(out, ifStmt(guard, w.then(nil))), n, n.Succs[other], w)
}

// leaves reports whether a jump to n is a break.
func (layout) leaves(n *Node, w where) bool { return w.loop != nil && w.loop.exit == n }

// preference is negative when a branch reads better with its second arm inside
// the if. A condition should ask what something is, rather than what it is not;
// failing that, the arm that only gives up should be the guard.
func (n *Node) preference() (score int) {
	for _, term := range n.Cond.Terms() {
		switch _, op, _ := term.Split(); op {
		case "==":
			score += 2
		case "!=":
			score -= 2
		}
	}
	for i, arm := range n.Succs {
		if arm.IsTail() && len(arm.Stmts) == 1 && len(arm.Stmts[0].Values) > 0 && arm.Stmts[0].Values[0].IsLiteral() {
			score += 1 - 2*i
		}
	}
	return score
}

func (l layout) switchOn(out []*syntax.Stmt, n *Node, w where) []*syntax.Stmt {
	s := &syntax.Stmt{Kind: syntax.Switch, Cond: n.Cond, From: n.From}
	arms, rest := n.Succs[:len(n.cases)], n.Succs[len(n.cases)]
	inner := w.inside()
	inner.inSwitch = true
	falls := slices.ContainsFunc(arms, func(arm *Node) bool { return l.reaches(n, arm, w.next) })
	if !falls {
		inner.next = nil
	}
	for i, arm := range arms {
		s.Body = append(s.Body, &syntax.Stmt{Kind: syntax.Case, Values: n.cases[i], Body: l.edge(nil, n, arm, inner)})
	}
	if !falls {
		return l.edge(append(out, s), n, rest, w)
	}
	if body := l.edge(nil, n, rest, inner); len(body) > 0 {
		s.Body = append(s.Body, &syntax.Stmt{Kind: syntax.Case, Body: body})
	}
	return append(out, s)
}
