package decision

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// One graph for all filters would be their product, which grows exponentially.
// A plan is their sum: filters that begin with the same test share it and go on
// together, and such groups run one after the other. `udp`, `tcp src port 80`,
// `tcp port 22` and `greater 100` become, but for lengths and IPv6,
//
//	switch ether type { case IPv4:
//		switch protocol {
//		case UDP: match 0
//		case TCP:
//			switch source port { case 80: match 1; case 22: match 2 }
//			if destination port == 22 { match 2 }
//		}
//	}
//	if length >= 100 { match 3 }
//
// The third filter tests the destination only if the source is not 22. But a
// match can be noted twice, so that test need not be copied into every case.

// Goal is a graph, and the bits of the filters that match if it accepts.
type Goal struct {
	Node *Node
	Bits uint64
}

// A Step is one of four things: a Goal by itself; a test of the packet's Length
// before Then; a Test before Then or Else; or a Switch with Else as its default.
type Step struct {
	Goal
	Length     int64
	Test       *ir.Value
	Switch     *ir.Value
	Cases      []Case
	Then, Else []Step
}

// Case is an arm of a Switch.
type Case struct {
	Values []uint64
	Then   []Step
}

const (
	// stepsPerNode bounds the planner's work, and with it the size of a plan.
	// Once it is used up, each goal that is left runs by itself.
	stepsPerNode = 200
	// maxCases is the most cases that a goal is copied into.
	maxCases = 12
)

type planner struct {
	*Graph
	limit int
}

// Plan returns steps that note the bits of every goal that accepts.
func (g *Graph) Plan(goals []Goal) []Step {
	return planner{g, g.steps + stepsPerNode*(len(g.nodes)+len(goals))}.plan(goals)
}

func (p planner) plan(goals []Goal) (steps []Step) {
	for goals = merged(goals); len(goals) > 0; goals = merged(goals) {
		p.steps += len(goals)
		group, rest := firstGroup(goals)
		step := Step{Goal: group[0]}
		_, isLength := step.Node.Length()
		switch x, _ := step.Node.equality(); {
		case p.steps > p.limit:
			return append(steps, alone(goals)...)
		case len(group) == 1:
		case isLength:
			least := slices.MinFunc(group, func(a, b Goal) int { return cmp.Compare(a.Node.Needs, b.Node.Needs) }).Node.Needs
			step = Step{Length: least, Then: p.plan(p.restricted(group, lengthAtLeast(least)))}
		case x != nil:
			var later, apart []Goal
			step, later, apart = p.switchOn(x, group)
			steps, rest = append(steps, alone(apart)...), append(rest, later...)
		default:
			test := step.Node.Test
			step = Step{Test: test, Then: p.plan(p.restricted(group, isEqual(test, 1))), Else: p.plan(p.restricted(group, isEqual(test, 0)))}
		}
		steps, goals = append(steps, step), rest
	}
	return steps
}

func alone(goals []Goal) (steps []Step) {
	for _, goal := range goals {
		steps = append(steps, Step{Goal: goal})
	}
	return steps
}

// merged drops the goals that reject, and makes one of those that have the same graph.
func merged(goals []Goal) (distinct []Goal) {
	index := map[*Node]int{}
	for _, goal := range goals {
		if i, seen := index[goal.Node]; seen {
			distinct[i].Bits |= goal.Bits
		} else if goal.Node != Reject {
			index[goal.Node], distinct = len(distinct), append(distinct, goal)
		}
	}
	return distinct
}

// subject returns what a node looks at, or nil for an end.
func subject(n *Node) *ir.Value {
	if _, isLength := n.Length(); isLength {
		return n.Test.Args[1]
	}
	x, _ := n.equality()
	return cmp.Or(x, n.Test)
}

// firstGroup takes out the goals that look at the same thing as the first. Those
// that wait for a longer packet come last, so that others can catch up with them.
func firstGroup(goals []Goal) (group, rest []Goal) {
	first := max(slices.IndexFunc(goals, func(goal Goal) bool {
		_, isLength := goal.Node.Length()
		return !isLength
	}), 0)
	leader := goals[first].Node
	for _, goal := range goals {
		if goal.Node == leader || leader.Test != nil && subject(goal.Node) == subject(leader) && goal.Node.Test.Op == leader.Test.Op {
			group = append(group, goal)
		} else {
			rest = append(rest, goal)
		}
	}
	return group, rest
}

func (p planner) restricted(goals []Goal, known fact) (left []Goal) {
	restrict := p.given(known)
	for _, goal := range goals {
		left = append(left, Goal{restrict(goal.Node), goal.Bits})
	}
	return merged(left)
}

// chain follows the tests of x that a graph begins with, and returns where each constant leads, and where any other does.
func chain(n *Node, x *ir.Value) (arms map[uint64]*Node, otherwise *Node) {
	arms = map[uint64]*Node{}
	for tested, c := n.equality(); tested == x; tested, c = n.equality() {
		arms[c], n = cmp.Or(arms[c], n.Yes), n.No
	}
	return arms, n
}

// switchOn also returns what is left of the goals to follow the switch, and the goals that cannot be a part of it.
func (p planner) switchOn(x *ir.Value, group []Goal) (step Step, later, apart []Goal) {
	byValue, all := map[uint64][]Goal{}, map[uint64]bool{}
	var everywhere []Goal
	for _, goal := range group {
		arms, _ := chain(goal.Node, x)
		for c := range arms {
			all[c] = true
		}
	}
	for _, goal := range group {
		arms, otherwise := chain(goal.Node, x)
		switch covers := func(arm *Node) bool { return p.implies(otherwise, arm) }; {
		case every(arms, covers):
			for c, arm := range arms {
				byValue[c] = append(byValue[c], Goal{arm, goal.Bits})
			}
			later = append(later, Goal{otherwise, goal.Bits})
		case len(all) <= maxCases:
			everywhere = append(everywhere, goal)
		default:
			apart = append(apart, goal)
		}
	}
	step.Switch = x
	caseOf := map[string]int{}
	for _, c := range slices.Sorted(maps.Keys(all)) {
		goals := p.restricted(append(byValue[c], everywhere...), isEqual(x, c))
		i, seen := caseOf[identity(goals)]
		if !seen {
			i, caseOf[identity(goals)] = len(step.Cases), len(step.Cases)
			step.Cases = append(step.Cases, Case{Then: p.plan(goals)})
		}
		step.Cases[i].Values = append(step.Cases[i].Values, c)
	}
	step.Else = p.plan(p.restricted(everywhere, isNoneOf(x, all)))
	return step, later, apart
}

func every(arms map[uint64]*Node, holds func(*Node) bool) bool {
	for _, arm := range arms {
		if !holds(arm) {
			return false
		}
	}
	return true
}

func identity(goals []Goal) string {
	var id []byte
	for _, goal := range goals {
		id = fmt.Append(id, goal.Node.ID, goal.Bits, ";")
	}
	return string(id)
}
