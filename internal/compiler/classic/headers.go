package classic

import (
	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
)

// Field is a part of a header, as filters load it.
type Field struct {
	Name   string // with the header's in front, as in ipv4_protocol
	Member string // in Linux's struct, if it holds an agreed number

	Behind string // what moves the field from its usual place, such as vlan_ipv6
}

type span struct {
	offset int64
	size   int
}

type header map[span]Field

// at may be called on nil, which has no fields.
func (h *header) at(offset int64, size int) (Field, bool) {
	if h == nil {
		return Field{}, false
	}
	field, ok := (*h)[span{offset, size}]
	return field, ok
}

func (h *header) hasPorts() bool { return h == tcp || h == udp || h == ports }

const (
	tagSize  = 4
	ipv6Size = 40
)

var etherTypeField = Field{Name: "ether_type", Member: "h_proto"}

var (
	// libpcap compares a MAC address as its first two bytes and its last four.
	ethernet = &header{
		{0, 1}: {Name: "dst_mac"}, {0, 2}: {Name: "dst_mac_high"}, {2, 4}: {Name: "dst_mac_low"},
		{6, 2}: {Name: "src_mac_high"}, {8, 4}: {Name: "src_mac_low"},
	}
	vlan = &header{{0, 2}: {Name: "vlan_tci"}}
	arp  = &header{{6, 2}: {Name: "arp_operation"}, {14, 4}: {Name: "arp_sender", Member: "ar_sip"}, {24, 4}: {Name: "arp_target", Member: "ar_tip"}}
	ipv4 = &header{
		{0, 1}: {Name: "ipv4_version_ihl"}, {1, 1}: {Name: "ipv4_tos"}, {2, 2}: {Name: "ipv4_length"}, {4, 2}: {Name: "ipv4_id"},
		{6, 2}: {Name: "ipv4_fragment"}, {6, 1}: {Name: "ipv4_flags"}, {8, 1}: {Name: "ipv4_ttl"}, {9, 1}: {Name: "ipv4_protocol", Member: "protocol"},
		{12, 4}: {Name: "ipv4_src", Member: "saddr"}, {16, 4}: {Name: "ipv4_dst", Member: "daddr"}, {16, 1}: {Name: "ipv4_dst_high"},
	}
	ipv6 = &header{
		{4, 2}: {Name: "ipv6_length"}, {6, 1}: {Name: "ipv6_next_header", Member: "nexthdr"}, {7, 1}: {Name: "ipv6_hop_limit"},
		{8, 4}: {Name: "ipv6_src0"}, {12, 4}: {Name: "ipv6_src1"}, {16, 4}: {Name: "ipv6_src2"}, {20, 4}: {Name: "ipv6_src3"},
		{24, 4}: {Name: "ipv6_dst0"}, {28, 4}: {Name: "ipv6_dst1"}, {32, 4}: {Name: "ipv6_dst2"}, {36, 4}: {Name: "ipv6_dst3"},
		{24, 1}: {Name: "ipv6_dst_high"},
	}
	fragment = &header{{0, 1}: {Name: "fragment_next_header", Member: "nexthdr"}}
	ports    = &header{{0, 2}: {Name: "src_port"}, {2, 2}: {Name: "dst_port"}}
	udp      = &header{{0, 2}: {Name: "src_port"}, {2, 2}: {Name: "dst_port"}, {4, 2}: {Name: "udp_length"}}
	tcp      = &header{
		{0, 2}: {Name: "src_port"}, {2, 2}: {Name: "dst_port"}, {4, 4}: {Name: "tcp_seq"}, {8, 4}: {Name: "tcp_ack"},
		{12, 1}: {Name: "tcp_data_offset"}, {13, 1}: {Name: "tcp_flags"}, {14, 2}: {Name: "tcp_window"},
	}
	icmp = &header{{0, 1}: {Name: "icmp_type"}, {1, 1}: {Name: "icmp_code"}}
)

var (
	byEtherType = map[uint64]*header{0x0800: ipv4, 0x86dd: ipv6, 0x0806: arp, 0x8035: arp}
	byVersion   = map[uint64]*header{4: ipv4, 6: ipv6}
	byProtocol  = map[uint64]*header{1: icmp, 6: tcp, 17: udp, 44: fragment, 58: icmp, 132: ports}
)

func isVLAN(etherType uint64) bool {
	return etherType == 0x8100 || etherType == 0x88a8 || etherType == 0x9100
}

// link describes a link layer. The zero value is one that is not known.
type link struct {
	header       *header
	size         int64
	hasEtherType bool
	etherTypeAt  int64
	bare         bool    // IP's version says what the packet is
	network      *header // that every packet has
}

var links = map[linktype.Type]link{
	linktype.Ethernet:  {header: ethernet, size: 14, hasEtherType: true, etherTypeAt: 12},
	linktype.LinuxSLL:  {size: 16, hasEtherType: true, etherTypeAt: 14},
	linktype.LinuxSLL2: {size: 20, hasEtherType: true},
	linktype.Raw:       {bare: true},
	linktype.IPv4:      {network: ipv4},
	linktype.IPv6:      {network: ipv6},
}
