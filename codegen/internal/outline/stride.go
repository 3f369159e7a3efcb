package outline

import (
	"strconv"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

// stride is how a constant advances from one round of a loop to the next.
type stride struct{ from, by int64 }

func (s stride) moves() bool { return s.by != 0 }

func integer(n int64) *syntax.Expr { return syntax.Literal(strconv.FormatInt(n, 10)) }

// plainNumber returns the value of a constant that is a plain number, far from overflow.
func plainNumber(c *syntax.Expr) (n int64, ok bool) {
	n, err := strconv.ParseInt(c.Text(), 0, 32)
	return n, err == nil && c.IsLiteral() && n >= 0
}

func (u *unrolled) findStrides(second *round) bool {
	for k, c := range u.rounds[0].constants {
		var s stride
		if spell(c) != spell(second.constants[k]) {
			from, fromOK := plainNumber(c)
			to, toOK := plainNumber(second.constants[k])
			if !fromOK || !toOK || from == to {
				return false
			}
			s = stride{from, to - from}
		}
		u.strides = append(u.strides, s)
	}
	return true
}

// advances reports whether the constants of r are those of the next round.
func (u *unrolled) advances(r *round) bool {
	for k, s := range u.strides {
		n, ok := plainNumber(r.constants[k])
		if s.moves() && (!ok || n != s.from+s.by*int64(len(u.rounds))) || !s.moves() && spell(r.constants[k]) != spell(u.rounds[0].constants[k]) {
			return false
		}
	}
	return true
}

// firstCount returns where the counter best starts: so that the first constant
// that rises is a multiple of it, unless another would then count from below zero.
func (u *unrolled) firstCount() int64 {
	const highest = 4
	start := int64(-1)
	for _, s := range u.strides {
		if s.by > 0 && (start < 0 || s.from/s.by < start) {
			start = s.from / s.by
		} else if s.by < 0 {
			return 0
		}
	}
	if start > highest {
		return 0
	}
	return max(start, 0)
}

// at returns the constant c of the first round as it is in round i. No part of
// that exceeds what c is in some round, so all of it fits c's type.
func (s stride) at(c, i *syntax.Expr, start int64) *syntax.Expr {
	if !s.moves() {
		return c
	}
	e := i
	if c.Type().Text() != "int" {
		e = c.Type().Call(i)
	}
	if by := max(s.by, -s.by); by > 1 {
		e = syntax.Binary(e, "*", integer(by))
	}
	switch base := s.from - s.by*start; {
	case s.by < 0:
		return syntax.Binary(integer(base), "-", e)
	case base > 0:
		return syntax.Binary(e, "+", integer(base))
	}
	return e
}
