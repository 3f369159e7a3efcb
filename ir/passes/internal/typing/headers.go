package typing

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/header"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// The headers of a packet are found as the program finds them. A packet starts
// with Ethernet. A load of its h_proto is a selector, and on the edge where that
// equals 0x0800, IPv4 lies at 14; so the byte at 23 is the next selector. Where
// the place of a header is computed, the program's own test that the header is
// within the packet gives it away.

// maxHeaders bounds those that are known at one point.
const maxHeaders = 12

// layers is what is known about the packet at one point. It is copied to be changed.
type layers struct {
	headers  []*object
	expected header.Kind // announced, and perhaps at a place that is not known yet
}

type parser struct {
	*function
	exits     []layers // by block
	selectors map[*ir.Value]selector
	announced []sighting

	hasEthernet bool
}

// sighting is a header with the block from which on it is known.
type sighting struct {
	*object
	block int
	built bool // the program is writing it, so earlier loads are of something else
}

func (f *function) findHeaders() {
	if f.Context != linux.XDPContext && f.Context != linux.SKBContext {
		return
	}
	p := &parser{function: f, exits: make([]layers, len(f.Blocks)), selectors: map[*ir.Value]selector{}, hasEthernet: f.expectsEthernet()}
	for _, b := range f.Blocks {
		now := p.enter(b)
		for _, v := range b.Values {
			if p.isInPacket(v) {
				now = p.access(now, v)
			}
			p.noteSelector(v)
		}
		p.exits[b.ID] = now
	}
	for _, v := range f.accesses {
		if p.isInPacket(v) && f.objects[v] == nil {
			p.anticipate(v)
		}
	}
}

func (p *parser) isInPacket(v *ir.Value) bool { return isAccess(v) && v.Args[0].Op == ir.OpPacket }

func (p *parser) header(kind header.Kind, at position) *object {
	return newObject(at, p.headers[kind], kind.Variable())
}

func (p *parser) kindOf(o *object) header.Kind {
	if kind := header.Named(o.typ.Name); p.headers[kind] == o.typ {
		return kind
	}
	return header.None
}

// with adds a header in place of those that it overlaps.
func (l layers) with(o *object) layers {
	l.headers = slices.DeleteFunc(slices.Clone(l.headers[max(len(l.headers)-maxHeaders+1, 0):]), func(old *object) bool {
		return old.memory == o.memory && old.base == o.base && old.start < o.end() && o.start < old.end()
	})
	l.headers = append(l.headers, o)
	return l
}

// access finds the header of v, and learns from that.
func (p *parser) access(now layers, v *ir.Value) layers {
	o := p.objects[v]
	if i := slices.IndexFunc(now.headers, func(h *object) bool { return h.holds(v) }); o == nil && i >= 0 {
		o = now.headers[i]
		if !mentionsMember(v.Pos.Text(), o.locate(v)) {
			o = cmp.Or(p.mentioned(v), o)
		}
	}
	if o == nil {
		o = cmp.Or(p.mentioned(v), p.expectedAt(now, v), p.linkHeader(v))
	}
	if o == nil {
		return now
	}
	p.objects[v] = o
	if !slices.Contains(now.headers, o) {
		now = p.learn(now, sighting{o, v.Block.ID, v.Op == ir.OpStore})
	}
	if p.kindOf(o) == now.expected {
		now.expected = header.None
	}
	if s, ok := p.selectorIn(o, v); ok && v.Op == ir.OpStore && v.Args[2].Op == ir.OpConst {
		now = p.follow(now, s, uint64(v.Args[2].Aux), sighting{block: v.Block.ID, built: true})
	}
	return now
}

func (p *parser) learn(now layers, s sighting) layers {
	const most = 256
	if len(p.announced) < most {
		p.announced = append(p.announced, s)
	}
	return now.with(s.object)
}

// linkHeader returns the Ethernet header if an access is within the packet's
// first bytes, and the program treats those as one.
func (p *parser) linkHeader(v *ir.Value) *object {
	eth := p.header(header.Ethernet, position{memory: v.Args[0]})
	if !eth.holds(v) || !p.hasEthernet {
		return nil
	}
	return eth
}

// expectsEthernet reports whether the function reaches an EtherType, or tests that a packet is long enough for one.
func (f *function) expectsEthernet() bool {
	const etherType, end = 12, 14
	return slices.ContainsFunc(f.accesses, func(v *ir.Value) bool {
		packet := position{memory: v.Args[0]}
		return v.Args[0].Op == ir.OpPacket && (v.Args[1].Is(etherType) && v.Size == 2 || slices.Contains(f.room.tested[packet], end))
	})
}

// expectedAt places the header that has been announced, if an access is within it.
func (p *parser) expectedAt(now layers, v *ir.Value) *object {
	if now.expected == header.None {
		return nil
	}
	at, end := positionOf(v), p.room.at[v]
	tested := slices.Contains(p.room.tested[position{memory: at.memory, base: at.base}], end)
	var starts []int64
	switch ip := p.optionsBefore(at.base); {
	case ip != nil:
		starts = []int64{ip.start}
	case tested && now.expected == header.Ports:
		starts = []int64{end - int64(p.headers[header.Ports].Size), end - int64(p.headers[header.UDP].Size)}
	case tested:
		starts = []int64{end - int64(p.headers[now.expected].Size)}
	}
	for _, start := range starts {
		o := p.header(now.expected, position{at.memory, at.base, start})
		precedes := func(h *object) bool {
			return h.memory == at.memory && h.base == at.base && (h.end() > start || h.typ == o.typ)
		}
		if o.holds(v) && o.least() >= 0 && !slices.ContainsFunc(now.headers, precedes) {
			return o
		}
	}
	return nil
}

// optionsBefore returns the IPv4 header if a base is its own plus ihl*4, and else nil.
func (p *parser) optionsBefore(base *ir.Value) *object {
	if base == nil {
		return nil
	}
	if base.Op != ir.OpAdd {
		return p.headerOfLength(base, nil)
	}
	return cmp.Or(p.headerOfLength(base.Args[0], base.Args[1]), p.headerOfLength(base.Args[1], base.Args[0]))
}

// headerOfLength returns the IPv4 header, at some base, whose length v is; or nil.
func (p *parser) headerOfLength(v, base *ir.Value) *object {
	const multiplesOfFour = 0x3c
	if v.Range.Bits != multiplesOfFour {
		return nil
	}
	for steps := 0; steps < 4 && v.Op.IsArithmetic(); steps++ {
		v = v.Args[0]
	}
	ip := p.objects[v]
	if v.Op != ir.OpLoad || ip == nil || ip.typ != p.headers[header.IPv4] || positionOf(v) != ip.position || ip.base != base {
		return nil
	}
	return ip
}

// mentioned returns the only header that ends where the program tests the
// packet's length, and has at the place of an access a member that its line mentions.
func (p *parser) mentioned(v *ir.Value) (found *object) {
	at, line := positionOf(v), v.Pos.Text()
	if !strings.Contains(line, "->") {
		return nil
	}
	own := at.start + leastSize(v)
	for _, end := range p.room.tested[position{memory: at.memory, base: at.base}] {
		if end == own && !p.room.branched[position{at.memory, at.base, end}] {
			continue // its own check, which would fit any header that ends with a member of that name
		}
		for _, kind := range header.Kinds() {
			at.start = end - int64(p.headers[kind].Size)
			o := p.header(kind, at)
			if end > p.room.at[v] || o.least() < 0 || !o.holds(v) || !mentionsMember(line, o.locate(v)) {
				continue
			}
			if found != nil {
				return nil
			}
			found = o
		}
	}
	return found
}

func mentionsMember(line string, path ctype.Path) bool {
	if len(path.Steps) == 0 || path.Steps[0].Member == nil || !path.IsExact() && path.Type.IsScalar() && path.Steps[0].Member.Bits == nil {
		return false
	}
	m := path.Steps[0].Member
	dereferences := func(name string) bool {
		return strings.Contains(line, "->"+name) && slices.Contains(dereferenced.FindAllString(line, -1), "->"+name)
	}
	return dereferences(m.Name) || slices.ContainsFunc(m.Bits, func(b ctype.Bitfield) bool { return dereferences(b.Name) })
}

// anticipate serves an access that comes before the test for its header, as
// compilers like to have it. All that is found below the access must agree.
func (p *parser) anticipate(v *ir.Value) {
	var found *object
	for _, s := range p.announced {
		if !s.holds(v) || s.built && v.Op != ir.OpStore || !p.flow.Dominates(v.Block.ID, s.block) {
			continue
		}
		if found != nil && !found.sameAs(s.object) {
			return
		}
		found = s.object
	}
	if found != nil && found.locate(v).IsExact() {
		p.objects[v] = found
	}
}
