package body

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/numbers"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// meaning says what kind of number a value is, and so what to call the constants that it meets.
type meaning struct {
	kind    meaningKind
	swapped bool // it has the bytes of the wire, read as little-endian

	prefix    int               // of an ipv4Address of which only the network is left
	enum      *btf.Enum         // of an enumeration
	program   ir.ProgramType    // of a verdict
	syscalls  map[uint32]string // of a systemCall
	qualifier string            // tells its names from those of another architecture
}

type meaningKind uint8

const (
	unknown  meaningKind = iota
	wireWord             // of the packet
	etherType
	ipProtocol
	ipv4Address
	enumeration
	errorCode // negative on failure
	verdict
	architecture
	systemCall
)

func (m meaning) set() numbers.Set {
	switch m.kind {
	case etherType:
		return numbers.EtherTypes
	case ipProtocol:
		return numbers.IPProtocols
	}
	return nil
}

// wireMembers are the members of Linux's structs that hold an agreed number, in network order.
var wireMembers = []struct {
	kind  meaningKind
	size  int
	names []string
}{
	{etherType, 2, []string{"h_proto", "h_vlan_proto", "h_vlan_encapsulated_proto", "ether_type", "ar_pro"}},
	{ipProtocol, 1, []string{"protocol", "nexthdr"}},
	{ipv4Address, 4, []string{"saddr", "daddr", "s_addr", "ar_sip", "ar_tip", "skc_daddr", "skc_rcv_saddr", "user_ip4", "remote_ip4", "local_ip4"}},
}

// meaningAt is meaningOf for a use in a block, where more may be known of a classic filter's input.
func (f *function) meaningAt(v *ir.Value, b *ir.Block) meaning {
	if v.Op == ir.OpLoadField && f.Context == linux.SeccompContext {
		return f.seccompMeaning(v, b)
	}
	return f.meaningOf(v)
}

func (f *function) meaningOf(v *ir.Value) meaning {
	if v.Op.IsLeaf() || v.Type != ir.TypeInt {
		return meaning{}
	}
	if program, ok := f.module.verdicts[v]; ok {
		return meaning{kind: verdict, program: program}
	}
	m, known := f.meanings[v]
	if !known {
		if f.meanings == nil {
			f.meanings = map[*ir.Value]meaning{}
		}
		f.meanings[v] = meaning{} // which ends a cycle of parameters
		m = f.meaningByOrigin(v)
		if m.kind == unknown {
			m = meaningByLocal(v)
		}
		if m.kind == unknown {
			m = f.meaningByUse(v)
		}
		f.meanings[v] = m
	}
	return m
}

func (f *function) meaningByOrigin(v *ir.Value) meaning {
	switch v.Op {
	case ir.OpLoad:
		return f.meaningOfAccess(v)
	case ir.OpLoadField:
		if field := build.FieldAt(f.Context, v.Aux, 1); field.NetworkOrder && (field.Name == "protocol" || field.Name == "vlan_proto") {
			return meaning{kind: etherType}
		}
	case ir.OpUpdate, ir.OpDelete:
		return meaning{kind: errorCode}
	case ir.OpHelper:
		if v.Helper().Result == linux.ResultInt64 {
			return meaning{kind: errorCode}
		}
	case ir.OpSwap:
		if m := f.meaningOf(v.Args[0]); m.isOfWire(v.Size) {
			m.swapped = !m.swapped
			return m
		}
	case ir.OpSignExtend:
		if m := f.meaningOf(v.Args[0]); m.kind == errorCode && v.Size == 4 {
			return m
		}
	case ir.OpAnd:
		return f.meaningOfMasked(v)
	case ir.OpParam:
		return f.commonMeaning(f.arguments(v))
	}
	return meaning{}
}

func (m meaning) isOfWire(size int) bool {
	return size == 2 && (m.kind == wireWord || m.kind == etherType) || size == 4 && m.kind == ipv4Address && m.prefix == 0
}

func (f *function) meaningOfMasked(v *ir.Value) meaning {
	x, mask, ok := v.WithConst(ir.OpAnd)
	if !ok {
		return meaning{}
	}
	m := f.meaningOf(x)
	if mask == ir.Mask(4) || widthMask(v) != noType && x.Range.Within(0, int64(mask)) {
		return m
	}
	network := uint32(mask)
	if m.swapped {
		network = bits.ReverseBytes32(network)
	}
	m.prefix = bits.OnesCount32(network)
	if m.kind != ipv4Address || m.prefix != bits.LeadingZeros32(^network) {
		return meaning{}
	}
	return m
}

// commonMeaning returns the meaning of those values that have one, if they agree.
func (f *function) commonMeaning(values []*ir.Value) (common meaning) {
	for _, v := range values {
		switch m := f.meaningOf(v); {
		case m.kind == unknown || m.kind == verdict:
		case common.kind == unknown:
			common = m
		case m.kind != common.kind || m.swapped != common.swapped || m.enum != common.enum || m.prefix != common.prefix:
			return meaning{}
		}
	}
	// A program's own codes often share a variable with the kernel's.
	ownCode := func(v *ir.Value) bool { return v.Op == ir.OpConst && !v.Is(0) }
	if common.kind == errorCode && slices.ContainsFunc(values, ownCode) {
		return meaning{}
	}
	return common
}

// meaningOfParam needs nothing of the function whose parameter p is.
func (m *module) meaningOfParam(p *ir.Value) meaning {
	if program, ok := m.verdicts[p]; ok {
		return meaning{kind: verdict, program: program}
	}
	return meaningByLocal(p)
}

// meaningByUse finds a protocol by a line that compares it with one, which then names the numbers in other lines.
func (f *function) meaningByUse(v *ir.Value) meaning {
	for _, user := range f.usersOf(v) {
		if user.Op != ir.OpEq && user.Op != ir.OpNe || user.Pos.Column == 0 || !v.Range.Within(0, math.MaxUint8) {
			continue
		}
		protocol, ok := numbers.IPProtocols.Of(uint64(user.Args[1].Aux))
		if ok && user.Args[1].Op == ir.OpConst && ctext.Tested(user.Pos.Line.Text) != "" && slices.Contains(f.module.numbersIn(user.Pos.Line), protocol) {
			return meaning{kind: ipProtocol}
		}
	}
	return meaning{}
}

func meaningByLocal(v *ir.Value) meaning {
	for _, local := range v.Locals {
		if enum, ok := btf.As[*btf.Enum](local.Type); ok {
			return meaning{kind: enumeration, enum: enum}
		}
	}
	return meaning{}
}

// meaningOfAccess returns the meaning of what a load reads or a store writes.
func (f *function) meaningOfAccess(v *ir.Value) meaning {
	name, typ := f.accessed(v)
	if enum, ok := btf.As[*btf.Enum](typ); ok && int(enum.Size) == v.Size && v.BigEndian == (f.module.BigEndian && v.Size > 1) {
		return meaning{kind: enumeration, enum: enum}
	}
	swapped := v.Size > 1 && !v.BigEndian
	for _, members := range wireMembers {
		if v.Size == members.size && slices.Contains(members.names, name) {
			return meaning{kind: members.kind, swapped: swapped}
		}
	}
	if v.Size == 2 && v.Op == ir.OpLoad && f.isOfPacket(v) {
		return meaning{kind: wireWord, swapped: swapped}
	}
	return meaning{}
}

func (f *function) isOfPacket(access *ir.Value) bool {
	m := access.Args[0]
	for m.Op == ir.OpBuffer || m.Op == ir.OpTail {
		m = m.Args[0]
	}
	return m.Op == ir.OpPacket && (f.Context != linux.BytesContext || f.isPcap())
}

// accessed returns the name in C of what a load or store reaches, and its type if that is known.
func (f *function) accessed(v *ir.Value) (name string, typ btf.Type) {
	if f.isClassic() {
		field, _ := f.classicFacts().Field(v)
		return field.Member, nil
	}
	if member := f.lastMember(v); member != nil {
		return member.Name, member.Declared()
	}
	if v.Op == ir.OpLoad {
		return spot(v).Read(), nil
	}
	return "", nil
}
