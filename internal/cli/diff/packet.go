package diff

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/header"
)

// packet is an input with the headers that could be made out in it.
type packet struct {
	data    []byte
	headers []placedHeader
}

type placedHeader struct {
	kind   header.Kind
	fields []field
}

// field is a member of a header, at bits counted from the start of the packet.
type field struct {
	name      string
	bit, bits int
}

// decode follows the headers for as long as they are whole, if data is a frame.
func decode(data []byte, isFrame bool) packet {
	const mostHeaders = 8
	p, at := packet{data: data}, 0
	for kind := header.Ethernet; isFrame && kind != header.None && len(p.headers) < mostHeaders; {
		if kind == header.IPv4 && at < len(data) && data[at]>>4 == 6 && len(p.headers) > 1 {
			kind = header.IPv6 // some tunnels announce both alike
		}
		layout := kind.Struct(true)
		size := int(layout.Size)
		if at+size > len(data) {
			break
		}
		h := placedHeader{kind, each(layout.Members, func(m btf.Member) field {
			bytes, _ := btf.Sizeof(m.Type) // the table has only numbers and arrays
			return field{m.Name, 8*at + int(m.Offset), cmp.Or(int(m.BitfieldSize), 8*bytes)}
		})}
		p.headers = append(p.headers, h)
		if kind == header.IPv4 {
			size = max(size, 4*int(p.valueOf(h.field("ihl"))))
		}
		selector, numbering := kind.Selector()
		kind, at = numbering.Announced(p.valueOf(h.field(selector))), at+size
	}
	return p
}

// field returns the zero field for a name that h lacks.
func (h placedHeader) field(name string) field {
	if i := slices.IndexFunc(h.fields, func(f field) bool { return f.name == name }); i >= 0 {
		return h.fields[i]
	}
	return field{}
}

func (p packet) valueOf(f field) (n uint64) {
	for bit := f.bit; bit < f.bit+f.bits; bit++ {
		n = n<<1 | uint64(p.data[bit/8]>>(7-bit%8)&1)
	}
	return n
}

func (p packet) value(f field) string {
	data := p.data[f.bit/8:][:f.bits/8]
	ip, fits := netip.AddrFromSlice(data)
	switch {
	case fits && (strings.HasSuffix(f.name, "addr") || strings.HasSuffix(f.name, "ip")):
		return ip.String()
	case f.bits > 32 || f.bits == 24:
		return fmt.Sprintf("%x", data)
	case f.bits == 16 && (strings.Contains(f.name, "proto") || strings.Contains(f.name, "check") || f.name == "frag_off"):
		return fmt.Sprintf("%#04x", p.valueOf(f))
	}
	return fmt.Sprint(p.valueOf(f))
}

// String gives the headers and their ends, as in "ip 192.0.2.1 > 192.0.2.2, udp 53 > 4444, 60 bytes".
func (p packet) String() string {
	var parts []string
	for _, h := range p.headers {
		part := h.kind.Variable()
		for _, ends := range [][2]string{{"saddr", "daddr"}, {"source", "dest"}} {
			if from := h.field(ends[0]); from.bits > 0 {
				part += fmt.Sprintf(" %s > %s", p.value(from), p.value(h.field(ends[1])))
			}
		}
		if h.kind == header.Ethernet && len(p.headers) == 1 {
			part += " of type " + p.value(h.field("h_proto"))
		}
		if h.kind != header.Ethernet || len(p.headers) == 1 {
			parts = append(parts, part)
		}
	}
	return strings.Join(append(parts, fmt.Sprintf("%d bytes", len(p.data))), ", ")
}

// fieldsAt gives the fields that have some bytes, in order, with their values.
// Bytes outside any header are given in runs.
func (p packet) fieldsAt(places []int) []string {
	list := []string{}
	for len(places) > 0 {
		said, end := p.fieldsOfByte(places[0])
		if said == "" {
			end = places[0] + 1
			for n := 1; n < len(places) && places[n] == end; n++ {
				end++
			}
			said = fmt.Sprintf("byte %d on = %x", places[0], p.data[places[0]:end])
		}
		list = append(list, said)
		rest, _ := slices.BinarySearch(places, end)
		places = places[rest:]
	}
	return list
}

// fieldsOfByte returns the first field that has a byte, or all its bit fields,
// and where those end.
func (p packet) fieldsOfByte(at int) (said string, end int) {
	var parts []string
	for _, h := range p.headers {
		for _, f := range h.fields {
			isFlagOff := f.bits == 1 && p.valueOf(f) == 0
			if f.bit/8 > at || (f.bit+f.bits-1)/8 < at || isFlagOff || len(parts) > 0 && f.bits >= 8 {
				continue
			}
			parts, end = append(parts, fmt.Sprintf("%s.%s = %s", h.kind.Variable(), f.name, p.value(f))), (f.bit+f.bits+7)/8
		}
	}
	return strings.Join(parts, ", "), end
}
