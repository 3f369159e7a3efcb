package seeded

import (
	"pgregory.net/rapid"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// RangeAround draws a range that holds x, often at one of its ends.
func RangeAround(t *rapid.T, x int64) ir.Range {
	r := ir.Exactly(x)
	for _, other := range rapid.SliceOfN(Edges(), 0, 2).Draw(t, "others") {
		if rapid.Bool().Draw(t, "relative") {
			other += x
		}
		r = r.Union(ir.Exactly(other))
	}
	if rapid.Bool().Draw(t, "any bits") {
		return ir.Between(r.Min, r.Max)
	}
	return r.Intersect(r)
}
