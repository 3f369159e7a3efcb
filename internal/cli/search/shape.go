package search

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Shape says what the inputs of a program are like.
type Shape struct {
	Frames      bool // they are Ethernet frames
	Least, Most int  // bytes
	// Pointers says that the program may take a word of its input or of a map for an address.
	Pointers bool
}

const (
	// maxFrame is a length that the kernel's test run takes.
	maxFrame = 3000
	// contextLen has room for the context of every hook.
	contextLen = 256
	maxMemory  = 4096
)

// ShapeOf returns the inputs that a program of type t can really get.
func ShapeOf(t ir.ProgramType) Shape {
	switch {
	case t == ir.ProgramOther:
		return Shape{Least: contextLen, Most: contextLen, Pointers: true}
	case t.Context() == linux.BytesContext && !t.IsClassic():
		return Shape{Most: maxMemory}
	}
	return Shape{Frames: true, Least: ethernetLen, Most: maxFrame}
}

func (s Shape) allows(length uint64) bool {
	return length >= uint64(s.Least) && length <= uint64(s.Most)
}

// Fit cuts or pads an input to a length that s allows.
func (s Shape) Fit(input []byte) []byte {
	return append(slices.Clip(input[:min(len(input), s.Most)]), make([]byte, max(s.Least-len(input), 0))...)
}

// The protocols of the first frames.
const (
	etherIPv4, etherARP, etherVLAN, etherIPv6 = 0x0800, 0x0806, 0x8100, 0x86dd
	ipICMP, ipTCP, ipUDP, ipICMPv6            = 1, 6, 17, 58
	tcpSYN, tcpACK                            = 0x02, 0x10
)

// starts returns the first inputs. Frames are ordinary ones, in which no two
// fields have the same bytes.
func (s Shape) starts() [][]byte {
	if !s.Frames {
		return [][]byte{s.Fit(filler(64, 0)), s.Fit(filler(contextLen, 0)), s.Fit(make([]byte, 64))}
	}
	payload := filler(64, 0)
	udp := slices.Concat(be16(49731), be16(8053), be16(8+len(payload)), be16(0), payload)
	tcp := func(flags byte) []byte {
		return slices.Concat(be16(49731), be16(8053), []byte{0x31, 0x32, 0x33, 0x34, 0x35, 0x36, 0x37, 0x38, 0x50, flags}, be16(29200), be16(0x6b6c), be16(0), payload)
	}
	echo := func(kind byte) []byte {
		return slices.Concat([]byte{kind, 0, 0x6b, 0x6c, 0x31, 0x32, 0x33, 0x34}, payload)
	}
	return [][]byte{
		ethernet(etherIPv4, ipv4(ipUDP, udp)), ethernet(etherIPv4, ipv4(ipTCP, tcp(tcpSYN))),
		ethernet(etherIPv4, ipv4(ipTCP, tcp(tcpACK))), ethernet(etherIPv4, ipv4(ipICMP, echo(8))),
		ethernet(etherIPv6, ipv6(ipUDP, udp)), ethernet(etherIPv6, ipv6(ipTCP, tcp(tcpSYN))),
		ethernet(etherIPv6, ipv6(ipTCP, tcp(tcpACK))), ethernet(etherIPv6, ipv6(ipICMPv6, echo(128))),
		ethernet(etherVLAN, slices.Concat(be16(291), be16(etherIPv4), ipv4(ipUDP, udp))),
		ethernet(etherARP, slices.Concat(be16(1), be16(etherIPv4), []byte{6, 4}, be16(1), payload[:20])),
	}
}

func be16(n int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(n)) }

func ipAddress(text string) []byte { return netip.MustParseAddr(text).AsSlice() }

func ethernet(protocol int, payload []byte) []byte {
	return slices.Concat([]byte{2, 0x21, 0x22, 0x23, 0x24, 0x25, 2, 0x26, 0x27, 0x28, 0x29, 0x2a}, be16(protocol), payload)
}

func ipv4(protocol byte, payload []byte) []byte {
	header := slices.Concat([]byte{0x45, 0}, be16(20+len(payload)), be16(0x1c1d), be16(0x4000), []byte{61, protocol}, be16(0),
		ipAddress("203.0.113.77"), ipAddress("192.0.2.199"))
	sum := 0
	for word := range slices.Chunk(header, 2) {
		sum += int(binary.BigEndian.Uint16(word))
	}
	copy(header[10:], be16(^(sum % 0xffff)))
	return append(header, payload...)
}

func ipv6(protocol byte, payload []byte) []byte {
	return slices.Concat([]byte{0x60, 0, 0, 0}, be16(len(payload)), []byte{protocol, 61},
		ipAddress("2001:db8:5152:5354:5556:5758:595a:5b5c"), ipAddress("3fff:0a0b:7172:7374:7576:7778:797a:7b7c"), payload)
}
