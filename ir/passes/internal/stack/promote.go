package stack

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Promote replaces direct loads from the frame by the values that were stored,
// and drops the stores that nothing else can see. Read and written are the
// bytes that something may reach in other ways.
//
// It follows single bytes, so widths need not match: after
//
//	store32 frame, 0, a
//	store16 frame, 4, b
//
// a load64 at 0 becomes a&0xffffffff | b&0xffff<<32.
func Promote(m *ir.Module, f *ir.Func, read, written Bytes) {
	p := &promoter{Builder: build.New(m, f), flow: f.Flow(), written: written, out: make([]*contents, len(f.Blocks))}
	kept := read.Or(written)
	for v := range f.Values() {
		if at, ok := direct(v); ok && v.Op == ir.OpLoad && !p.forwarded(v) {
			kept = kept.Or(between(at, at+v.Size))
		}
	}
	p.findDemands()
	for _, b := range f.Blocks {
		now := p.enter(b)
		p.Rewrite(b, func(v *ir.Value) *ir.Value {
			switch at, ok := direct(v); {
			case !ok:
			case v.Op == ir.OpStore:
				now = now.with(at, v.Size, v.BigEndian, v.Args[2])
				if !kept.Meets(between(at, at+v.Size)) {
					return nil
				}
			case p.forwarded(v):
				return p.assemble(now, at, v.Size, v.BigEndian)
			}
			b.Values = append(b.Values, v)
			return v
		})
		p.out[b.ID] = now
	}
	p.passPieces()
	build.Prune(f)
}

type promoter struct {
	*build.Builder
	flow    *graph.Flow
	written Bytes
	demands []demand    // at the start of each block
	out     []*contents // at the end of each block
	pieces  map[*ir.Block][]piece
}

// origin says that a byte of the frame holds a byte of a value, 0 being its lowest.
type origin struct {
	value *ir.Value // nil for the zero that a frame starts with
	byte  int
}

// contents is a frame. It and its slots are shared, and copied to be changed.
type contents [ir.FrameSize / 8]*[8]origin

func (c *contents) at(i int) origin {
	if c[i/8] == nil {
		return origin{}
	}
	return c[i/8][i%8]
}

// place returns where the i-th lowest byte of a number lies.
func place(at, size, i int, bigEndian bool) int {
	if bigEndian {
		return at + size - 1 - i
	}
	return at + i
}

func (c *contents) with(at, size int, bigEndian bool, v *ir.Value) *contents {
	changed := *c
	for i := at / 8; i <= (at+size-1)/8; i++ {
		if changed[i] = new([8]origin); c[i] != nil {
			*changed[i] = *c[i]
		}
	}
	for i := range size {
		to := place(at, size, i, bigEndian)
		changed[to/8][to%8] = origin{v, i}
	}
	return &changed
}

// holdsPointer reports whether a slot holds the whole of a value that is large enough to be an address.
func (c *contents) holdsPointer(slot int) bool {
	v := c.at(8 * slot).value
	return v != nil && v == c.at(8*slot+7).value && v.Op != ir.OpConst && v.Op != ir.OpOr && v.Range.Max > 1<<32
}

// assemble computes a load from the runs of bytes that come from one value.
func (p *promoter) assemble(c *contents, at, size int, bigEndian bool) *ir.Value {
	sum := p.Const(0)
	for i := 0; i < size; {
		first, n := c.at(place(at, size, i, bigEndian)), 1
		for i+n < size && c.at(place(at, size, i+n, bigEndian)) == (origin{first.value, first.byte + n}) {
			n++
		}
		if first.value != nil {
			run := p.Truncate(p.OpConst(ir.OpShr, first.value.Resolved(), uint64(8*first.byte)), n)
			sum = p.Op(ir.OpOr, sum, p.OpConst(ir.OpShl, run, uint64(8*i)))
		}
		i += n
	}
	return sum
}

func (p *promoter) forwarded(load *ir.Value) bool {
	at, _ := direct(load)
	return !p.written.Meets(between(at, at+load.Size))
}

// demand is the bytes that later loads want, and where those loads begin and end.
type demand struct{ live, cuts Bytes }

func (p *promoter) findDemands() {
	p.demands = make([]demand, len(p.Blocks))
	for changed := true; changed; {
		changed = false
		for _, b := range slices.Backward(p.Blocks) {
			var d demand
			for _, e := range b.Succs {
				d = demand{d.live.Or(p.demands[e.To.ID].live), d.cuts.Or(p.demands[e.To.ID].cuts)}
			}
			for _, v := range slices.Backward(b.Values) {
				switch at, ok := direct(v); {
				case !ok:
				case v.Op == ir.OpStore:
					d = demand{d.live.Without(between(at, at+v.Size)), d.cuts.Without(between(at+1, at+v.Size))}
				case p.forwarded(v):
					d = demand{d.live.Or(between(at, at+v.Size)), d.cuts.Or(between(at, at+1)).Or(between(at+v.Size, at+v.Size+1))}
				}
			}
			changed = changed || d != p.demands[b.ID] && p.flow.Reentered(b.ID)
			p.demands[b.ID] = d
		}
	}
}

// piece is a part of the frame that a block takes as a parameter.
type piece struct{ at, size int }

// enter joins the frames that reach b. What differs becomes parameters, cut
// where later loads or earlier stores have their ends.
func (p *promoter) enter(b *ir.Block) *contents {
	var arriving []*contents
	for _, pred := range p.flow.Preds[b.ID] {
		if !p.flow.Retreats(pred, b.ID) && (len(arriving) == 0 || arriving[len(arriving)-1] != p.out[pred]) {
			arriving = append(arriving, p.out[pred])
		}
	}
	if len(arriving) == 0 {
		return new(contents)
	}
	now, d, loop := arriving[0], p.demands[b.ID], p.flow.Reentered(b.ID)
	if len(arriving) == 1 && !loop {
		return now
	}
	differs := func(i int) bool {
		return d.live.has(i) && (loop || slices.ContainsFunc(arriving[1:], func(c *contents) bool { return c.at(i) != arriving[0].at(i) }))
	}
	// A slot that may hold a pointer on one path stays in one piece, whatever the others left there.
	whole := func(slot int) bool {
		return between(8*slot, 8*slot+8).Without(d.live) == Bytes{} && slices.ContainsFunc(arriving, func(c *contents) bool { return c.holdsPointer(slot) })
	}
	joined := func(i int) bool {
		if i%8 == 0 && (whole(i/8) || whole(i/8-1)) {
			return false
		}
		return whole(i/8) || !d.cuts.has(i) && !slices.ContainsFunc(arriving, func(c *contents) bool { return c.at(i).value != c.at(i-1).value })
	}
	for at := 0; at < ir.FrameSize; {
		if !differs(at) {
			at++
			continue
		}
		size := 1
		for size < 8 && at+size < ir.FrameSize && differs(at+size) && joined(at+size) {
			size++
		}
		if p.pieces == nil {
			p.pieces = map[*ir.Block][]piece{}
		}
		p.pieces[b] = append(p.pieces[b], piece{at, size})
		param := p.NewParam(b, ir.TypeInt)
		if size < 8 {
			param.Range = ir.Between(0, int64(ir.Mask(size)))
		}
		now = now.with(at, size, p.Module.BigEndian, param)
		at += size
	}
	return now
}

func (p *promoter) passPieces() {
	for _, b := range p.Blocks {
		p.Block, p.Pos = b, b.Pos
		for i, e := range b.Succs {
			for _, piece := range p.pieces[e.To] {
				b.Succs[i].Args = append(b.Succs[i].Args, p.assemble(p.out[b.ID], piece.at, piece.size, p.Module.BigEndian))
			}
		}
	}
}
