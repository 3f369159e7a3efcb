package typing

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	maxBounds = 24       // that are kept at one point
	noRoom    = -1 << 40 // less than any offset
)

// bounds are positions that are known not to lie past the end of their memory,
// which is therefore not nil. They are shared, and copied to be changed.
type bounds []position

// room knows how far each memory is sure to reach, by the tests and accesses that have gone before.
type room struct {
	*function
	exits  []bounds             // by block
	at     map[*ir.Value]int64  // by access, from its base
	tested map[position][]int64 // the ends that the program tests for, by memory and base
	// branched has the ends that a jump tests for. The others are those of checks, which end where their access does.
	branched map[position]bool
}

func findRoom(f *function) *room {
	r := &room{function: f, exits: make([]bounds, len(f.Blocks)), at: map[*ir.Value]int64{}, tested: map[position][]int64{}}
	r.branched = map[position]bool{}
	for _, b := range f.Blocks {
		now := r.enter(b)
		for _, v := range b.Values {
			switch {
			case v.Op == ir.OpCheck:
				now = r.assume(now, v.Args[0], true, false)
			case isAccess(v):
				end := positionOf(v)
				if size := leastSize(v); size > 0 && !v.Args[0].Op.IsLeaf() && (end.base == nil || build.IsNoAddress(end.base.Range)) {
					end.start += size
					now = now.with(end)
				}
				r.at[v] = r.reach(now, end.memory, end.base)
			}
		}
		r.exits[b.ID] = now
	}
	return r
}

// enter keeps what all edges to a block agree on.
func (r *room) enter(b *ir.Block) (now bounds) {
	if b.ID > 0 && r.flow.Reentered(b.ID) {
		return r.exits[r.flow.Idom[b.ID]]
	}
	for i, id := range r.flow.Preds[b.ID] {
		from, arriving := r.Blocks[id], r.exits[id]
		if from.Exit == ir.ExitBranch && from.Succs[0].To != from.Succs[1].To {
			arriving = r.assume(arriving, from.Control, from.Succs[0].To == b, true)
		}
		if i == 0 {
			now = arriving
		} else {
			now = now.meet(arriving)
		}
	}
	return now
}

// assume adds what a condition says about a length, or that memory is not nil.
func (r *room) assume(now bounds, condition *ir.Value, holds, isJump bool) bounds {
	if !condition.Op.IsComparison() {
		return now
	}
	op, x, y := condition.Op, condition.Args[0], condition.Args[1]
	if !holds {
		var swapped bool
		op, swapped = op.Negated()
		if swapped {
			x, y = y, x
		}
	}
	if op == ir.OpNe && y.Op == ir.OpNil && x.Type == ir.TypeMemory {
		return now.with(position{memory: x})
	}
	// x is base+c, and y is len+d.
	base, c := x.Split()
	length, d := y.Split()
	signed := op == ir.OpSignedLt || op == ir.OpSignedLe
	switch {
	case op == ir.OpEq || op == ir.OpNe || length == nil || length.Op != ir.OpLen || !signed && y.Range.Min < 0:
		return now
	case base != nil && !build.IsNoAddress(base.Range) || !build.IsNoAddress(ir.Exactly(c)) || !build.IsNoAddress(ir.Exactly(d)):
		return now
	case op == ir.OpLt || op == ir.OpSignedLt:
		c++
	}
	end := position{length.Args[0], base, c - d}
	if end.least() <= 0 {
		return now // which nil would satisfy
	}
	r.branched[end] = r.branched[end] || isJump
	key := position{memory: end.memory, base: base}
	if len(r.tested[key]) < maxBounds && !slices.Contains(r.tested[key], end.start) {
		r.tested[key] = append(r.tested[key], end.start)
	}
	return now.with(end)
}

// least returns a bound below on the offset of p.
func (p position) least() int64 {
	switch {
	case p.base == nil:
		return p.start
	case build.IsNoAddress(p.base.Range):
		return p.base.Range.Min + p.start
	}
	return noRoom
}

// reach returns how many bytes memory is sure to have from a base on.
func (r *room) reach(now bounds, memory, base *ir.Value) int64 {
	end, exists := int64(noRoom), memory.Range.Min == 1 || memory.Op == ir.OpFrame || memory.Op == ir.OpSection
	for _, p := range now {
		if p.memory != memory {
			continue
		}
		exists = true
		if p.base == base {
			end = max(end, p.start)
		}
	}
	if exists && base == nil {
		end = max(end, r.origins.Size(memory).Min)
	}
	return end
}

func (s bounds) index(p position) int {
	return slices.IndexFunc(s, func(q position) bool { return q.memory == p.memory && q.base == p.base })
}

func (s bounds) with(p position) bounds {
	i := s.index(p)
	switch {
	case i < 0:
		return append(slices.Clip(s[max(len(s)-maxBounds+1, 0):]), p)
	case s[i].start < p.start:
		s = slices.Clone(s)
		s[i] = p
	}
	return s
}

func (s bounds) meet(t bounds) (both bounds) {
	for _, p := range s {
		if i := t.index(p); i >= 0 {
			p.start = min(p.start, t[i].start)
			both = append(both, p)
		}
	}
	return both
}
