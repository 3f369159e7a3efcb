package rt

// maxSKBLen is Linux's SKB_MAX_ALLOC with pages of 4096 bytes.
const maxSKBLen = 4*4096 - 320

// maxSKBRoom is the most that Linux allocates in one piece. It stops programs
// that push tags, or creep along the buffer, in a loop.
const maxSKBRoom = 4 << 20

// maxRoomChange is the most that one call of bpf_skb_adjust_room adds or removes.
const maxRoomChange = 0xfff

// Where bpf_skb_adjust_room works: behind the network header, or behind the Ethernet header.
const (
	AdjustRoomNet = 0
	AdjustRoomMAC = 1
)

// Flags of bpf_skb_adjust_room. The top byte is the length of an inner link header.
const (
	AdjustRoomFixedGSO = 1 << iota
	AdjustRoomEncapIPv4
	AdjustRoomEncapIPv6
	AdjustRoomEncapGRE
	AdjustRoomEncapUDP
	AdjustRoomNoCsumReset
	AdjustRoomEncapEthernet
	AdjustRoomDecapIPv4
	AdjustRoomDecapIPv6
)

const (
	encapIP        = AdjustRoomEncapIPv4 | AdjustRoomEncapIPv6
	encapTransport = AdjustRoomEncapGRE | AdjustRoomEncapUDP
	encapLinkShift = 56
	decapIP        = AdjustRoomDecapIPv4 | AdjustRoomDecapIPv6
	shrinkFlags    = AdjustRoomFixedGSO | AdjustRoomNoCsumReset | decapIP
	roomFlags      = shrinkFlags | encapIP | encapTransport | AdjustRoomEncapEthernet | 0xff<<encapLinkShift
)

// SKBChangeTail is bpf_skb_change_tail. It is for generated code.
func SKBChangeTail(s *SKB, size uint32, flags uint64) int64 {
	switch {
	case flags != 0 || size > maxSKBLen || int32(size) < s.network:
		return -eINVAL
	case s.encapsulated:
		return -eKernelOnly
	case !s.canGrow(int(size) - len(s.data)):
		return -eNOMEM
	}
	s.resize(int(size))
	if s.GSOSize != 0 {
		s.GSOSize, s.GSOSegs = 0, 0
	}
	return 0
}

// SKBChangeHead is bpf_skb_change_head. It is for generated code.
func SKBChangeHead(s *SKB, room uint32, flags uint64) int64 {
	if flags != 0 || uint64(len(s.data))+uint64(room) > maxSKBLen {
		return -eINVAL
	}
	if !s.canGrow(int(room)) {
		return -eNOMEM
	}
	s.insert(0, int(room))
	s.mac, s.network = 0, s.network+int32(room)
	return 0
}

// SKBChangeProto is bpf_skb_change_proto. It is for generated code.
func SKBChangeProto(s *SKB, run *Run, protocol uint16, flags uint64) int64 {
	if flags != 0 {
		return -eINVAL
	}
	var status int64
	to := run.network16(protocol)
	switch {
	case s.Protocol == etherIPv4 && to == etherIPv6:
		status = s.grow(s.linkLen(), ipv6Len-ipv4Len)
	case s.Protocol == etherIPv6 && to == etherIPv4:
		status = s.shrink(s.linkLen(), ipv6Len-ipv4Len)
	default:
		return -eKernelOnly
	}
	if status == 0 {
		s.Protocol = to
		SetHashInvalid(s)
	}
	return status
}

// SKBAdjustRoom is bpf_skb_adjust_room. It is for generated code.
func SKBAdjustRoom(s *SKB, delta int32, mode uint32, flags uint64) int64 {
	switch {
	case flags&^roomFlags != 0:
		return -eINVAL
	case delta < -maxRoomChange || delta > maxRoomChange:
		return -eFAULT
	case s.Protocol != etherIPv4 && s.Protocol != etherIPv6, mode > AdjustRoomMAC:
		return -eKernelOnly
	case flags&decapIP == decapIP, flags&decapIP != 0 && delta >= 0:
		return -eINVAL
	}
	offset := s.linkLen()
	if mode == AdjustRoomNet {
		offset += ipHeaderLen(s.Protocol)
	}
	var status int64
	if delta < 0 {
		status = s.decapsulate(offset, int(-delta), flags)
	} else {
		status = s.encapsulate(offset, int(delta), flags)
	}
	if status == 0 && flags&AdjustRoomNoCsumReset == 0 {
		s.verified = 0
	}
	return status
}

// StreamAdjustRoom is bpf_skb_adjust_room in an sk_skb program, whose data is
// a piece of a stream: the room is at its very start. It is for generated code.
func StreamAdjustRoom(s *SKB, delta int32, mode uint32, flags uint64) int64 {
	switch {
	case flags != 0 || mode != 0:
		return -eINVAL
	case delta < -maxRoomChange || delta > maxRoomChange:
		return -eFAULT
	case delta < 0:
		return s.shrink(0, int(-delta))
	}
	return s.grow(0, int(delta))
}

func (s *SKB) encapsulate(offset, n int, flags uint64) int64 {
	if len(s.data)+n > maxSKBLen {
		return -eKernelOnly
	}
	if flags&encapIP == 0 {
		return s.grow(offset, n)
	}
	innerLinkLen := int(flags >> encapLinkShift)
	switch {
	case flags&encapIP == encapIP, flags&encapTransport == encapTransport,
		flags&AdjustRoomEncapEthernet != 0 && innerLinkLen < ethernetLen:
		return -eINVAL
	case s.encapsulated:
		return -eALREADY
	case innerLinkLen > n:
		return -eINVAL
	}
	if status := s.grow(offset, n); status != 0 {
		return status
	}
	s.encapsulated, s.Protocol = true, etherIPv4
	if flags&AdjustRoomEncapIPv6 != 0 {
		s.Protocol = etherIPv6
	}
	return 0
}

func (s *SKB) decapsulate(offset, n int, flags uint64) int64 {
	inner := s.Protocol
	switch flags & decapIP {
	case AdjustRoomDecapIPv4:
		inner = etherIPv4
	case AdjustRoomDecapIPv6:
		inner = etherIPv6
	}
	switch {
	case len(s.data)-int(s.network)-n < ipHeaderLen(inner):
		return -eKernelOnly
	case flags&^shrinkFlags != 0:
		return -eINVAL
	}
	status := s.shrink(offset, n)
	if status == 0 {
		s.Protocol = inner
	}
	return status
}

func ipHeaderLen(protocol uint16) int {
	if protocol == etherIPv6 {
		return ipv6Len
	}
	return ipv4Len
}

func (s *SKB) linkLen() int { return int(s.network - s.mac) }

func (s *SKB) grow(offset, n int) int64 {
	if offset > len(s.data) || !s.canGrow(n) {
		return -eNOMEM
	}
	s.reserve(n-int(s.mac), 0) // the Ethernet header may lie before data
	s.insert(offset, n)
	return 0
}

func (s *SKB) shrink(offset, n int) int64 {
	if offset+n > len(s.data) {
		return -eNOMEM
	}
	s.remove(offset, n)
	return 0
}

func (s *SKB) canGrow(n int) bool { return n <= 0 || s.start-s.floor+len(s.data)+n <= maxSKBRoom }
