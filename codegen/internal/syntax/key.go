package syntax

import (
	varint "encoding/binary"
	"slices"
)

// OfType returns the constant e with a note that a variable of type t could stand in its place.
// Its parts lose theirs.
func (e *Expr) OfType(t *Expr) *Expr {
	typed := *e.Rewrite(func(part *Expr) *Expr {
		if part.typ != nil {
			part = new(*part)
			part.typ = nil
		}
		return part
	})
	typed.typ = t
	return &typed
}

// Type returns what OfType has noted, or nil.
func (e *Expr) Type() *Expr { return e.typ }

// Callee takes a call apart. For any other expression, fn is nil.
func (e *Expr) Callee() (fn *Expr, args []*Expr) {
	if e.kind != call {
		return nil, nil
	}
	return e.args[0], slices.Clip(e.args[1:])
}

// Identifier returns the name that e is, without its package, or "".
func (e *Expr) Identifier() string {
	if e.kind != name {
		return ""
	}
	return e.text
}

// Receiver returns x if e is x.member, and else nil.
func (e *Expr) Receiver() *Expr {
	if e.kind != selector {
		return nil
	}
	return e.args[0]
}

// Member returns the last name that e selects or indexes, or "".
func (e *Expr) Member() string {
	switch e.kind {
	case selector:
		return e.text
	case variable:
		return e.v.Hint
	case index, slice, unary:
		return e.args[0].Member()
	}
	return ""
}

// Key spells code so that two pieces give the same bytes only if they are
// equal but for the names of variables and the values of constants with a type.
type Key struct {
	Bytes []byte

	// Variable returns the number of a variable.
	Variable func(*Var) int
	// Constant, if set, is told of each constant that the key leaves out. If not, none is.
	Constant func(*Expr)
}

// Int adds numbers.
func (k *Key) Int(list ...int) {
	for _, n := range list {
		k.Bytes = varint.AppendVarint(k.Bytes, int64(n))
	}
}

func (k *Key) text(s string) {
	k.Int(len(s))
	k.Bytes = append(k.Bytes, s...)
}

// Exprs adds expressions, which may be nil.
func (k *Key) Exprs(list ...*Expr) {
	k.Int(len(list))
	for _, e := range list {
		switch {
		case e == nil:
			k.Int(-1)
		case e.v != nil:
			k.Int(-2, k.Variable(e.v))
		case e.typ != nil && k.Constant != nil:
			k.Int(-3)
			k.Exprs(e.typ)
			k.Constant(e)
		default:
			k.Int(int(e.kind))
			k.text(e.pkg)
			k.text(e.text)
			k.text(e.number)
			k.Exprs(e.args...)
		}
	}
}

// Stmts adds statements that have no labels. They may be nil.
func (k *Key) Stmts(list ...*Stmt) {
	k.Int(len(list))
	for _, s := range list {
		if s == nil {
			k.Int(-1)
			continue
		}
		k.Int(int(s.Kind))
		k.Stmts(s.Init)
		k.Exprs(s.Cond)
		k.Exprs(s.Targets...)
		k.Exprs(s.Values...)
		k.Stmts(s.Body...)
		k.Stmts(s.Else...)
	}
}
