package prove

import (
	"math"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// noGap is the gap between two values about which nothing is known.
const noGap = math.MinInt64 / 4

// key names a fact: the range of x; the least that y exceeds x by; or, with
// differ, that x is not y.
type key struct {
	x, y   *ir.Value
	differ bool
}

// fact is what is known under a key. The pairs use only gap.
type fact struct {
	key
	r   ir.Range
	gap int64
}

// facts is what holds at one point, with a log to go back to an earlier one.
type facts struct {
	ranges []ir.Range // by ID
	pairs  map[key]int64
	log    []fact // the earlier state of each change
}

func (s *facts) get(k key) fact {
	switch {
	case k.y == nil:
		return fact{key: k, r: s.rangeOf(k.x)}
	case k.differ:
		return fact{key: k, gap: s.pair(k)}
	}
	return fact{key: k, gap: s.gap(k.x, k.y, 0)}
}

func (s *facts) pair(k key) int64 {
	if gap, ok := s.pairs[k]; ok {
		return gap
	}
	return noGap
}

// learn adds a fact, and reports false if that leaves a value nothing to be.
func (s *facts) learn(f fact) bool {
	if f.y != nil {
		if old := s.pair(f.key); f.gap > old {
			s.log = append(s.log, fact{key: f.key, gap: old})
			s.pairs[f.key] = f.gap
		}
		return true
	}
	old := s.own(f.x)
	r := old.Intersect(f.r)
	if r != old && !r.Empty() && f.x.Op != ir.OpConst {
		s.log = append(s.log, fact{key: f.key, r: old})
		s.ranges[f.x.ID] = r
	}
	return !r.Empty()
}

func (s *facts) undo(height int) {
	for ; len(s.log) > height; s.log = s.log[:len(s.log)-1] {
		switch old := s.log[len(s.log)-1]; {
		case old.y == nil:
			s.ranges[old.x.ID] = old.r
		case old.gap == noGap:
			delete(s.pairs, old.key)
		default:
			s.pairs[old.key] = old.gap
		}
	}
}

func (s *facts) own(v *ir.Value) ir.Range { return s.ranges[v.ID] }

// rangeOf also uses what has been learnt about the base of v since v was computed.
func (s *facts) rangeOf(v *ir.Value) ir.Range {
	r := s.own(v)
	if base, offset := s.linear(v); base != v && base != nil {
		if narrower := r.Intersect(shifted(s.own(base), offset)); !narrower.Empty() {
			return narrower
		}
	}
	return r
}

func shifted(r ir.Range, by int64) ir.Range {
	if !build.CannotWrap(r) || !build.CannotWrap(ir.Exactly(by)) {
		return ir.RangeOf(ir.TypeInt)
	}
	return ir.Between(r.Min+by, r.Max+by)
}

// linear returns v as a base plus a constant, looking through the masks and
// sign extensions that change nothing here. The sum may wrap.
func (s *facts) linear(v *ir.Value) (base *ir.Value, offset int64) {
	for range 4 {
		switch x, mask, masked := v.WithConst(ir.OpAnd); {
		case v.Op == ir.OpConst:
			return nil, offset + v.Aux
		case masked && s.own(x).Bits&^mask == 0:
			v = x
		case v.Op == ir.OpSignExtend && s.own(v.Args[0]).Within(-1<<(8*v.Size-1), 1<<(8*v.Size-1)-1):
			v = v.Args[0]
		default:
			inner, c := v.Split()
			if inner == v {
				return v, offset
			}
			v, offset = inner, offset+c
		}
	}
	return v, offset
}

// exact is linear for a sum that is known not to wrap; otherwise v is its own base.
func (s *facts) exact(v *ir.Value) (base *ir.Value, offset int64) {
	base, offset = s.linear(v)
	if base == nil || !build.CannotWrap(s.own(base)) || !build.CannotWrap(ir.Exactly(offset)) {
		return v, 0
	}
	return base, offset
}

// gap returns a lower bound on y - x. It takes depth steps into sums in x.
func (s *facts) gap(x, y *ir.Value, depth int) int64 {
	xRange, yRange := s.rangeOf(x), s.rangeOf(y)
	if !build.CannotWrap(xRange) || !build.CannotWrap(yRange) {
		return noGap
	}
	xBase, xOffset := s.exact(x)
	yBase, yOffset := s.exact(y)
	if xBase == yBase {
		return yOffset - xOffset
	}
	gap := s.pair(key{x: xBase, y: yBase})
	if xBase.Op == ir.OpAdd && depth > 0 {
		for i, term := range xBase.Args {
			other := s.rangeOf(xBase.Args[1-i])
			if inner := s.gap(term, yBase, depth-1); inner > noGap && build.CannotWrap(other) {
				gap = max(gap, inner-other.Max)
			}
		}
	}
	if gap > noGap {
		gap += yOffset - xOffset
	}
	return max(gap, yRange.Min-xRange.Max, noGap)
}
