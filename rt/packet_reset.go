package rt

import "encoding/binary"

// hardwareNone is the type of a device without link headers, such as TUN.
const hardwareNone = 0xfffe

// ResetIn is Reset for the frame buf[off:off+n], which may grow in place into
// the rest of buf, as it does in a buffer of AF_XDP. Bytes that it grows into
// are first set to zero. Offset says where it is afterwards.
func (x *XDP) ResetIn(buf []byte, off, n int) {
	x.resetIn(buf, off, n)
	x.IngressIfindex, x.RxQueueIndex, x.EgressIfindex, x.headMoved = loopbackIfindex, 0, 0, 0
}

// ResetIn is Reset for the frame buf[off:off+n], which may grow in place into
// the rest of buf. Bytes that it grows into are first set to zero. Offset says
// where it is afterwards.
func (s *SKB) ResetIn(buf []byte, off, n int) {
	s.resetIn(buf, off, n)
	s.describeFrame()
}

// ResetIP is ResetIn for an IPv4 or IPv6 packet without a link header, as TUN
// delivers it. It gets an Ethernet header with addresses of zeros, for which
// buf needs 14 bytes before off to spare a copy.
func (x *XDP) ResetIP(buf []byte, off, n int) {
	x.ResetIn(buf, off, n)
	x.addEthernet()
}

// ResetIP is ResetIn for an IPv4 or IPv6 packet without a link header, as TUN
// delivers it. It gets an Ethernet header with addresses of zeros, for which
// buf needs 14 bytes before off to spare a copy.
func (s *SKB) ResetIP(buf []byte, off, n int) {
	s.resetIn(buf, off, n)
	s.addEthernet()
	s.describeFrame()
}

// ResetBareIP is ResetIP that adds no header, so that Data starts at the IP
// header. That is what socket filters and cgroup_skb programs expect, and TC
// programs that are written for a TUN or WireGuard device.
func (s *SKB) ResetBareIP(buf []byte, off, n int) {
	s.resetIn(buf, off, n)
	s.SKBFields, s.headers = SKBFields{}, headers{}
	s.Ifindex, s.HardwareType, s.Protocol = loopbackIfindex, hardwareNone, ipEtherType(s.data)
	s.describeSocket()
}

func (p *packet) addEthernet() {
	protocol := ipEtherType(p.data)
	p.moveHead(-ethernetLen)
	binary.BigEndian.PutUint16(p.data[12:], protocol)
}

// ipEtherType goes by the version in the header, and is 0 for what is not IP.
func ipEtherType(ip []byte) uint16 {
	switch {
	case len(ip) > 0 && ip[0]>>4 == 4:
		return etherIPv4
	case len(ip) > 0 && ip[0]>>4 == 6:
		return etherIPv6
	}
	return 0
}
