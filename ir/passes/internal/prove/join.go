package prove

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A join looks at the latest changes on its first edge, and follows a few of
// them along the others. These limits keep that constant.
const (
	changesScanned = 256
	factsFollowed  = 32
)

// join gathers what the forward edges into a block agree on.
type join struct {
	reached bool
	shared  []fact
}

// arrive notes what holds on an edge.
func (p *prover) arrive(from *ir.Block, e ir.Edge) {
	retreats := p.flow.Retreats(from.ID, e.To.ID)
	for i, v := range e.To.Params {
		info := p.params[v]
		side := &info.forward
		if retreats {
			side = &info.back
		}
		side.r = side.r.Union(p.rangeOf(e.Args[i]))
		for j, limit := range info.limits {
			side.gaps[j] = min(side.gaps[j], p.gap(e.Args[i], limit, sumDepth))
		}
	}
	j := &p.joins[e.To.ID]
	switch {
	case retreats:
		return
	case len(p.flow.Preds[e.To.ID]) == 1:
	case !j.reached:
		j.shared = p.recent(p.flow.Idom[e.To.ID], j.shared[:0])
	default:
		for i, old := range j.shared {
			now := p.get(old.key)
			j.shared[i].r, j.shared[i].gap = old.r.Union(now.r), min(old.gap, now.gap)
		}
	}
	j.reached = true
}

// recent appends what has been learnt since a block about the values available in it.
func (p *prover) recent(since int, list []fact) []fact {
	available := func(v *ir.Value) bool { return v == nil || v.Block == nil || p.flow.Dominates(v.Block.ID, since) }
	for _, change := range slices.Backward(p.log[max(p.heights[since], len(p.log)-changesScanned):]) {
		if len(list) < factsFollowed && available(change.x) && available(change.y) &&
			!slices.ContainsFunc(list, func(f fact) bool { return f.key == change.key }) {
			list = append(list, p.get(change.key))
		}
	}
	return list
}

// enter learns what holds at the start of b, and reports whether b can be reached.
func (p *prover) enter(idom, b *ir.Block) bool {
	j, preds := &p.joins[b.ID], p.flow.Preds[b.ID]
	sideEntry := slices.ContainsFunc(preds, func(pred int) bool {
		return p.flow.Retreats(pred, b.ID) && !p.flow.Dominates(b.ID, pred)
	})
	switch {
	case sideEntry: // of an irreducible loop, where the forward edges tell nothing
	case !j.reached:
		return false
	case len(preds) == 1:
		p.takes(idom, slices.IndexFunc(idom.Succs, func(e ir.Edge) bool { return e.To == b }))
	default:
		for _, f := range j.shared {
			p.learn(f)
		}
	}
	for _, v := range b.Params {
		p.enterParam(v, sideEntry && !j.reached)
	}
	return true
}

func (p *prover) enterParam(v *ir.Value, unknown bool) {
	info := p.params[v]
	info.used = info.forward.union(info.guess)
	if unknown {
		info.used = anything(info)
	}
	r := info.used.r.Intersect(v.Range)
	if r.Empty() {
		r = v.Range
	}
	p.ranges[v.ID] = r
	for i, limit := range info.limits {
		if gap := info.used.gaps[i]; gap > noGap && gap < noEdge {
			p.learn(fact{key: key{x: v, y: limit}, gap: gap})
			p.learn(fact{key: key{x: v}, r: ir.Between(r.Min, p.rangeOf(limit).Max-gap)})
		}
	}
	p.learn(fact{key: key{x: v}, r: p.onStride(v, p.own(v))})
	p.seen = append(p.seen, sighting{v: v, r: p.own(v)})
}
