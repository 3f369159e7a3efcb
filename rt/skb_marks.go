package rt

import "encoding/binary"

// What bpf_csum_level does.
const (
	CsumLevelQuery = iota
	CsumLevelInc
	CsumLevelDec
	CsumLevelReset
)

// CsumLevel is bpf_csum_level. It is for generated code.
func CsumLevel(s *SKB, request uint64) int64 {
	const maxVerified = 4
	switch request {
	case CsumLevelQuery:
		if s.verified == 0 {
			return -eACCES
		}
		return int64(s.verified) - 1
	case CsumLevelInc:
		s.verified = min(s.verified+1, maxVerified)
	case CsumLevelDec:
		s.verified = max(s.verified, 1) - 1
	case CsumLevelReset:
		s.verified = 0
	default:
		return -eINVAL
	}
	return 0
}

// CsumUpdate is bpf_csum_update. It always fails, because no device has summed
// the packet. It is for generated code.
func CsumUpdate(*SKB, uint32) int64 { return -eKernelOnly }

// The codes of explicit congestion notification.
const (
	ecnIncapable = 0
	ecnCongested = 3
)

// SKBECNSetCE is bpf_skb_ecn_set_ce. It is for generated code.
func SKBECNSetCE(s *SKB) int64 {
	// Like Linux, this looks behind VLAN tags for the protocol, but not for the header.
	_, protocol := skipVLANs(s.data, ethernetLen, s.Protocol)
	ip := s.from(int64(s.network))
	switch {
	case protocol == etherIPv6 && len(ip) >= ipv6Len && ip[1]>>4&ecnCongested != ecnIncapable:
		ip[1] |= ecnCongested << 4
		return 1
	case protocol != etherIPv4 || len(ip) < ipv4Len || ip[1]&ecnCongested == ecnIncapable:
		return 0
	}
	if added := ecnCongested &^ ip[1]; added != 0 {
		sum := uint32(binary.BigEndian.Uint16(ip[10:])) + uint32(^uint16(added))
		binary.BigEndian.PutUint16(ip[10:], onesFold(sum))
		ip[1] |= ecnCongested
	}
	return 1
}

// The clocks of bpf_skb_set_tstamp, which are the values of TstampType.
const (
	TstampRealtime = iota
	TstampMonotonic
	TstampTAI
)

// SKBSetTstamp is bpf_skb_set_tstamp. It is for generated code.
func SKBSetTstamp(s *SKB, tstamp uint64, clock uint32) int64 {
	switch {
	case s.Protocol != etherIPv4 && s.Protocol != etherIPv6:
		return -eOPNOTSUPP
	case clock > TstampTAI, clock != TstampRealtime && tstamp == 0:
		return -eINVAL
	}
	s.Tstamp, s.TstampType = tstamp, uint8(clock)
	return 0
}
