// Package bdd has reduced, ordered binary decision diagrams: Boolean functions of
// numbered variables, in a form in which equal functions are the same Node.
//
// A node tests one variable and leads to two nodes that test only later ones.
// "x0 and not x1" is
//
//	x0? ─1─▶ x1? ─0─▶ True
//	 └0─▶ False ◀─1┘
//
// The size of a function depends on the order of the variables, and can be
// exponential. So a Table has a budget, after which all its answers are False.
package bdd

import "math"

// Node is a function in a Table.
type Node int32

// The constant functions, in every Table.
const (
	False Node = iota
	True
)

// noVariable is what a constant tests. It comes after every variable.
const noVariable = math.MaxInt32

type decision struct {
	variable  int32
	low, high Node
}

// Table holds functions.
type Table struct {
	nodes  []decision
	unique map[decision]Node
	ifs    map[[3]Node]Node
	budget int
}

// New returns a table that takes at most a number of steps.
func New(budget int) *Table {
	constant := decision{variable: noVariable}
	return &Table{nodes: []decision{constant, constant}, unique: map[decision]Node{}, ifs: map[[3]Node]Node{}, budget: budget}
}

// IsExhausted reports whether the budget is spent, and results mean nothing.
func (t *Table) IsExhausted() bool { return t.budget < 0 }

func (t *Table) node(variable int, low, high Node) Node {
	if low == high {
		return low
	}
	d := decision{int32(variable), low, high}
	n, exists := t.unique[d]
	if !exists {
		n = Node(len(t.nodes))
		t.nodes, t.unique[d] = append(t.nodes, d), n
	}
	return n
}

// Variable returns the function that is true when the variable is.
func (t *Table) Variable(variable int) Node { return t.node(variable, False, True) }

// First returns the first variable that f tests. For a constant it is beyond all.
func (t *Table) First(f Node) int { return int(t.nodes[f].variable) }

// Split returns f for both values of a variable, before which it tests none.
func (t *Table) Split(f Node, variable int) (low, high Node) {
	if t.First(f) != variable {
		return f, f
	}
	return t.nodes[f].low, t.nodes[f].high
}

// If returns the function that is then where condition holds, and otherwise elsewhere.
func (t *Table) If(condition, then, otherwise Node) Node {
	switch {
	case t.IsExhausted():
		return False
	case condition == True || then == otherwise:
		return then
	case condition == False:
		return otherwise
	case then == True && otherwise == False:
		return condition
	}
	key := [3]Node{condition, then, otherwise}
	result, known := t.ifs[key]
	if !known {
		t.budget--
		variable := min(t.First(condition), t.First(then), t.First(otherwise))
		c0, c1 := t.Split(condition, variable)
		t0, t1 := t.Split(then, variable)
		o0, o1 := t.Split(otherwise, variable)
		result = t.node(variable, t.If(c0, t0, o0), t.If(c1, t1, o1))
		t.ifs[key] = result
	}
	return result
}

// And returns "f and g".
func (t *Table) And(f, g Node) Node { return t.If(f, g, False) }

// AndNot returns "f and not g".
func (t *Table) AndNot(f, g Node) Node { return t.If(g, False, f) }

// Or returns "f or g".
func (t *Table) Or(f, g Node) Node { return t.If(f, True, g) }

// Not returns "not f".
func (t *Table) Not(f Node) Node { return t.If(f, False, True) }

// Xor returns "f differs from g".
func (t *Table) Xor(f, g Node) Node { return t.If(f, t.Not(g), g) }

// Fate says what becomes of a variable in [Table.Eliminator].
type Fate uint8

// A variable stays, is fixed, or takes whichever value makes the function true.
const (
	Stays Fate = iota
	Zero
	One
	Either
)

// Eliminator returns a function that takes variables out of functions. It
// remembers its work from one call to the next.
func (t *Table) Eliminator(fate func(variable int) Fate) func(Node) Node {
	done := map[Node]Node{False: False, True: True}
	var eliminate func(Node) Node
	eliminate = func(f Node) Node {
		result, known := done[f]
		if known || t.IsExhausted() {
			return result
		}
		t.budget--
		switch d := t.nodes[f]; fate(int(d.variable)) {
		case Stays:
			result = t.node(int(d.variable), eliminate(d.low), eliminate(d.high))
		case Zero:
			result = eliminate(d.low)
		case One:
			result = eliminate(d.high)
		case Either:
			result = t.Or(eliminate(d.low), eliminate(d.high))
		}
		done[f] = result
		return result
	}
	return eliminate
}

// Support calls visit with each variable on which a function depends, perhaps more than once.
func (t *Table) Support(visit func(variable int), functions ...Node) {
	walk := t.Eliminator(func(variable int) Fate {
		visit(variable)
		return Stays
	})
	for _, f := range functions {
		walk(f)
	}
}

// Least returns the variables that are set in the first assignment that makes f true.
func (t *Table) Least(f Node) (ones []int) {
	for f > True {
		d := t.nodes[f]
		f = d.low
		if f == False {
			f, ones = d.high, append(ones, int(d.variable))
		}
	}
	return ones
}

// Evaluate returns f for one assignment.
func (t *Table) Evaluate(f Node, isSet func(variable int) bool) bool {
	for f > True {
		d := t.nodes[f]
		f = d.low
		if isSet(int(d.variable)) {
			f = d.high
		}
	}
	return f == True
}

// IsAlways reports whether f is true when some variables are Zero or One, whatever
// the others are. It makes no nodes, and so spends none of the budget.
func (t *Table) IsAlways(f Node, fate func(variable int) Fate) bool {
	seen := map[Node]bool{True: true}
	var holds func(Node) bool
	holds = func(f Node) bool {
		if f == False || seen[f] {
			return f != False
		}
		seen[f] = true
		d := t.nodes[f]
		fixed := fate(int(d.variable))
		return (fixed == One || holds(d.low)) && (fixed == Zero || holds(d.high))
	}
	return holds(f)
}
