package prove

import (
	"math"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	// noEdge is the gap on no edge at all, which any edge lowers.
	noEdge = -noGap

	maxLimits = 4

	// Guesses that fail widen step by step for some walks, then at once, and in
	// the end all together, so that the number of walks is bounded.
	gradualWalks = 7
	maxWalks     = 14
)

// bounds is what is known of a block parameter: its range, and its gap to each limit.
type bounds struct {
	r    ir.Range
	gaps []int64
}

func (b bounds) union(c bounds) bounds {
	u := bounds{b.r.Union(c.r), slices.Clone(b.gaps)}
	for i, gap := range c.gaps {
		u.gaps[i] = min(u.gaps[i], gap)
	}
	return u
}

type param struct {
	limits []*ir.Value // values that it is compared with, defined before it
	stops  []int64     // constants that it is compared with
	start  int64       // with step: it is always start plus a multiple of step
	step   int64

	forward, back bounds // what the edges brought in this walk
	guess         bounds // stands in for the back edges
	used          bounds // forward and guess together
}

func unreached(info *param) bounds {
	return bounds{nothing, slices.Repeat([]int64{noEdge}, len(info.limits))}
}

func anything(info *param) bounds {
	return bounds{ir.RangeOf(ir.TypeInt), slices.Repeat([]int64{noGap}, len(info.limits))}
}

// findParams notes what each block parameter is compared with, because those
// are the bounds worth guessing.
func (p *prover) findParams() {
	incoming, index := p.f.Incoming(), map[*ir.Value]int{}
	p.params = map[*ir.Value]*param{}
	for _, b := range p.f.Blocks[1:] {
		for i, v := range b.Params {
			p.params[v], index[v] = &param{}, i
			p.params[v].start, p.params[v].step = Stride(v, i, incoming[b.ID])
		}
	}
	var compared func(v, with *ir.Value, depth int)
	compared = func(v, with *ir.Value, depth int) {
		v, offset := bare(v)
		limit, c := bare(with)
		switch info := p.params[v]; {
		case v == nil || depth == 0:
		case v.Op == ir.OpAdd && limit != nil:
			compared(v.Args[0], with, depth-1)
			compared(v.Args[1], with, depth-1)
		case info == nil:
		case limit == nil:
			if p.flow.Reentered(v.Block.ID) {
				info.stops = append(info.stops, c-offset-1, c-offset, c-offset+1)
			}
		case len(info.limits) < maxLimits && !slices.Contains(info.limits, limit) &&
			limit.Block != nil && limit.Block != v.Block && p.flow.Dominates(limit.Block.ID, v.Block.ID):
			info.limits = append(info.limits, limit)
			for _, e := range incoming[v.Block.ID] {
				compared(e.Args[index[v]], with, depth)
			}
		}
	}
	for v := range p.f.Values() {
		if v.Op.IsComparison() && v.Args[0].Type == ir.TypeInt {
			compared(v.Args[0], v.Args[1], sumDepth+1)
			compared(v.Args[1], v.Args[0], sumDepth+1)
		}
	}
	for _, info := range p.params {
		info.guess = unreached(info)
	}
}

// bare is Split that also looks through truncations, whether or not they matter.
func bare(v *ir.Value) (base *ir.Value, offset int64) {
	if x, mask, ok := v.WithConst(ir.OpAnd); ok && mask == ir.Mask(4) {
		v = x
	} else if v.Op == ir.OpSignExtend {
		return bare(v.Args[0])
	}
	return v.Split()
}

// Stride returns the first value and the step of the i-th parameter of a block,
// if its edges bring only one constant and the parameter plus another. Otherwise step is 0.
func Stride(v *ir.Value, i int, incoming []*ir.Edge) (start, step int64) {
	var starts, steps []int64
	for _, e := range incoming {
		switch base, c := e.Args[i].Split(); base {
		case nil:
			starts = append(starts, c)
		case v:
			steps = append(steps, c)
		default:
			return 0, 0
		}
	}
	starts, steps = slices.Compact(starts), slices.Compact(steps)
	if len(starts) != 1 || len(steps) != 1 ||
		!ir.Exactly(starts[0]).Within(-1<<32, 1<<32) || !ir.Exactly(steps[0]).Within(-1<<32, 1<<32) {
		return 0, 0
	}
	return starts[0], steps[0]
}

// onStride trims r to the values that a counter takes. That is what bounds a
// loop whose test is i != n.
func (p *prover) onStride(v *ir.Value, r ir.Range) ir.Range {
	if v.Op != ir.OpParam {
		return r
	}
	info := p.params[v]
	// The counter cannot have wrapped while all its values are small.
	if info == nil || info.step == 0 || !build.CannotWrap(info.used.r) || !build.CannotWrap(r) {
		return r
	}
	step := max(info.step, -info.step)
	above := func(x int64) int64 { return ((x-info.start)%step + step) % step }
	return ir.Between(r.Min+(step-above(r.Min))%step, r.Max-above(r.Max))
}

// solve walks until the guesses hold, then once more with what the back edges
// really brought, which takes back what widening overshot.
func (p *prover) solve() {
	widened := false
	for walks := 1; ; walks++ {
		p.walk()
		if !p.widen(walks) {
			break
		}
		widened = true
	}
	if widened {
		for _, info := range p.params {
			info.guess = info.back
		}
		p.walk()
	}
}

// widen reports whether a guess has failed.
func (p *prover) widen(walks int) (failed bool) {
	for v, info := range p.params {
		if info.back.r.Empty() {
			continue
		}
		used := info.used
		if r := info.back.r.Intersect(v.Range); !r.Empty() && used.r.Union(r) != used.r {
			failed = true
			info.guess.r = wider(used.r, r, info.stops, walks > gradualWalks)
		}
		for i, gap := range info.back.gaps {
			if gap < used.gaps[i] {
				failed = true
				info.guess.gaps[i] = gap
				if walks > 2 {
					info.guess.gaps[i] = noGap
				}
			}
		}
	}
	if failed && walks >= maxWalks {
		for v, info := range p.params {
			if p.flow.Reentered(v.Block.ID) {
				info.guess = anything(info)
			}
		}
	}
	return failed
}

// wider moves the ends of old that now has passed to the next likely stop.
func wider(old, now ir.Range, stops []int64, giveUp bool) ir.Range {
	r := old.Union(now)
	lo, hi := int64(math.MinInt64), int64(math.MaxInt64)
	for _, stop := range append([]int64{0, math.MaxInt32, math.MaxUint32, 1 << 59, math.MinInt32, -1 << 59}, stops...) {
		if stop <= r.Min && !giveUp {
			lo = max(lo, stop)
		}
		if stop >= r.Max && !giveUp {
			hi = min(hi, stop)
		}
	}
	if r.Min == old.Min {
		lo = r.Min
	}
	if r.Max == old.Max {
		hi = r.Max
	}
	if r.Bits != old.Bits || r.Min != old.Min || r.Max != old.Max {
		r.Bits = -(r.Bits & -r.Bits) // only the low zeros are likely to last
	}
	return ir.Between(lo, hi).Intersect(ir.Range{Min: lo, Max: hi, Bits: r.Bits})
}
