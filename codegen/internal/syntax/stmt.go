package syntax

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Kind is the kind of a statement.
type Kind uint8

// The kinds of statement, with the fields that each uses.
const (
	Assign   Kind = iota // Targets, Values
	Do                   // Values[0], a call
	Defer                // Values[0]
	Return               // Values
	If                   // Init, Cond, Body, Else
	For                  // Init, Cond, Post, Body, Label
	Switch               // Cond, and a Case for each statement of Body
	Case                 // Values, none for the default; Body
	Goto                 // Label
	Break                // Label, if the statement needs one
	Continue             // likewise
	Mark                 // Label, which is placed here
	declare              // Targets, variables of one type
)

// Stmt is a statement.
type Stmt struct {
	Kind            Kind
	Targets, Values []*Expr
	Cond            *Expr
	Init, Post      *Stmt
	Body, Else      []*Stmt
	Label           *Label

	// From holds the places in the input that the statement comes from.
	From []ir.Pos

	// Forwards is set for a return whose one value is a call that gives all results, the error too.
	Forwards bool

	defines  bool // an assignment that is written with :=
	inHeader bool // of a for statement, where var is not allowed
}

// Label names a place or a loop. It is left out unless it is used.
type Label struct {
	Hint string
	Used bool
	name string
}

// Blank is the blank identifier.
var Blank = Name("_")

// Err is the error of a call. It is declared again wherever that is possible.
var Err = Name("err")

// Set is an assignment of one value.
func Set(target, value *Expr) *Stmt {
	return &Stmt{Kind: Assign, Targets: []*Expr{target}, Values: []*Expr{value}}
}

// Define is an assignment with := of what is no [Var].
func Define(targets []*Expr, value *Expr) *Stmt {
	return &Stmt{Kind: Assign, Targets: targets, Values: []*Expr{value}, defines: true}
}

// Declaration declares v here, rather than where [Declare] would.
func Declaration(v *Var) *Stmt {
	v.Declared = true
	return &Stmt{Kind: declare, Targets: []*Expr{Use(v)}}
}

// Clone returns a copy of a list that can be declared and printed on its own.
func Clone(list []*Stmt) []*Stmt {
	copies := make([]*Stmt, len(list))
	for i, s := range list {
		c := *s
		c.Targets, c.Body, c.Else = slices.Clone(s.Targets), Clone(s.Body), Clone(s.Else)
		copies[i] = &c
	}
	return copies
}

// Walk calls visit for each statement in list and within them, in the order of the text.
func Walk(list []*Stmt, visit func(*Stmt)) {
	for _, s := range list {
		if s != nil {
			visit(s)
			Walk([]*Stmt{s.Init, s.Post}, visit)
			Walk(s.Body, visit)
			Walk(s.Else, visit)
		}
	}
}

// eachVar visits the variables of s itself, not those of the statements within it.
func (s *Stmt) eachVar(visit func(v *Var, read bool)) {
	reads := func(v *Var) { visit(v, true) }
	s.Cond.EachVar(reads)
	for _, e := range s.Values {
		e.EachVar(reads)
	}
	for _, e := range s.Targets {
		if e.v != nil {
			visit(e.v, false)
		} else {
			e.EachVar(reads)
		}
	}
}

// Step returns the variable that s changes by a constant, or nil.
func (s *Stmt) Step() *Var {
	if s.Kind != Assign || len(s.Targets) != 1 {
		return nil
	}
	if x, op, y := s.Values[0].Split(); (op == "+" || op == "-") && x.v == s.Targets[0].v && y.IsLiteral() {
		return x.v
	}
	return nil
}
