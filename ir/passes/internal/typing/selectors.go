package typing

import (
	"math/bits"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/header"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// selector describes a value that says which header comes next.
type selector struct {
	numbering header.Numbering
	swapped   bool     // its two bytes are the wrong way round
	next      position // without memory if it is unknown
}

// selectorIn reports whether an access to a header is to the member that says what follows.
func (p *parser) selectorIn(o *object, v *ir.Value) (selector, bool) {
	member, numbering := p.kindOf(o).Selector()
	if path := o.locate(v); member == "" || !path.IsField() || !slices.Equal(path.Names(), []string{member}) {
		return selector{}, false
	}
	return selector{numbering, v.Size == 2 && !v.BigEndian, position{o.memory, o.base, o.end()}}, true
}

func (p *parser) noteSelector(v *ir.Value) {
	var s selector
	var ok bool
	switch x, mask, masks := v.WithConst(ir.OpAnd); {
	case v.Op == ir.OpLoad && p.isInPacket(v) && p.objects[v] != nil:
		s, ok = p.selectorIn(p.objects[v], v)
	case v.Op == ir.OpLoadField:
		s, ok = selector{numbering: header.EtherTypes}, build.FieldAt(p.Context, v.Aux, 1).Name == "protocol"
	case v.Op == ir.OpSwap && v.Size == 2:
		s, ok = p.selectors[v.Args[0]]
		s.swapped = !s.swapped
	case masks && (mask == ir.Mask(2) || mask == ir.Mask(1) && p.selectors[x].numbering == header.IPProtocols):
		s, ok = p.selectors[x]
	}
	if ok {
		p.selectors[v] = s
	}
}

// follow adds the header that a selector announces by having some value.
func (p *parser) follow(now layers, s selector, number uint64, where sighting) layers {
	if s.swapped {
		number = uint64(bits.ReverseBytes16(uint16(number)))
	}
	now.expected = s.numbering.Announced(number)
	if now.expected == header.None || s.next.memory == nil {
		return now
	}
	where.object = p.header(now.expected, s.next)
	now = p.learn(now, where)
	if now.expected == header.VXLAN {
		where.object = p.header(header.Ethernet, position{where.memory, where.base, where.end()})
		now = p.learn(now, where)
	}
	return now
}

// arrival is an edge into a block, with what is known on it.
type arrival struct {
	layers
	args []*ir.Value
}

// enter keeps the headers that all forward edges to a block agree on.
func (p *parser) enter(b *ir.Block) (now layers) {
	var arrivals []arrival
	for _, id := range p.flow.Preds[b.ID] {
		from := p.Blocks[id]
		if i := slices.IndexFunc(from.Succs, func(e ir.Edge) bool { return e.To == b }); id < b.ID {
			arrivals = append(arrivals, arrival{p.leave(from, i), from.Succs[i].Args})
		}
	}
	if len(arrivals) == 0 {
		return now
	}
	for i := range b.Params {
		p.joinSelectors(b, i, arrivals)
	}
	if len(arrivals) == 1 && len(b.Params) == 0 {
		return arrivals[0].layers
	}
	now.expected = arrivals[0].expected
	for _, a := range arrivals[1:] {
		now.expected = common(now.expected, a.expected)
	}
	for _, o := range arrivals[0].headers {
		if joined := p.joinHeader(b, o, arrivals); joined != nil {
			now.headers = append(now.headers, joined)
		}
	}
	return now
}

// leave returns what is known on the i-th edge from a block.
func (p *parser) leave(b *ir.Block, i int) layers {
	now, equal := p.exits[b.ID], [...]ir.Op{ir.OpEq, ir.OpNe}[i]
	if b.Exit != ir.ExitBranch {
		return now
	}
	x, number, tests := b.Control.WithConst(equal)
	if s, ok := p.selectors[x]; tests && ok {
		return p.follow(now, s, number, sighting{block: b.Succs[i].To.ID})
	}
	return now
}

// common returns the header that two both start with, or None.
func common(k, l header.Kind) header.Kind {
	hasPorts := []header.Kind{header.TCP, header.UDP, header.Ports}
	switch {
	case k == l:
		return k
	case slices.Contains(hasPorts, k) && slices.Contains(hasPorts, l):
		return header.Ports
	}
	return header.None
}

// places returns the ways to say, in block b, a position that its first edge brings.
func places(b *ir.Block, at position, args []*ir.Value) []position {
	all := []position{at}
	for i, arg := range args[:min(len(args), maxHeaders)] {
		if base, c := arg.Split(); arg.Type == ir.TypeInt && base == at.base && build.IsNoAddress(arg.Range) && build.IsNoAddress(ir.Exactly(c)) {
			all = append(all, position{at.memory, b.Params[i], at.start - c})
		}
	}
	return all
}

// before returns a position in block b as it is said on an edge into it.
func (a arrival) before(b *ir.Block, at position) position {
	if i := slices.Index(b.Params, at.base); i >= 0 {
		base, c := a.args[i].Split()
		return position{at.memory, base, at.start + c}
	}
	return at
}

// joinHeader returns what a header of the first edge is in a block, or nil if another edge lacks it.
func (p *parser) joinHeader(b *ir.Block, o *object, arrivals []arrival) *object {
	for _, at := range places(b, o.position, arrivals[0].args) {
		joined := o
		for _, a := range arrivals[1:] {
			there := a.before(b, at)
			i := slices.IndexFunc(a.headers, func(h *object) bool { return h.position == there })
			switch {
			case joined == nil || i >= 0 && a.headers[i].typ == joined.typ:
			case i >= 0 && common(p.startsAs(joined), p.startsAs(a.headers[i])) == header.Ports:
				joined = p.header(header.Ports, at)
			default:
				joined = nil
			}
		}
		if joined != nil {
			return newObject(at, joined.typ, joined.name)
		}
	}
	return nil
}

func (p *parser) startsAs(o *object) header.Kind {
	if o.typ == p.headers[header.Ports] {
		return header.Ports
	}
	return p.kindOf(o)
}

// joinSelectors makes the i-th parameter a selector if all that arrives for it is one.
func (p *parser) joinSelectors(b *ir.Block, i int, arrivals []arrival) {
	arrivals = slices.DeleteFunc(slices.Clone(arrivals), func(a arrival) bool { return a.args[i].Op == ir.OpConst })
	joined := agreed(arrivals, func(a arrival) selector {
		s := p.selectors[a.args[i]]
		return selector{numbering: s.numbering, swapped: s.swapped}
	})
	if joined.numbering == 0 {
		return
	}
	for _, at := range places(b, p.selectors[arrivals[0].args[i]].next, arrivals[0].args) {
		if !slices.ContainsFunc(arrivals, func(a arrival) bool { return a.before(b, at) != p.selectors[a.args[i]].next }) {
			joined.next = at
			break
		}
	}
	p.selectors[b.Params[i]] = joined
}
