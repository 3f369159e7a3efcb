package syntax

import (
	"slices"
	"strconv"
)

// Copy returns a new, undeclared variable like v.
func (v *Var) Copy() *Var {
	w := *v
	w.Declared, w.name = false, ""
	return &w
}

// IsConstant reports whether e is a literal or a name, which means the same anywhere in its function.
func (e *Expr) IsConstant() bool {
	return e.IsLiteral() || e.kind == name && e != Err && e != Blank
}

// IsNonzero reports whether e is a number other than 0.
func (e *Expr) IsNonzero() bool {
	n, err := strconv.ParseInt(e.Text(), 0, 64)
	return e.IsLiteral() && err == nil && n != 0
}

// Computes reports whether e is more than a variable or a constant.
func (e *Expr) Computes() bool { return e.v == nil && !e.IsConstant() && e != Err }

// Walk calls visit for e, which may be nil, and for each expression within it.
func (e *Expr) Walk(visit func(*Expr)) {
	if e == nil {
		return
	}
	visit(e)
	for _, arg := range e.args {
		arg.Walk(visit)
	}
}

// Rewrite returns e with what replace gives for each of its parts, innermost
// first. Parts that stay the same are shared. Where a replacement is *x, the
// star is left out wherever Go implies it.
func (e *Expr) Rewrite(replace func(*Expr) *Expr) *Expr {
	if e == nil {
		return nil
	}
	changed := e
	for i, arg := range e.args {
		rewritten := arg.Rewrite(replace)
		if rewritten == arg {
			continue
		}
		if changed == e {
			changed = new(*e)
			changed.args = slices.Clone(e.args)
		}
		changed.args[i] = rewritten
	}
	if changed != e && changed.args[0] != e.args[0] && changed.args[0].isUnary("*") {
		switch pointer := changed.args[0].args[0]; {
		case e.isUnary("&"):
			return pointer
		case e.kind == index || e.kind == slice || e.kind == selector:
			changed.args[0] = pointer
		}
	}
	return replace(changed)
}

func (e *Expr) isUnary(op string) bool { return e.kind == unary && e.text == op }

// Rewrite returns a copy of a list with all its expressions rewritten.
func Rewrite(list []*Stmt, replace func(*Expr) *Expr) []*Stmt {
	var copies []*Stmt
	for _, s := range list {
		copies = append(copies, s.rewrite(replace))
	}
	return copies
}

func (s *Stmt) rewrite(replace func(*Expr) *Expr) *Stmt {
	if s == nil {
		return nil
	}
	c := *s
	c.Init, c.Cond = s.Init.rewrite(replace), s.Cond.Rewrite(replace)
	c.Targets, c.Values = slices.Clone(s.Targets), slices.Clone(s.Values)
	for _, list := range [][]*Expr{c.Targets, c.Values} {
		for i, e := range list {
			list[i] = e.Rewrite(replace)
		}
	}
	c.Body, c.Else, c.Post = Rewrite(s.Body, replace), Rewrite(s.Else, replace), s.Post.rewrite(replace)
	return &c
}

// WalkExprs calls visit for each expression in list, at any depth.
func WalkExprs(list []*Stmt, visit func(*Expr)) {
	Walk(list, func(s *Stmt) {
		s.Cond.Walk(visit)
		for _, e := range s.Targets {
			e.Walk(visit)
		}
		for _, e := range s.Values {
			e.Walk(visit)
		}
	})
}

// Lines returns how many lines a list takes, without comments and declarations.
func Lines(list []*Stmt) int {
	lines := 0
	for _, s := range list {
		switch s.Kind {
		case Mark:
		case If, For, Switch:
			lines += 2 + Lines(s.Body) + min(len(s.Else), 1) + Lines(s.Else)
		default:
			lines += 1 + Lines(s.Body)
		}
	}
	return lines
}

// Zero returns the zero value of a type.
func Zero(t *Expr) *Expr {
	switch {
	case t.isUnary("*") || slices.Contains([]string{"[]byte", "error", "RawMap"}, t.text):
		return Literal("nil")
	case t.text == "bool":
		return Name("false")
	case slices.Contains(integerTypes, t.text):
		return Literal("0")
	}
	if t.kind == name {
		return Qual(t.pkg, t.text+"{}")
	}
	return Unary("*", Name("new").Call(t))
}

var integerTypes = []string{"int", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64", "XDPAction", "TCAction"}
