package rt

import "encoding/binary"

// Flags of bpf_skb_store_bytes.
const (
	StoreRecomputeCsum  = 1 << 0
	StoreInvalidateHash = 1 << 1
)

// Where bpf_skb_load_bytes_relative counts from.
const (
	HeaderStartMAC = 0
	HeaderStartNet = 1
)

// SKBLoadBytes is bpf_skb_load_bytes. It is for generated code.
func SKBLoadBytes(s *SKB, offset uint32, to []byte) int64 {
	if !within(s.data, offset, len(to)) {
		clear(to)
		return -eFAULT
	}
	copy(to, s.data[offset:])
	return 0
}

// SKBLoadBytesRelative is bpf_skb_load_bytes_relative. It is for generated code.
func SKBLoadBytesRelative(s *SKB, offset uint32, to []byte, start uint32) int64 {
	var header []byte
	switch start {
	case HeaderStartMAC:
		header = s.from(int64(s.mac))
	case HeaderStartNet:
		header = s.from(int64(s.network))
	}
	if header == nil || offset > 0xffff || !within(header, offset, len(to)) {
		clear(to)
		return -eFAULT
	}
	copy(to, header[offset:])
	return 0
}

// SKBStoreBytes is bpf_skb_store_bytes. It is for generated code.
func SKBStoreBytes(s *SKB, offset uint32, from []byte, flags uint64) int64 {
	if flags&^(StoreRecomputeCsum|StoreInvalidateHash) != 0 {
		return -eINVAL
	}
	if !within(s.data, offset, len(from)) {
		return -eFAULT
	}
	copy(s.data[offset:], from)
	if flags&StoreInvalidateHash != 0 {
		SetHashInvalid(s)
	}
	return 0
}

// SKBPullData is bpf_skb_pull_data. Packets are always in one piece, so it only checks the length.
// It is for generated code.
func SKBPullData(s *SKB, size uint32) int64 {
	if size > s.Len() {
		return -eNOMEM
	}
	return 0
}

// SKBChangeType is bpf_skb_change_type. It is for generated code.
func SKBChangeType(s *SKB, pktType uint32) int64 {
	if s.PktType > packetOtherHost || pktType > packetOtherHost {
		return -eINVAL
	}
	s.PktType = uint8(pktType)
	return 0
}

// SetHash is bpf_set_hash. It is for generated code.
func SetHash(s *SKB, hash uint32) { s.Hash, s.zeroHash = hash, hash == 0 }

// SetHashInvalid is bpf_set_hash_invalid. It is for generated code.
func SetHashInvalid(s *SKB) { s.Hash, s.zeroHash = 0, false }

func isVLAN(protocol uint16) bool { return protocol == ether8021Q || protocol == ether8021AD }

// SKBVLANPush is bpf_skb_vlan_push. The new tag goes into VLANProto and
// VLANTCI, and the tag that was there into the packet. It is for generated code.
func SKBVLANPush(s *SKB, run *Run, protocol, tci uint16) int64 {
	if s.VLANPresent() != 0 {
		if s.mac != 0 || len(s.data) < ethernetLen {
			return -eINVAL
		}
		if status := s.grow(12, vlanLen); status != 0 {
			return status
		}
		binary.BigEndian.PutUint16(s.data[12:], s.VLANProto)
		binary.BigEndian.PutUint16(s.data[14:], s.VLANTCI)
		s.Protocol = s.VLANProto
	}
	s.VLANProto, s.VLANTCI = run.network16(protocol), tci
	if !isVLAN(s.VLANProto) {
		s.VLANProto = ether8021Q
	}
	return 0
}

// SKBVLANPop is bpf_skb_vlan_pop. It drops the outermost tag, and moves the
// next from the packet into VLANProto and VLANTCI. It is for generated code.
func SKBVLANPop(s *SKB) int64 {
	if s.VLANPresent() == 0 {
		if status := s.liftTag(); status != 0 {
			return status
		}
	}
	s.VLANProto, s.VLANTCI = 0, 0
	return s.liftTag()
}

// liftTag moves the packet's first tag, if it has one, into VLANProto and VLANTCI.
func (s *SKB) liftTag() int64 {
	switch {
	case !isVLAN(s.Protocol):
		return 0
	case s.mac != 0:
		return -eINVAL
	case len(s.data) < ethernetLen+vlanLen:
		return -eNOMEM
	}
	s.VLANProto, s.VLANTCI = s.Protocol, binary.BigEndian.Uint16(s.data[14:])
	s.remove(12, vlanLen)
	s.Protocol, s.network = etherType(s.data), max(s.network-vlanLen, ethernetLen)
	return 0
}
