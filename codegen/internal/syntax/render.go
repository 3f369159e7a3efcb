package syntax

import (
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

// wrapAt is the width from which a condition takes a line for each term.
const wrapAt = 100

// Renderer prints one function. Variables and labels get their names in the
// order in which they are printed.
type Renderer struct {
	Scope *goname.Scope

	// Comments, if set, returns the lines to put above a statement.
	Comments func(*Stmt) []string

	labels  *goname.Scope
	inScope []*Var
	free    map[string][]string // by hint, the names of variables whose block has ended
}

// NameOf returns the name of a variable.
func (r *Renderer) NameOf(v *Var) string {
	if v.name != "" {
		return v.name
	}
	if free := r.free[v.Hint]; len(free) > 0 {
		v.name, r.free[v.Hint] = free[len(free)-1], free[:len(free)-1]
	} else {
		v.name = r.Scope.Unique(v.Hint)
	}
	r.inScope = append(r.inScope, v)
	return v.name
}

// leave frees the names of all but the first n variables in scope.
func (r *Renderer) leave(n int) {
	if r.free == nil {
		r.free = map[string][]string{}
	}
	for _, v := range slices.Backward(r.inScope[n:]) {
		r.free[v.Hint] = append(r.free[v.Hint], v.name)
	}
	r.inScope = r.inScope[:n]
}

func (r *Renderer) label(l *Label) *jen.Statement {
	if r.labels == nil {
		r.labels = goname.NewScope()
	}
	if l.name == "" {
		l.name = r.labels.Unique(l.Hint)
	}
	return jen.Id(l.name)
}

// List prints statements.
func (r *Renderer) List(list []*Stmt) []jen.Code {
	defer r.leave(len(r.inScope))
	var code []jen.Code
	for _, s := range list {
		if (s.Kind == Mark || s.Kind == For) && s.Label != nil && s.Label.Used {
			code = append(code, r.label(s.Label).Op(":"))
		}
		if s.Kind != Mark {
			code = append(append(code, r.comments(s)...), r.stmt(s))
		}
	}
	return code
}

func (r *Renderer) comments(s *Stmt) (code []jen.Code) {
	if r.Comments == nil {
		return nil
	}
	for _, part := range []*Stmt{s.Init, s, s.Post} {
		if part != nil {
			for _, line := range r.Comments(part) {
				// In the first column, gofmt would take it for a doc comment and reword it.
				code = append(code, jen.Empty().Comment("// "+line))
			}
		}
	}
	return code
}

func (r *Renderer) stmt(s *Stmt) *jen.Statement {
	if s == nil {
		return jen.Empty()
	}
	switch s.Kind {
	case Assign:
		return r.assign(s)
	case Do:
		return r.Expr(s.Values[0])
	case Defer:
		return jen.Defer().Add(r.Expr(s.Values[0]))
	case Return:
		return jen.Return(r.exprs(s.Values)...)
	case declare:
		return jen.Var().List(r.exprs(s.Targets)...).Add(r.Expr(s.Targets[0].v.Type))
	case If:
		return r.branch(s, nil)
	case For:
		return r.loop(s)
	case Switch:
		return jen.Switch(r.Expr(s.Cond)).Block(r.List(s.Body)...)
	case Case:
		if len(s.Values) == 0 {
			return jen.Default().Block(r.List(s.Body)...)
		}
		return jen.Case(r.exprs(s.Values)...).Block(r.List(s.Body)...)
	}
	jump := jen.Id([...]string{Goto: "goto", Break: "break", Continue: "continue"}[s.Kind])
	if s.Label != nil {
		jump.Add(r.label(s.Label))
	}
	return jump
}

// branch prints an if. An else-if has no line above it, so its comments go inside.
func (r *Renderer) branch(s *Stmt, comments []jen.Code) *jen.Statement {
	defer r.leave(len(r.inScope))
	var header []jen.Code
	if s.Init != nil {
		header = append(header, r.stmt(s.Init))
	}
	code := jen.If(append(header, r.Expr(s.Cond))...).Block(append(comments, r.List(s.Body)...)...)
	switch {
	case len(s.Else) == 1 && s.Else[0].Kind == If:
		code.Else().Add(r.branch(s.Else[0], r.comments(s.Else[0])))
	case len(s.Else) > 0:
		code.Else().Block(r.List(s.Else)...)
	}
	return code
}

func (r *Renderer) loop(s *Stmt) *jen.Statement {
	defer r.leave(len(r.inScope))
	var header []jen.Code
	if s.Post != nil {
		header = []jen.Code{r.stmt(s.Init), r.Expr(s.Cond), r.stmt(s.Post)}
	} else if s.Cond != nil {
		header = []jen.Code{r.Expr(s.Cond)}
	}
	return jen.For(header...).Block(r.List(s.Body)...)
}

func (r *Renderer) assign(s *Stmt) *jen.Statement {
	targets := jen.List(r.exprs(s.Targets)...)
	if s.defines {
		return r.define(s, targets)
	}
	x, op, y := s.Values[0].Split()
	if len(s.Targets) > 1 || precedence[op] <= comparing {
		return targets.Op("=").List(r.exprs(s.Values)...)
	}
	if associative[op] && y.Equal(s.Targets[0]) {
		x, y = y, x
	}
	switch {
	case !x.Equal(s.Targets[0]):
		return targets.Op("=").Add(r.Expr(s.Values[0]))
	case y.IsLiteral() && y.text == "1" && (op == "+" || op == "-"):
		return targets.Op(op + op)
	}
	return targets.Op(op + "=").Add(r.Expr(y))
}

// define gives a constant the type of its variable.
func (r *Renderer) define(s *Stmt, targets *jen.Statement) *jen.Statement {
	values := make([]*Expr, len(s.Values))
	for i, value := range s.Values {
		v := s.Targets[i].v
		values[i] = value
		switch {
		case v == nil || len(s.Values) != len(s.Targets) || !value.IsLiteral() || v.Type.text == "int":
		case len(s.Values) == 1 && (value.text == "0" || value.text == "nil") && !s.inHeader:
			return jen.Var().Add(targets, r.Expr(v.Type))
		default:
			values[i] = v.Type.Call(value)
		}
	}
	return targets.Op(":=").List(r.exprs(values)...)
}

func (r *Renderer) exprs(list []*Expr) []jen.Code {
	code := make([]jen.Code, len(list))
	for i, e := range list {
		code[i] = r.Expr(e)
	}
	return code
}

const comparing = 3

var precedence = map[string]int{
	"||": 1, "&&": 2, "==": comparing, "!=": comparing, "<": comparing, "<=": comparing, ">": comparing, ">=": comparing,
	"+": 4, "-": 4, "|": 4, "^": 4, "*": 5, "/": 5, "%": 5, "<<": 5, ">>": 5, "&": 5, "&^": 5,
}

var associative = map[string]bool{"||": true, "&&": true, "+": true, "*": true, "|": true, "^": true, "&": true}

// bitwise are the operators that bind tighter than a sum in Go, but looser in C.
var bitwise = map[string]bool{"<<": true, ">>": true, "&": true, "&^": true}

// Expr prints an expression, or nothing for nil.
func (r *Renderer) Expr(e *Expr) *jen.Statement {
	switch {
	case e == nil:
		return jen.Empty()
	case e.kind == variable:
		return jen.Id(r.NameOf(e.v))
	case e.pkg != "":
		return jen.Qual(e.pkg, e.text)
	case e.kind == binary:
		return r.binary(e, precedence[e.text] < comparing && e.width() > wrapAt)
	case e.kind == unary:
		return jen.Op(e.text).Add(r.operand(e.args[0]))
	case e.kind == call:
		return r.operand(e.args[0]).Call(r.exprs(e.args[1:])...)
	case e.kind == index || e.kind == slice:
		return r.operand(e.args[0]).Index(r.exprs(e.args[1:])...)
	case e.kind == selector:
		return r.operand(e.args[0]).Dot(e.text)
	}
	return jen.Id(e.text)
}

func (r *Renderer) operand(e *Expr) *jen.Statement {
	if e.kind == binary || e.kind == unary {
		return jen.Parens(r.Expr(e))
	}
	return r.Expr(e)
}

// binary adds the parentheses that Go needs, and those that a reader needs:
// between different operators of one level, round && within ||, and where C differs.
func (r *Renderer) binary(e *Expr, wrap bool) *jen.Statement {
	side := func(child *Expr, right bool) *jen.Statement {
		_, op, _ := child.Split()
		inner, outer := precedence[op], precedence[e.text]
		sums := (op == "+" || op == "-") && (e.text == "+" || e.text == "-")
		bitsInSum := bitwise[op] && (e.text == "+" || e.text == "-")
		switch {
		case op == e.text && associative[op] && (!right || outer < comparing):
			return r.binary(child, wrap)
		case op == "" || inner > outer && op != "&&" && !bitsInSum || sums && !right:
			return r.Expr(child)
		}
		return jen.Parens(r.Expr(child))
	}
	code := side(e.args[0], false).Op(e.text)
	if wrap {
		code.Line()
	}
	return code.Add(side(e.args[1], true))
}
