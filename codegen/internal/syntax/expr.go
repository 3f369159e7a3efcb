// Package syntax is the tree of a Go function body. It exists because jennifer
// can only print: this tree can be negated, searched and reordered first, and
// gets its parentheses and declarations in one place each.
package syntax

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Var is a local variable.
type Var struct {
	Hint string // from which Render makes a distinct name
	Type *Expr

	// Declared is set for a variable that the function's header or prologue declares.
	Declared bool

	// Storage is set for memory, such as an array, whose address may be taken. It is never copied.
	Storage bool

	// ParamOf has its hint within each inlined call that it is a parameter of.
	ParamOf map[*ir.InlinedCall]string

	// Borrows is set for a variable that may point into Storage.
	Borrows bool

	// Flag is set for a bool that only the test right after its assignment reads.
	Flag bool

	name string
}

type exprKind uint8

const (
	name exprKind = iota
	literal
	variable
	binary
	unary
	call
	index
	slice
	selector
)

// Expr is an expression or a type. It is never changed once built.
type Expr struct {
	kind     exprKind
	text     string
	pkg      string
	v        *Var
	constant *Const
	number   string  // the literal that a constant expression stands for
	typ      *Expr   // see OfType
	args     []*Expr // a missing bound of a slice is nil
}

// Name is an identifier, or other Go that needs no parentheses and no import.
func Name(text string) *Expr { return &Expr{kind: name, text: text} }

// Qual is a name in a package.
func Qual(pkg, text string) *Expr { return &Expr{kind: name, pkg: pkg, text: text} }

// Literal is an untyped constant.
func Literal(text string) *Expr { return &Expr{kind: literal, text: text} }

// Use reads a variable, or names it as the target of an assignment.
func Use(v *Var) *Expr { return &Expr{kind: variable, v: v} }

// Binary is x op y.
func Binary(x *Expr, op string, y *Expr) *Expr {
	return &Expr{kind: binary, text: op, args: []*Expr{x, y}}
}

// Unary is op x.
func Unary(op string, x *Expr) *Expr { return &Expr{kind: unary, text: op, args: []*Expr{x}} }

// Call calls or converts to e.
func (e *Expr) Call(args ...*Expr) *Expr { return &Expr{kind: call, args: append([]*Expr{e}, args...)} }

// Index is e[i].
func (e *Expr) Index(i *Expr) *Expr { return &Expr{kind: index, args: []*Expr{e, i}} }

// Slice is e[from:to].
func (e *Expr) Slice(from, to *Expr) *Expr { return &Expr{kind: slice, args: []*Expr{e, from, to}} }

// Dot is e.member.
func (e *Expr) Dot(member string) *Expr { return &Expr{kind: selector, text: member, args: []*Expr{e}} }

// IsLiteral reports whether e is an untyped constant.
func (e *Expr) IsLiteral() bool { return e.kind == literal || e.number != "" }

// Var returns the variable that e is, or nil.
func (e *Expr) Var() *Var { return e.v }

// Split takes a binary expression apart. For any other, op is empty.
func (e *Expr) Split() (x *Expr, op string, y *Expr) {
	if e.kind != binary {
		return nil, "", nil
	}
	return e.args[0], e.text, e.args[1]
}

// ConvertedTo returns x if e is t(x), and else nil.
func (e *Expr) ConvertedTo(t *Expr) *Expr {
	if e.kind == call && e.args[0].Equal(t) {
		return e.args[1]
	}
	return nil
}

// Equal reports whether e and o are written the same.
func (e *Expr) Equal(o *Expr) bool {
	if e == nil || o == nil {
		return e == o
	}
	return e.kind == o.kind && e.text == o.text && e.pkg == o.pkg && e.v == o.v && slices.EqualFunc(e.args, o.args, (*Expr).Equal)
}

var opposites = map[string]string{"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">", "&&": "||", "||": "&&"}

// Not returns the opposite of a condition.
func (e *Expr) Not() *Expr {
	switch x, op, y := e.Split(); {
	case op == "&&" || op == "||":
		return Binary(x.Not(), opposites[op], y.Not())
	case op != "":
		return Binary(x, opposites[op], y)
	case e.kind == unary:
		return e.args[0]
	}
	return Unary("!", e)
}

// Terms returns the conditions that e joins with && and ||.
func (e *Expr) Terms() []*Expr {
	if x, op, y := e.Split(); op == "&&" || op == "||" {
		return append(x.Terms(), y.Terms()...)
	}
	return []*Expr{e}
}

// EachVar calls visit for each mention of a variable in e, which may be nil.
func (e *Expr) EachVar(visit func(*Var)) {
	if e == nil {
		return
	}
	if e.v != nil {
		visit(e.v)
	}
	for _, arg := range e.args {
		arg.EachVar(visit)
	}
}

// Mentions reports whether v occurs in e.
func (e *Expr) Mentions(v *Var) (found bool) {
	e.EachVar(func(w *Var) { found = found || w == v })
	return found
}

// width estimates how many columns e takes.
func (e *Expr) width() int {
	if e == nil {
		return 0
	}
	width := len(e.text) + 2
	if e.v != nil {
		width += len(e.v.Hint)
	} else if e.pkg != "" {
		width += 4
	}
	for _, arg := range e.args {
		width += arg.width() - 1
	}
	return width
}

// Text returns a name, or the number that a literal is.
func (e *Expr) Text() string { return cmp.Or(e.number, e.text) }
