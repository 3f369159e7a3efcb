package effects

import (
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Returns is what a program can return, apart from the results of its tail calls.
type Returns struct {
	Values   []uint64 // ascending
	Computed bool     // it can also return other values, from Min to Max
	Min, Max uint64
}

// maxListed is the size of the largest range whose values are listed one by one.
const maxListed = 8

func (s sources) returnsOf(f *ir.Func) Returns {
	// A 32-bit result is truncated after its paths have joined.
	type masked struct {
		value *ir.Value
		mask  uint64
	}
	var work []masked
	seen := map[masked]bool{}
	add := func(values []*ir.Value, mask uint64) {
		for _, v := range values {
			if item := (masked{v, mask}); !seen[item] {
				seen[item], work = true, append(work, item)
			}
		}
	}
	add(s.results[result{f, 0}], ir.Mask(8))

	values, r := map[uint64]bool{}, Returns{Min: ir.Mask(8)}
	for ; len(work) > 0; work = work[1:] {
		v, mask := work[0].value, work[0].mask
		if from, ok := s.of(v); ok {
			add(from, mask)
		} else if _, c, ok := v.WithConst(ir.OpAnd); ok && c == ir.Mask(4) {
			add(v.Args[:1], c)
		} else if span := uint64(v.Range.Max - v.Range.Min); span < maxListed {
			for i := range int64(span) + 1 {
				if c := v.Range.Min + i; v.Range.Has(c) {
					values[uint64(c)&mask] = true
				}
			}
		} else if v.Range.Min >= 0 && uint64(v.Range.Max) <= mask {
			r.Computed, r.Min, r.Max = true, min(r.Min, uint64(v.Range.Min)), max(r.Max, uint64(v.Range.Max))
		} else {
			r.Computed, r.Min, r.Max = true, 0, max(r.Max, mask)
		}
	}
	r.Values, r.Min = slices.Sorted(maps.Keys(values)), min(r.Min, r.Max)
	return r
}
