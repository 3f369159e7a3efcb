package ir

import (
	"fmt"
	"math"
	"math/bits"
)

// MaxLen bounds the length of a packet or input, so that offsets fit a Go int
// on every host, with room to add to them.
const MaxLen = 1 << 30

// Range is a set of integers: those from Min to Max, taken as signed, that
// have no bit set outside Bits. It is empty when Min exceeds Max.
type Range struct {
	Min, Max int64
	Bits     uint64
}

// Between returns the integers from lo to hi.
func Between(lo, hi int64) Range { return Range{lo, hi, math.MaxUint64}.tight() }

// Exactly returns the range of one integer.
func Exactly(c int64) Range { return Range{c, c, uint64(c)} }

// RangeOf returns the range of a value of which only the type is known.
func RangeOf(t Type) Range {
	if t == TypeInt {
		return withBits(math.MaxUint64)
	}
	return Range{0, 1, 1}
}

func withBits(mask uint64) Range { return Range{math.MinInt64, math.MaxInt64, mask}.tight() }

// tight lets the bounds and the bits narrow each other.
func (r Range) tight() Range {
	if int64(r.Bits) >= 0 {
		r.Min, r.Max = max(r.Min, 0), min(r.Max, int64(r.Bits))
	}
	if r.Empty() {
		return r
	}
	if low := int64(r.Bits&-r.Bits - 1); low > 0 && r.Min <= math.MaxInt64-low {
		r.Min, r.Max = (r.Min+low)&^low, r.Max&^low
	}
	switch {
	case r.Min == r.Max && !r.Has(r.Min):
		return Range{Min: 1}
	case r.Min == r.Max:
		r.Bits = uint64(r.Min)
	case r.Min >= 0:
		r.Bits &= 1<<bits.Len64(uint64(r.Max)) - 1
	}
	return r
}

// Empty reports whether r holds nothing.
func (r Range) Empty() bool { return r.Min > r.Max }

// Const returns the only integer in r.
func (r Range) Const() (uint64, bool) { return uint64(r.Min), r.Min == r.Max }

// Within reports whether all of r lies from lo to hi.
func (r Range) Within(lo, hi int64) bool { return lo <= r.Min && r.Max <= hi }

// Has reports whether c may be in r.
func (r Range) Has(c int64) bool { return r.Min <= c && c <= r.Max && uint64(c)&^r.Bits == 0 }

// Union returns a range that holds both r and s.
func (r Range) Union(s Range) Range {
	switch {
	case r.Empty():
		return s
	case s.Empty():
		return r
	}
	return Range{min(r.Min, s.Min), max(r.Max, s.Max), r.Bits | s.Bits}
}

// Intersect returns what r and s have in common.
func (r Range) Intersect(s Range) Range {
	return Range{max(r.Min, s.Min), min(r.Max, s.Max), r.Bits & s.Bits}.tight()
}

func (r Range) String() string { return fmt.Sprintf("%d..%d", r.Min, r.Max) }
