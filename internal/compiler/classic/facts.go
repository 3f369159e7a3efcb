// Package classic finds out what a classic filter knows of its input at each
// block: which headers a packet has, or which architecture made a system call.
// It serves names only.
//
// Facts flow forwards, and a test for equality adds one to its edge. On Ethernet:
//
//	ldh [12]; jeq #0x800      bytes 14 on are IPv4
//	ldb [23]; jeq #6          so byte 23 is its protocol, and TCP follows
//	ldxb 4*([14]&0xf)
//	ldh [x+16]                so this is the destination port
package classic

import (
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/numbers"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Facts holds what is known at the start of each block of a function.
type Facts struct {
	link     link
	states   []state // by ID
	syscalls map[uint32]map[uint32]string
}

// state is what is known at one place. Zero values say nothing.
type state struct {
	lost               bool // paths with different numbers of VLAN tags have joined
	tags               int
	network, transport *header
	architecture       uint32
}

func (s state) meet(t state) state {
	if s.lost || t.lost || s.tags != t.tags {
		return state{lost: true}
	}
	if s.architecture != t.architecture {
		s.architecture = 0
	}
	if s.network != t.network {
		s.network = nil
	}
	switch {
	case s.transport == t.transport:
	case s.transport.hasPorts() && t.transport.hasPorts():
		s.transport = ports
	default:
		s.transport = nil
	}
	return s
}

// Analyze takes a tidy function of a classic filter.
func Analyze(f *ir.Func) *Facts {
	facts := &Facts{link: linkOf(f), states: make([]state, len(f.Blocks)), syscalls: map[uint32]map[uint32]string{}}
	// A part that was cut from a large filter may be entered with anything known.
	facts.states[0] = state{network: facts.link.network, lost: f.Whole != nil}
	reached := make([]bool, len(f.Blocks))
	for _, b := range f.Blocks {
		for arm, e := range b.Succs {
			s := facts.along(b, arm)
			if reached[e.To.ID] {
				s = s.meet(facts.states[e.To.ID])
			}
			facts.states[e.To.ID], reached[e.To.ID] = s, true
		}
	}
	return facts
}

// Equality returns the value and the constant that a block tests, and the arm on which they are equal.
func Equality(b *ir.Block) (v *ir.Value, c uint64, arm int) {
	if b.Exit != ir.ExitBranch {
		return nil, 0, 0
	}
	if v, c, ok := b.Control.WithConst(ir.OpEq); ok {
		return v, c, 0
	}
	v, c, _ = b.Control.WithConst(ir.OpNe)
	return v, c, 1
}

// along returns what is known on an edge.
func (f *Facts) along(b *ir.Block, arm int) state {
	const archOffset = 4
	s := f.states[b.ID]
	v, c, equalArm := Equality(b)
	if v == nil || arm != equalArm {
		return s
	}
	if v.Op == ir.OpLoadField && v.Aux == archOffset {
		s.architecture = uint32(c)
		f.Syscalls(s.architecture)
	}
	if version, mask, ok := v.WithConst(ir.OpAnd); ok && mask == 0xf0 && f.link.bare && isLoad(version, 0, 1) {
		s.network = byVersion[c>>4]
	}
	switch field, _ := f.field(v, s); {
	case field == etherTypeField && isVLAN(c):
		s.tags++
	case field == etherTypeField:
		s.network = byEtherType[c]
	case field.Member == "protocol" || field.Member == "nexthdr":
		s.transport = byProtocol[c]
	}
	return s
}

func isLoad(v *ir.Value, at int64, size int) bool {
	return v.Op == ir.OpLoad && v.Size == size && v.Args[1].Is(uint64(at))
}

// Field returns the field of a header that a load reads.
func (f *Facts) Field(load *ir.Value) (Field, bool) {
	const maxTags = 2
	s := f.states[load.Block.ID]
	field, ok := f.field(load, s)
	if field.Name != "vlan_tci" {
		field.Behind = [maxTags + 1]string{"", "vlan", "qinq"}[min(s.tags, maxTags)]
	}
	if _, at := load.Args[1].Split(); s.network == ipv6 && at >= f.link.size && field.Member != etherTypeField.Member && !strings.HasPrefix(field.Name, "ipv6") {
		field.Behind += "_ipv6"
	}
	return field, ok
}

func (f *Facts) field(load *ir.Value, s state) (Field, bool) {
	if load.Op != ir.OpLoad || load.Args[0].Op != ir.OpPacket || s.lost {
		return Field{}, false
	}
	base, at := load.Args[1].Split()
	start := f.link.size + tagSize*int64(s.tags)
	switch {
	case base != nil:
		if s.network != ipv4 || !isHeaderLength(base, start) {
			return Field{}, false
		}
		return s.transport.at(at-start, load.Size)
	case f.link.hasEtherType && load.Size == 2 && at == f.link.etherTypeAt+tagSize*int64(s.tags):
		return etherTypeField, true
	case at < f.link.size:
		return f.link.header.at(at, load.Size)
	case at < start:
		return vlan.at((at-f.link.size)%tagSize, load.Size)
	case s.network == ipv6 && at >= start+ipv6Size:
		return s.transport.at(at-start-ipv6Size, load.Size)
	}
	return s.network.at(at-start, load.Size)
}

// isHeaderLength reports whether v is the length of the IPv4 header at an offset.
func isHeaderLength(v *ir.Value, start int64) bool {
	words, shift, _ := v.WithConst(ir.OpShl)
	if shift != 2 {
		return false
	}
	first, mask, _ := words.WithConst(ir.OpAnd)
	return mask == 0xf && isLoad(first, start, 1)
}

// Architecture returns seccomp_data.arch in a block, or 0, and whether the filter knows several.
func (f *Facts) Architecture(b *ir.Block) (id uint32, several bool) {
	return f.states[b.ID].architecture, len(f.syscalls) > 1
}

// Syscalls returns the names of an architecture's system calls, by number.
func (f *Facts) Syscalls(id uint32) map[uint32]string {
	if f.syscalls[id] == nil && id != 0 {
		f.syscalls[id] = numbers.Syscalls(id)
	}
	return f.syscalls[id]
}

// linkOf returns the link layer that a filter was compiled for. Where that is
// not known, it is Ethernet if the filter tests Ethernet's type for a common one.
func linkOf(f *ir.Func) link {
	if f.Program == nil {
		return link{}
	}
	if f.Program.LinkType != "" {
		t, _ := linktype.Parse(f.Program.LinkType)
		return links[t]
	}
	ethernet := links[linktype.Ethernet]
	for _, b := range f.Blocks {
		if v, c, _ := Equality(b); v != nil && isLoad(v, ethernet.etherTypeAt, 2) && (byEtherType[c] != nil || isVLAN(c)) {
			return ethernet
		}
	}
	return link{}
}
