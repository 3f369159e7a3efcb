package rt

import (
	"bytes"
	"encoding/binary"
)

// IP protocols.
const (
	ipHopByHop    = 0
	ipICMP        = 1
	ipIGMP        = 2
	ipIPIP        = 4
	ipTCP         = 6
	ipUDP         = 17
	ipDCCP        = 33
	ipIPv6        = 41
	ipRouting     = 43
	ipFragment    = 44
	ipICMPv6      = 58
	ipDestination = 60
	ipSCTP        = 132
	ipUDPLite     = 136
)

// flow is what Linux's flow dissector finds in a packet.
type flow struct {
	source, destination []byte // of the innermost IP header
	label               uint32 // of the first IPv6 header that has one
	protocol            byte
	transport           uint32 // the offset of its header, which may lie beyond the packet
	fragment            bool
	laterFragment       bool // which has no transport header
}

// skipVLANs returns the offset and the type of what follows the tags at offset.
func skipVLANs(b []byte, offset uint32, ether uint16) (uint32, uint16) {
	for ; isVLAN(ether) && within(b, offset, vlanLen); offset += vlanLen {
		ether = binary.BigEndian.Uint16(b[offset+2:])
	}
	return offset, ether
}

// dissect follows VLAN tags, IP in IP and IPv6's extension headers. It reports
// false for other than IP, and for a header that is cut off.
func dissect(b []byte, offset uint32, ether uint16) (f flow, ok bool) {
	f.transport, ether = skipVLANs(b, offset, ether)
	switch ether {
	case etherIPv4:
		f.protocol = ipIPIP
	case etherIPv6:
		f.protocol = ipIPv6
	default:
		return f, false
	}
	for ok = true; ok && !f.laterFragment; {
		header := b[min(f.transport, uint32(len(b))):]
		switch f.protocol {
		case ipIPIP:
			ok = f.passIPv4(header)
		case ipIPv6:
			ok = f.passIPv6(header)
		case ipHopByHop, ipRouting, ipDestination, ipFragment:
			if len(f.source) == 4 {
				return f, true
			}
			ok = f.passExtension(header)
		default:
			return f, true
		}
	}
	return f, ok
}

func (f *flow) passIPv4(h []byte) bool {
	const moreFragments, offsetMask = 0x2000, 0x1fff
	if len(h) < ipv4Len || h[0]&0xf < 5 {
		return false
	}
	fragment := binary.BigEndian.Uint16(h[6:])
	f.fragment, f.laterFragment = fragment&(moreFragments|offsetMask) != 0, fragment&offsetMask != 0
	f.source, f.destination, f.protocol = h[12:16], h[16:20], h[9]
	f.transport += uint32(h[0]&0xf) * 4
	return true
}

func (f *flow) passIPv6(h []byte) bool {
	if len(h) < ipv6Len {
		return false
	}
	if f.label == 0 {
		f.label = binary.BigEndian.Uint32(h) & flowLabelMask
	}
	f.source, f.destination, f.protocol = h[8:24], h[24:40], h[6]
	f.transport += ipv6Len
	return true
}

func (f *flow) passExtension(h []byte) bool {
	if len(h) < 8 {
		return false
	}
	if f.protocol == ipFragment {
		f.fragment, f.laterFragment = true, binary.BigEndian.Uint16(h[2:])&^7 != 0
	} else {
		f.transport += uint32(h[1]) * 8
	}
	f.protocol = h[0]
	f.transport += 8
	return true
}

const flowLabelMask = 1<<20 - 1

// GetHashRecalc is bpf_get_hash_recalc. Linux's key is secret and ours is
// fixed, so the two agree only on which packets have equal hashes. It is for
// generated code.
func GetHashRecalc(s *SKB) uint32 {
	if s.Hash == 0 && !s.zeroHash {
		s.Hash = max(flowHash(s.from(int64(s.network)), s.Protocol), 1)
	}
	return s.Hash
}

// flowHash is the same for both directions of a flow, and for all fragments of a datagram.
func flowHash(network []byte, ether uint16) uint32 {
	f, _ := dissect(network, 0, ether)
	_, ether = skipVLANs(network, 0, ether)
	var room [2 + 1 + 4 + 2*16 + 4]byte
	key := append(binary.BigEndian.AppendUint16(room[:0], ether), f.protocol)
	key = binary.BigEndian.AppendUint32(key, f.label)
	key = appendSorted(key, f.source, f.destination)
	if hasPorts(f.protocol) && f.label == 0 && !f.fragment && within(network, f.transport, 4) {
		ports := network[f.transport:]
		key = appendSorted(key, ports[:2], ports[2:4])
	}
	return uint32(sipHash([2]uint64{}, key))
}

func hasPorts(protocol byte) bool {
	return protocol == ipTCP || protocol == ipUDP || protocol == ipDCCP || protocol == ipSCTP || protocol == ipUDPLite
}

func appendSorted(to, a, b []byte) []byte {
	if bytes.Compare(a, b) > 0 {
		a, b = b, a
	}
	return append(append(to, a...), b...)
}
