package prove

import (
	"math"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// sumDepth is how far the search for a gap goes into a sum such as l3 + ihl*4.
const sumDepth = 2

// assume learns that a condition is true or false, and reports whether it can be.
func (p *prover) assume(condition *ir.Value, truth bool) bool {
	want := int64(0)
	if truth {
		want = 1
	}
	if !p.own(condition).Has(want) {
		return false
	}
	if !condition.Op.IsComparison() {
		return true
	}
	op, x, y := condition.Op, condition.Args[0], condition.Args[1]
	if !truth {
		var swapped bool
		op, swapped = op.Negated()
		if swapped {
			x, y = y, x
		}
	}
	switch op {
	case ir.OpEq:
		return p.pair(differ(x, y)) == noGap && p.refine(x, p.rangeOf(y)) && p.refine(y, p.rangeOf(x)) &&
			p.ordered(x, y, 0) && p.ordered(y, x, 0)
	case ir.OpNe:
		p.learn(fact{key: differ(x, y)})
		return p.apart(x, y) && p.apart(y, x)
	case ir.OpLt, ir.OpLe:
		// Below something that is not negative, unsigned and signed agree.
		if p.rangeOf(y).Min < 0 {
			return true
		} else if !p.refine(x, ir.Between(0, math.MaxInt64)) {
			return false
		}
	}
	if op == ir.OpLt || op == ir.OpSignedLt {
		return p.ordered(x, y, 1)
	}
	return p.ordered(x, y, 0)
}

func differ(x, y *ir.Value) key { return key{x: x, y: y, differ: true} }

// ordered learns that y exceeds x by at least 0 or 1.
func (p *prover) ordered(x, y *ir.Value, gap int64) bool {
	xRange, yRange := p.rangeOf(x), p.rangeOf(y)
	if xRange.Min > yRange.Max || xRange.Min == yRange.Max && gap > 0 || p.gap(y, x, sumDepth) > -gap {
		return false
	}
	if !p.refine(x, ir.Between(math.MinInt64, yRange.Max-gap)) || !p.refine(y, ir.Between(xRange.Min+gap, math.MaxInt64)) {
		return false
	}
	xBase, xOffset := p.exact(x)
	yBase, yOffset := p.exact(y)
	if xBase.Block != nil && yBase.Block != nil && build.CannotWrap(p.own(xBase)) && build.CannotWrap(p.own(yBase)) {
		p.learn(fact{key: key{x: xBase, y: yBase}, gap: gap + xOffset - yOffset})
	}
	return true
}

// apart turns x <= y into x < y, given that they differ.
func (p *prover) apart(x, y *ir.Value) bool {
	return p.rangeOf(x).Max > p.rangeOf(y).Min && p.gap(x, y, 0) < 0 || p.ordered(x, y, 1)
}

// refine narrows v, and the value that v is a constant away from.
func (p *prover) refine(v *ir.Value, r ir.Range) bool {
	if !p.learn(fact{key: key{x: v}, r: r}) {
		return false
	}
	base, offset := p.linear(v)
	return base == nil || p.learn(fact{key: key{x: base}, r: p.onStride(base, shifted(p.own(v), -offset))})
}

// decide returns the range of a condition.
func (p *prover) decide(condition *ir.Value) ir.Range {
	r := ir.RangeOf(ir.TypeBool)
	for _, truth := range []bool{false, true} {
		height := len(p.log)
		possible := p.assume(condition, truth)
		p.undo(height)
		if !possible && truth {
			return ir.Exactly(0)
		} else if !possible {
			r = ir.Exactly(1)
		}
	}
	return r
}
