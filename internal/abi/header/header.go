// Package header has the layouts of protocol headers, under Linux's names, and
// says which header a number in the one before announces.
package header

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"
)

// Kind is a protocol's header.
type Kind uint8

// The headers. Ports is the start that TCP and UDP have in common.
const (
	None Kind = iota
	Ethernet
	VLAN
	ARP
	IPv4
	IPv6
	ICMP
	ICMPv6
	TCP
	UDP
	GRE
	VXLAN
	Ports
	numKinds
)

// Numbering is a registry of numbers for what follows a header.
type Numbering uint8

// The numberings.
const (
	EtherTypes Numbering = iota + 1
	IPProtocols
	UDPPorts
)

var announced = map[Numbering]map[uint64]Kind{
	EtherTypes:  {0x0800: IPv4, 0x0806: ARP, 0x86dd: IPv6, 0x8100: VLAN, 0x88a8: VLAN, 0x6558: Ethernet},
	IPProtocols: {1: ICMP, 4: IPv4, 6: TCP, 17: UDP, 41: IPv6, 47: GRE, 58: ICMPv6},
	UDPPorts:    {4789: VXLAN, 8472: VXLAN},
}

// Announced returns the header that a number stands for, or None.
func (n Numbering) Announced(number uint64) Kind { return announced[n][number] }

// In a layout, members come in the order of the wire. NAME:N has N bytes and
// NAME:NxM is an array of M such; NAME/N has N bits; "@N" goes back to byte N.
var headers = [numKinds]struct {
	name, variable, layout string
	selector               string // the member that says what follows
	numbering              Numbering
}{
	Ethernet: {"ethhdr", "eth", "h_dest:1x6 h_source:1x6 h_proto:2", "h_proto", EtherTypes},
	VLAN:     {"vlan_hdr", "vlan", "h_vlan_TCI:2 h_vlan_encapsulated_proto:2", "h_vlan_encapsulated_proto", EtherTypes},
	ARP: {
		name: "ether_arp", variable: "arp",
		layout: "ar_hrd:2 ar_pro:2 ar_hln:1 ar_pln:1 ar_op:2 ar_sha:1x6 ar_sip:4 ar_tha:1x6 ar_tip:4",
	},
	IPv4: {
		"iphdr", "ip", "version/4 ihl/4 tos:1 tot_len:2 id:2 frag_off:2 ttl:1 protocol:1 check:2 saddr:4 daddr:4",
		"protocol", IPProtocols,
	},
	IPv6: {
		"ipv6hdr", "ip6", "version/4 priority/4 flow_lbl:1x3 payload_len:2 nexthdr:1 hop_limit:1 saddr:4x4 daddr:4x4",
		"nexthdr", IPProtocols,
	},
	// What the rest means depends on the type, so it has plain names too, which come first.
	ICMP: {
		name: "icmphdr", variable: "icmp",
		layout: "type:1 code:1 checksum:2 rest:4 @4 rest_high:2 rest_low:2 @4 id:2 sequence:2 @6 mtu:2 @4 gateway:4",
	},
	ICMPv6: {
		name: "icmp6hdr", variable: "icmp6",
		layout: `icmp6_type:1 icmp6_code:1 icmp6_cksum:2 rest:4 @4 rest_high:2 rest_low:2
			@4 icmp6_identifier:2 icmp6_sequence:2 @4 icmp6_mtu:4`,
	},
	TCP: {
		name: "tcphdr", variable: "tcp",
		layout: `source:2 dest:2 seq:4 ack_seq:4 doff/4 res1/4 cwr/1 ece/1 urg/1 ack/1 psh/1 rst/1 syn/1 fin/1
			window:2 check:2 urg_ptr:2`,
	},
	UDP:   {"udphdr", "udp", "source:2 dest:2 len:2 check:2", "dest", UDPPorts},
	GRE:   {"gre_base_hdr", "gre", "flags:2 protocol:2", "protocol", EtherTypes},
	VXLAN: {name: "vxlanhdr", variable: "vxlan", layout: "vx_flags:4 vx_vni:4"},
	Ports: {name: "ports", variable: "ports", layout: "source:2 dest:2"},
}

// Kinds returns the headers that C programs declare.
func Kinds() []Kind {
	return []Kind{Ethernet, VLAN, ARP, IPv4, IPv6, ICMP, ICMPv6, TCP, UDP, GRE, VXLAN}
}

// Named returns the header whose struct has some name, or None.
func Named(name string) Kind {
	kinds := Kinds()
	if i := slices.IndexFunc(kinds, func(k Kind) bool { return headers[k].name == name }); i >= 0 {
		return kinds[i]
	}
	return None
}

// Variable returns what people call a pointer to the header.
func (k Kind) Variable() string { return headers[k].variable }

// Selector returns the member that says what follows the header, and how it does; or nothing.
func (k Kind) Selector() (member string, n Numbering) {
	return headers[k].selector, headers[k].numbering
}

// Struct returns the header as a compiler for some byte order would describe it.
func (k Kind) Struct(bigEndian bool) *btf.Struct {
	s := &btf.Struct{Name: headers[k].name}
	bit := 0
	for word := range strings.FieldsSeq(headers[k].layout) {
		if at, back := strings.CutPrefix(word, "@"); back {
			bit = 8 * atoi(at)
			continue
		}
		m, bits := member(word)
		m.Offset = btf.Bits(bit)
		if m.BitfieldSize > 0 && !bigEndian {
			m.Offset = btf.Bits(bit/8*8 + 8 - bit%8 - bits)
		}
		s.Members, bit = append(s.Members, m), bit+bits
		s.Size = max(s.Size, uint32(bit/8))
	}
	return s
}

func member(word string) (m btf.Member, bits int) {
	unsigned := func(size int) btf.Type { return &btf.Int{Size: uint32(size)} }
	if name, width, ok := strings.Cut(word, "/"); ok {
		return btf.Member{Name: name, Type: unsigned(2), BitfieldSize: btf.Bits(atoi(width))}, atoi(width)
	}
	name, size, _ := strings.Cut(word, ":")
	each, n, isArray := strings.Cut(size, "x")
	if isArray {
		return btf.Member{Name: name, Type: &btf.Array{Type: unsigned(atoi(each)), Nelems: uint32(atoi(n))}}, 8 * atoi(each) * atoi(n)
	}
	return btf.Member{Name: name, Type: unsigned(atoi(each))}, 8 * atoi(each)
}

// atoi trusts the table, whose sizes a test checks.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
