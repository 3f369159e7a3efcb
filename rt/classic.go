package rt

import (
	"encoding/binary"
	"math/rand/v2"
)

// Negative offsets of a legacy load count from a header.
const (
	legacyNetworkOffset = -0x100000 // SKF_NET_OFF
	legacyLinkOffset    = -0x200000 // SKF_LL_OFF
)

// LegacyBytes returns the packet from the offset of a legacy load on, or nil if
// that lies outside. It is for generated code.
func LegacyBytes(s *SKB, offset int32) []byte {
	switch at := int64(offset); {
	case at >= 0:
		return s.from(at)
	case at >= legacyNetworkOffset:
		return s.from(at - legacyNetworkOffset + int64(s.network))
	case at >= legacyLinkOffset:
		return s.from(at - legacyLinkOffset + int64(s.mac))
	}
	return nil
}

// The ancillary loads, as offsets from SKF_AD_OFF.
const (
	ancillaryProtocol = 4 * iota
	ancillaryPktType
	ancillaryIfindex
	ancillaryAttribute
	ancillaryNestedAttribute
	ancillaryMark
	ancillaryQueue
	ancillaryHardwareType
	ancillaryHash
	ancillaryCPU
	ancillaryXorX
	ancillaryVLANTCI
	ancillaryVLANPresent
	ancillaryPayloadOffset
	ancillaryRandom
	ancillaryVLANProto
)

// Ancillary returns what a classic socket filter with the registers a and x
// loads from SKF_AD_OFF+k. It reports false if Linux has no such load. It is
// for generated code.
func Ancillary(s *SKB, k, a, x uint32) (value uint32, ok bool) {
	switch k {
	case ancillaryProtocol:
		value = uint32(s.Protocol)
	case ancillaryPktType:
		value = uint32(s.PktType)
	case ancillaryIfindex:
		value = s.Ifindex
	case ancillaryAttribute:
		value = findAttribute(s.data, a, x)
	case ancillaryNestedAttribute:
		if size := attributeLen(s.data, a); size != 0 {
			value = findAttribute(s.data[:a+size], a+attributeHeaderLen, x)
		}
	case ancillaryMark:
		value = s.Mark
	case ancillaryQueue:
		value = uint32(s.QueueMapping)
	case ancillaryHardwareType:
		value = uint32(s.HardwareType)
	case ancillaryHash:
		value = s.Hash
	case ancillaryCPU:
		value = uint32(s.CPU())
	case ancillaryXorX:
		value = a ^ x
	case ancillaryVLANTCI:
		value = uint32(s.VLANTCI)
	case ancillaryVLANPresent:
		value = s.VLANPresent()
	case ancillaryPayloadOffset:
		value = payloadOffset(s.data, uint32(s.network), s.Protocol)
	case ancillaryRandom:
		value = rand.Uint32()
	case ancillaryVLANProto:
		value = uint32(s.VLANProto)
	default:
		return 0, false
	}
	return value, true
}

// A netlink attribute starts with its length and its type, here little-endian.
const (
	attributeHeaderLen = 4
	attributeTypeMask  = 0x3fff
)

// attributeLen returns the length of the attribute at offset, or 0 if b has no whole one there.
func attributeLen(b []byte, offset uint32) uint32 {
	if !within(b, offset, attributeHeaderLen) {
		return 0
	}
	size := int(binary.LittleEndian.Uint16(b[offset:]))
	if size < attributeHeaderLen || !within(b, offset, size) {
		return 0
	}
	return uint32(size)
}

// findAttribute returns the offset of the first attribute of a type from offset on, or 0.
func findAttribute(b []byte, offset, kind uint32) uint32 {
	for {
		size := attributeLen(b, offset)
		if size == 0 {
			return 0
		}
		if uint32(binary.LittleEndian.Uint16(b[offset+2:])&attributeTypeMask) == kind {
			return offset
		}
		offset += (size + 3) &^ 3
	}
}

// payloadOffset returns where the payload starts behind the VLAN tags, IP
// headers and transport header from offset on. It returns 0 for other than IP,
// and for a header that is cut off.
func payloadOffset(b []byte, offset uint32, ether uint16) uint32 {
	f, ok := dissect(b, offset, ether)
	if !ok {
		return 0
	}
	at := min(f.transport, uint32(len(b)))
	if f.laterFragment {
		return at
	}
	return at + transportHeaderLen(f.protocol, b[at:])
}

func transportHeaderLen(protocol byte, header []byte) uint32 {
	switch protocol {
	case ipTCP:
		if len(header) > 12 {
			return max(uint32(header[12]>>4)*4, 20)
		}
	case ipUDP, ipUDPLite, ipICMP, ipICMPv6, ipIGMP:
		return 8
	case ipDCCP, ipSCTP:
		return 12
	}
	return 0
}
