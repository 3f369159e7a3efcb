package syntax

import "strconv"

// And is x && y. It leaves out a test of a length that the next one repeats for more bytes:
//
//	ok && len(pkt) >= 14 && len(pkt) >= 34      →      ok && len(pkt) >= 34
func And(x, y *Expr) *Expr {
	before, op, last := x.Split()
	if op != "&&" {
		before, last = nil, x
	}
	tested, least := last.leastLength()
	if again, more := y.leastLength(); tested == nil || again != tested || more < least {
		return Binary(x, "&&", y)
	}
	if before == nil {
		return y
	}
	return Binary(before, "&&", y)
}

// leastLength returns v and n if e says that len(v) >= n.
func (e *Expr) leastLength() (v *Var, n int64) {
	length, op, bound := e.Split()
	if op != ">=" && op != ">" || !bound.IsLiteral() {
		return nil, 0
	}
	of := length.ConvertedTo(Name("len"))
	n, err := strconv.ParseInt(bound.Text(), 0, 32)
	if of == nil || err != nil {
		return nil, 0
	}
	if op == ">" {
		n++
	}
	return of.Var(), n
}
