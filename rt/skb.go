package rt

import "encoding/binary"

// Ethernet types.
const (
	ether8023   = 0x0001
	ether8022   = 0x0004
	etherMin    = 0x0600 // a smaller number is a length
	etherIPv4   = 0x0800
	ether8021Q  = 0x8100
	etherIPv6   = 0x86dd
	ether8021AD = 0x88a8
)

// Values of pkt_type.
const (
	packetHost      = 0
	packetMulticast = 2
	packetOtherHost = 3
)

const (
	ipv4Len          = 20
	ipv6Len          = 40
	vlanLen          = 4
	familyIPv4       = 2
	familyIPv6       = 10
	hardwareLoopback = 772
)

// SKB is the context of TC, socket and cgroup_skb programs: Linux's struct
// __sk_buff. Make one with NewSKB, and do not copy it.
type SKB struct {
	packet
	SKBFields
	headers
	clones []Clone
	tunnel Tunnel // counts when headers say so
	_      gap
}

// SKBFields are the plain members of struct __sk_buff. Reset overwrites them,
// so set them after it. All are numbers, also those that a program sees in
// network byte order: Protocol is 0x0800 for IPv4.
type SKBFields struct {
	Tstamp, HWTstamp        uint64
	Mark, Priority, Hash    uint32
	IngressIfindex, Ifindex uint32
	CB                      [5]uint32
	NAPIID, WireLen         uint32
	Protocol                uint16
	VLANProto, VLANTCI      uint16 // a tag outside the packet's bytes
	QueueMapping            uint16
	TCIndex, TCClassID      uint16
	GSOSegs, GSOSize        uint16
	HardwareType            uint16 // of the device, for classic filters
	PktType, TstampType     uint8

	// The socket, which cgroup_skb programs can read.
	Family                uint32
	RemoteIP4, LocalIP4   uint32
	RemoteIP6, LocalIP6   [4]uint32
	RemotePort, LocalPort uint32
}

// headers is what Linux knows of a packet and a program cannot read.
type headers struct {
	mac, network int32 // offsets from the start of data; mac is 0 or negative
	cloned       uint8 // how many of clones belong to this packet
	hidden       uint8 // bytes that ResetNetwork skipped
	encapsulated bool
	tunneled     tunnelState
	verified     uint8 // how many checksums need no verifying: Linux's csum_level plus 1, or 0
	zeroHash     bool  // a Hash of 0 was set, and is not just missing
}

// NewSKB returns a context without a packet.
func NewSKB() *SKB {
	s := new(SKB)
	s.initPacket(s)
	s.Reset(nil)
	return s
}

// Reset makes an Ethernet frame the packet, as a TC program sees it, and sets
// the fields as BPF_PROG_TEST_RUN does: the frame arrives on the loopback
// device, whose address is all zeros. It is not copied: the program writes to
// it, until a helper needs more room than it has. Read the outcome from Data.
func (s *SKB) Reset(frame []byte) { s.ResetIn(frame, 0, len(frame)) }

func (s *SKB) describeFrame() {
	frame := s.data
	s.SKBFields = SKBFields{}
	s.Ifindex, s.HardwareType = loopbackIfindex, hardwareLoopback
	if len(frame) < ethernetLen {
		s.headers = headers{network: int32(len(frame))}
		return
	}
	s.headers = headers{network: ethernetLen}
	s.Protocol = etherType(frame)
	switch destination := binary.LittleEndian.Uint64(frame) & (1<<48 - 1); {
	case destination == 0:
		s.PktType = packetHost
	case destination&1 == 0:
		s.PktType = packetOtherHost
	default: // also all ones, which is not the loopback device's broadcast address
		s.PktType = packetMulticast
	}
}

// ResetNetwork is Reset for socket filters and cgroup_skb programs: Data starts
// behind the frame's Ethernet header, and the socket's addresses are the packet's.
func (s *SKB) ResetNetwork(frame []byte) {
	s.Reset(frame)
	s.moveHead(int(s.network))
	s.hidden, s.mac, s.network = uint8(s.network), -s.network, 0
	s.describeSocket()
}

func (s *SKB) describeSocket() {
	switch ip := s.data; {
	case s.Protocol == etherIPv4 && len(ip) >= ipv4Len:
		s.Family = familyIPv4
		s.LocalIP4, s.RemoteIP4 = binary.BigEndian.Uint32(ip[12:]), binary.BigEndian.Uint32(ip[16:])
	case s.Protocol == etherIPv6 && len(ip) >= ipv6Len:
		s.Family = familyIPv6
		for i := range s.LocalIP6 {
			s.LocalIP6[i], s.RemoteIP6[i] = binary.BigEndian.Uint32(ip[8+4*i:]), binary.BigEndian.Uint32(ip[24+4*i:])
		}
	}
}

// AppendFrame appends what BPF_PROG_TEST_RUN would return: the packet, which
// after ResetNetwork gets zeros in place of its Ethernet header.
func (s *SKB) AppendFrame(dst []byte) []byte {
	var header [ethernetLen]byte
	return append(append(dst, header[:s.hidden]...), s.data...)
}

// Len returns the length of the packet.
func (s *SKB) Len() uint32 { return uint32(len(s.data)) }

// VLANPresent returns 1 if VLANProto and VLANTCI hold a tag, and 0 otherwise.
func (s *SKB) VLANPresent() uint32 {
	if s.VLANProto|s.VLANTCI == 0 {
		return 0
	}
	return 1
}

// etherType returns the protocol of a frame that has a whole Ethernet header.
func etherType(frame []byte) uint16 {
	if t := binary.BigEndian.Uint16(frame[12:]); t >= etherMin {
		return t
	}
	if len(frame) >= ethernetLen+2 && frame[14]&frame[15] == 0xff {
		return ether8023
	}
	return ether8022
}

// from returns the packet from an offset on, which may lie in the Ethernet
// header before data. It returns nil for an offset outside the frame.
func (s *SKB) from(offset int64) []byte {
	if offset < int64(s.mac) || offset > int64(len(s.data)) {
		return nil
	}
	return s.buf[int64(s.start)+offset : s.start+len(s.data)]
}
