package syntax

import "github.com/dave/jennifer/jen"

// Const is an untyped constant that each function declares if it uses it.
type Const struct {
	Name, Value string
	Comment     string // optional
}

// UseConst reads a constant.
func UseConst(c *Const) *Expr { return &Expr{kind: name, text: c.Name, constant: c, number: c.Value} }

// Spelled returns the literal number, written as a constant expression that has the same value.
func Spelled(number, spelling *Expr) *Expr {
	e := *spelling
	e.number = number.Text()
	return &e
}

// Constants declares the constants that a function's body uses, in the order of the text.
func Constants(body []*Stmt) []jen.Code {
	var decls []jen.Code
	seen := map[*Const]bool{}
	WalkExprs(body, func(e *Expr) {
		if c := e.constant; c != nil && !seen[c] {
			seen[c], decls = true, append(decls, c.declaration())
		}
	})
	switch len(decls) {
	case 0:
		return nil
	case 1:
		return []jen.Code{jen.Const().Add(decls[0])}
	}
	return []jen.Code{jen.Const().Defs(decls...)}
}

func (c *Const) declaration() jen.Code {
	code := jen.Id(c.Name).Op("=").Id(c.Value)
	if c.Comment != "" {
		code.Comment("// " + c.Comment)
	}
	return code
}
