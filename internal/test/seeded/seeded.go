// Package seeded makes the property tests of a package repeatable.
package seeded

import (
	"flag"
	"log"
	"math"
	"testing"

	"pgregory.net/rapid"
)

// Main runs tests with a fixed seed, unless -rapid.seed or -rapid.checks ask for other cases.
func Main(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}

// Edges are the integers at which arithmetic changes its behaviour, and their neighbours.
func Edges() *rapid.Generator[int64] {
	powers := []int64{0, 1 << 3, 1 << 4, 24, 1 << 5, 48, 1 << 6, 1 << 7, 1 << 8, 1 << 15, 1 << 16, 1 << 31, 1 << 32, 1 << 60, 1 << 61, 1 << 62, math.MinInt64}
	near := rapid.Custom(func(t *rapid.T) int64 {
		return rapid.SampledFrom(powers).Draw(t, "edge")*rapid.SampledFrom([]int64{1, 1, -1}).Draw(t, "sign") +
			rapid.SampledFrom([]int64{0, 0, -1, -1, 1, 2}).Draw(t, "step")
	})
	return rapid.OneOf(near, near, rapid.Int64())
}
