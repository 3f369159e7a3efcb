package runner

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
)

const (
	etherIPv4      = 0x0800
	etherIPv6      = 0x86dd
	leastEtherType = 0x0600 // a smaller number is a length
)

// linkHeader is what another link layer says of the Ethernet header that a
// packet would have had. An address that it does not give is zero.
type linkHeader struct {
	size                int
	destination, source [6]byte
	protocol            uint16
}

// linkReader reads the link header of a packet that has at least so many bytes.
type linkReader struct {
	least int
	read  func(packet []byte) linkHeader
}

var linkReaders = map[string]linkReader{
	"RAW":  {0, ipAfter(0)},
	"IPV4": {0, ipAfter(0)},
	"IPV6": {0, ipAfter(0)},
	// The address family's number and byte order differ between systems; the IP version does not.
	"NULL": {4, ipAfter(4)},
	"LOOP": {4, ipAfter(4)},
	"LINUX_SLL": {16, func(p []byte) linkHeader {
		return cooked(16, binary.BigEndian.Uint16(p[14:]), p[1], p[5], p[6:])
	}},
	"LINUX_SLL2": {20, func(p []byte) linkHeader {
		return cooked(20, binary.BigEndian.Uint16(p), p[10], p[11], p[12:])
	}},
}

func ipAfter(size int) func([]byte) linkHeader {
	return func(p []byte) linkHeader {
		h := linkHeader{size: size}
		if len(p) > size {
			h.protocol = map[byte]uint16{4: etherIPv4, 6: etherIPv6}[p[size]>>4]
		}
		return h
	}
}

// cookedDestinations has an address for the packet types broadcast, multicast and other host.
var cookedDestinations = map[byte][6]byte{
	1: {0xff, 0xff, 0xff, 0xff, 0xff, 0xff},
	2: {0x01, 0x00, 0x5e},
	3: {0x02},
}

func cooked(size int, protocol uint16, packetType, addressLen byte, address []byte) linkHeader {
	h := linkHeader{size: size, protocol: protocol, destination: cookedDestinations[packetType]}
	if int(addressLen) == len(h.source) {
		copy(h.source[:], address)
	}
	return h
}

// reframe has the source give Ethernet frames, or says which link layers it can do that for.
func (s *source) reframe() error {
	reader, ok := linkReaders[s.format.Link.String()]
	if !ok {
		return errors.New("Ethernet frames, or a cooked, raw-IP or loopback capture") //nolint:staticcheck // a name
	}
	next := s.next
	s.format.Link = linktype.Ethernet
	s.next = func() (capture.Packet, error) {
		p, err := next()
		return reader.asEthernet(p), err
	}
	return nil
}

// asEthernet makes an empty frame of a packet that ends within its link header.
func (r linkReader) asEthernet(p capture.Packet) capture.Packet {
	if len(p.Data) < r.least {
		p.Data = nil
		return p
	}
	h := r.read(p.Data)
	payload := p.Data[h.size:]
	if h.protocol < leastEtherType {
		h.protocol = uint16(min(len(payload), leastEtherType-1))
	}
	frame := slices.Concat(h.destination[:], h.source[:], binary.BigEndian.AppendUint16(nil, h.protocol), payload)
	p.Data, p.WireLen = frame, p.WireLen+len(frame)-len(p.Data)
	return p
}
