package stack

import (
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Promote replaces direct loads from the frame by the values that were stored,
// and drops the stores that nothing else can see. Read and written are the
// bytes that something may reach in other ways.
//
// It follows single bytes, so widths need not match. Given
//
//	b0: store32 frame, 0, a;  if c then b1 else b2
//	b1: store16 frame, 4, b;  jump b2
//	b2: v = load64 frame, 0
//
// it walks the blocks in order and notes which byte of which value each byte of
// the frame holds. Both ways into b2 have a in bytes 0 to 3, and the frame's
// first zeros in 6 and 7. They differ in 4 and 5, which become a parameter:
//
//	b0: if c then b1 else b2(0)
//	b1: jump b2(b & 0xffff)
//	b2(p): v = a & 0xffffffff | p << 32
func Promote(m *ir.Module, f *ir.Func, read, written Bytes) {
	p := &promoter{
		Builder: build.New(m, f), flow: f.Flow(), written: written,
		atEnd: make([]*contents, len(f.Blocks)), pieces: map[*ir.Block][]piece{},
	}
	visible := read.Or(written).Or(p.stillLoaded())
	p.findDemands()
	for _, b := range f.Blocks {
		p.atEnd[b.ID] = p.promoteBlock(b, p.enter(b), visible)
	}
	p.passPieces()
	build.Prune(f)
}

type promoter struct {
	*build.Builder
	flow    *graph.Flow
	written Bytes
	demands []demand    // at the start of each block
	atEnd   []*contents // of each block
	pieces  map[*ir.Block][]piece
}

// isForwarded reports whether v is a direct load that only direct stores can affect.
func (p *promoter) isForwarded(v *ir.Value) bool {
	at, isDirect := direct(v)
	return isDirect && v.Op == ir.OpLoad && !p.written.Meets(between(at, at+v.Size))
}

// stillLoaded returns the bytes of the direct loads that must stay. Even one
// byte that something else writes keeps a load, and so the stores to all its bytes.
func (p *promoter) stillLoaded() (loaded Bytes) {
	for v := range p.Values() {
		if at, isDirect := direct(v); isDirect && v.Op == ir.OpLoad && !p.isForwarded(v) {
			loaded = loaded.Or(between(at, at+v.Size))
		}
	}
	return loaded
}

// promoteBlock rewrites b, given what the frame holds at its start, and returns
// what it holds at its end. Stores to visible bytes stay.
func (p *promoter) promoteBlock(b *ir.Block, now *contents, visible Bytes) *contents {
	p.Rewrite(b, func(v *ir.Value) *ir.Value {
		at, isDirect := direct(v)
		if p.isForwarded(v) {
			return p.assemble(now, at, v.Size, v.BigEndian)
		}
		if isDirect && v.Op == ir.OpStore {
			now = now.with(at, v.Size, v.BigEndian, v.Args[2])
			if !visible.Meets(between(at, at+v.Size)) {
				return nil
			}
		}
		b.Values = append(b.Values, v)
		return v
	})
	return now
}

// assemble computes a load from the runs of bytes that come from one value.
func (p *promoter) assemble(c *contents, at, size int, bigEndian bool) *ir.Value {
	lowest := func(i int) origin { return c.at(place(at, size, i, bigEndian)) }
	sum := p.Const(0)
	for i := 0; i < size; {
		first, length := lowest(i), 1
		for i+length < size && lowest(i+length) == (origin{first.value, first.byte + length}) {
			length++
		}
		if first.value != nil {
			run := p.Truncate(p.OpConst(ir.OpShr, first.value.Resolved(), uint64(8*first.byte)), length)
			sum = p.Op(ir.OpOr, sum, p.OpConst(ir.OpShl, run, uint64(8*i)))
		}
		i += length
	}
	return sum
}
