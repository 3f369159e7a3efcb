package stack

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Where paths join, the bytes in which they differ become parameters. Any
// grouping of those bytes would be right. A good one follows the program's own
// variables, so that a later load is one parameter, not shifts and masks of several.

// piece is a part of the frame that a block takes as a parameter.
type piece struct{ at, size int }

// demand is what later loads want of the frame.
type demand struct {
	live  Bytes // they read these before any store
	edges Bytes // one of them begins at, or ends just before, each of these
}

// before returns the demand ahead of v, given the one after it.
func (p *promoter) before(v *ir.Value, after demand) demand {
	from, isDirect := direct(v)
	to := from + v.Size
	switch {
	case isDirect && v.Op == ir.OpStore:
		return demand{after.live.Without(between(from, to)), after.edges.Without(between(from+1, to))}
	case p.isForwarded(v):
		return demand{after.live.Or(between(from, to)), after.edges.Or(between(from, from+1)).Or(between(to, to+1))}
	}
	return after
}

// findDemands works backwards, and again as long as the head of a loop changes.
func (p *promoter) findDemands() {
	p.demands = make([]demand, len(p.Blocks))
	for again := true; again; {
		again = false
		for _, b := range slices.Backward(p.Blocks) {
			var d demand
			for _, e := range b.Succs {
				next := p.demands[e.To.ID]
				d = demand{d.live.Or(next.live), d.edges.Or(next.edges)}
			}
			for _, v := range slices.Backward(b.Values) {
				d = p.before(v, d)
			}
			if d != p.demands[b.ID] && p.flow.Reentered(b.ID) {
				again = true
			}
			p.demands[b.ID] = d
		}
	}
}

// enter gives b its parameters, and returns what the frame holds at its start.
func (p *promoter) enter(b *ir.Block) *contents {
	m := meeting{demand: p.demands[b.ID], isLoop: p.flow.Reentered(b.ID)}
	for _, pred := range p.flow.Preds[b.ID] {
		if !p.flow.Retreats(pred, b.ID) {
			m.arriving = append(m.arriving, p.atEnd[pred])
		}
	}
	m.arriving = slices.Compact(m.arriving)
	if len(m.arriving) == 0 {
		return new(contents)
	}
	now := m.arriving[0]
	p.pieces[b] = m.pieces()
	for _, piece := range p.pieces[b] {
		param := p.NewParam(b, ir.TypeInt)
		if piece.size < slotSize {
			param.Range = ir.Between(0, int64(ir.Mask(piece.size)))
		}
		now = now.with(piece.at, piece.size, p.Module.BigEndian, param)
	}
	return now
}

// passPieces gives each edge the arguments for the parameters that enter has made.
func (p *promoter) passPieces() {
	for _, b := range p.Blocks {
		p.Block, p.Pos = b, b.Pos
		for i, e := range b.Succs {
			for _, piece := range p.pieces[e.To] {
				b.Succs[i].Args = append(b.Succs[i].Args, p.assemble(p.atEnd[b.ID], piece.at, piece.size, p.Module.BigEndian))
			}
		}
	}
}

// meeting is the start of a block.
type meeting struct {
	demand
	arriving []*contents // on the forward edges
	isLoop   bool        // what the back edges bring is not known yet
}

func (m *meeting) pieces() (list []piece) {
	if len(m.arriving) == 1 && !m.isLoop {
		return nil
	}
	for at := range ir.FrameSize {
		last := len(list) - 1
		switch {
		case !m.differs(at):
		case last >= 0 && list[last].at+list[last].size == at && list[last].size < slotSize && m.continues(at):
			list[last].size++
		default:
			list = append(list, piece{at, 1})
		}
	}
	return list
}

// differs reports whether a byte is wanted and may depend on the way in.
func (m *meeting) differs(at int) bool {
	if !m.live.has(at) {
		return false
	}
	return m.isLoop || slices.ContainsFunc(m.arriving[1:], func(c *contents) bool { return c.at(at) != m.arriving[0].at(at) })
}

// continues reports whether a byte belongs to the same variable as the one before it.
func (m *meeting) continues(at int) bool {
	slot := at / slotSize
	if m.keepsWhole(slot) {
		return at%slotSize != 0
	}
	if at%slotSize == 0 && m.keepsWhole(slot-1) {
		return false
	}
	storeEndsHere := func(c *contents) bool { return c.at(at).value != c.at(at-1).value }
	return !m.edges.has(at) && !slices.ContainsFunc(m.arriving, storeEndsHere)
}

// keepsWhole reports whether a slot may hold a pointer on one path. Then it is
// one piece, whatever the others left there, or the pointer would lose its region.
func (m *meeting) keepsWhole(slot int) bool {
	allWanted := between(slotSize*slot, slotSize*(slot+1)).Without(m.live) == Bytes{}
	return allWanted && slices.ContainsFunc(m.arriving, func(c *contents) bool { return c.holdsPointer(slot) })
}
