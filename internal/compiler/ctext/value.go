package ctext

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// Format returns one short, harmless line such as {port: 443, name: "eth0"}.
// Without a type, or with one that does not fit, it gives the bytes in hex.
func Format(t btf.Type, data []byte, bigEndian bool) string {
	p := printer{bigEndian: bigEndian}
	p.value(t, data)
	return text.Clean(p.String())
}

type printer struct {
	strings.Builder
	bigEndian bool
}

// full ends the walk of a type that is huge or contains itself.
func (p *printer) full() bool { return p.Len() > 4*text.MaxLen }

func (p *printer) hex(data []byte) { fmt.Fprintf(p, "%x", data[:min(len(data), text.MaxLen)]) }

func (p *printer) value(t btf.Type, data []byte) {
	if size, ok := sizeOf(t); !ok || size != len(data) {
		p.hex(data)
		return
	}
	switch underlying := btf.UnderlyingType(t).(type) {
	case *btf.Struct:
		p.members(underlying.Members, data)
	case *btf.Union:
		p.members(widest(underlying.Members), data)
	case *btf.Array:
		p.array(underlying, data)
	default:
		if len(data) == 0 || len(data) > 8 {
			p.hex(data)
			return
		}
		p.scalar(t, bits(data, 0, 8*len(data), p.bigEndian || ctype.IsNetworkOrder(t)), 8*len(data))
	}
}

func sizeOf(t btf.Type) (int, bool) {
	if t == nil {
		return 0, false
	}
	size, err := btf.Sizeof(t)
	return size, err == nil
}

func (p *printer) list(open, end string, n int, each func(i int)) {
	p.WriteString(open)
	for i := 0; i < n && !p.full(); i++ {
		if i > 0 {
			p.WriteString(", ")
		}
		each(i)
	}
	p.WriteString(end)
}

func (p *printer) members(members []btf.Member, data []byte) {
	p.list("{", "}", len(members), func(i int) {
		m := members[i]
		if m.Name != "" {
			p.WriteString(m.Name + ": ")
		}
		offset, width := uint64(m.Offset), uint64(m.BitfieldSize)
		size, sized := sizeOf(m.Type)
		switch room := 8 * uint64(len(data)); {
		case width > 0 && width <= 64 && offset+width <= room:
			p.scalar(m.Type, bits(data[offset/8:], int(offset%8), int(width), p.bigEndian), int(width))
		case width == 0 && sized && offset+8*uint64(size) <= room:
			p.member(m, data[offset/8:][:size])
		default:
			p.WriteString("?")
		}
	})
}

// textNames are those of members whose unsigned bytes are text. Others may be
// addresses that happen to be printable.
var textNames = regexp.MustCompile(`(^|_)(p?comm|task|\w*name|\w*path|line|str|text|msg)$`)

func (p *printer) member(m btf.Member, data []byte) {
	t, isArray := btf.As[*btf.Array](m.Type)
	if isArray && int(t.Nelems) == len(data) && textNames.MatchString(m.Name) {
		p.text(data)
	} else {
		p.value(m.Type, data)
	}
}

// text gives the bytes in hex unless they are printable, and padded with zeros.
func (p *printer) text(data []byte) {
	s := bytes.TrimRight(data, "\x00")
	if bytes.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		p.hex(data)
	} else {
		fmt.Fprintf(p, "%q", s[:min(len(s), text.MaxLen)])
	}
}

// widest keeps the one member of a union that shows the most of its bytes.
func widest(members []btf.Member) []btf.Member {
	if len(members) == 0 {
		return nil
	}
	return []btf.Member{slices.MaxFunc(members, func(a, b btf.Member) int {
		x, _ := sizeOf(a.Type)
		y, _ := sizeOf(b.Type)
		return x - y
	})}
}

func (p *printer) array(t *btf.Array, data []byte) {
	size, _ := sizeOf(t.Type)
	if size == 0 {
		p.WriteString("[]")
		return
	}
	if element, ok := btf.As[*btf.Int](t.Type); ok && size == 1 {
		if element.Name == "char" {
			p.text(data)
		} else {
			p.hex(data)
		}
		return
	}
	p.list("[", "]", len(data)/size, func(i int) { p.value(t.Type, data[i*size:][:size]) })
}

// scalar prints n, a number of so many bits.
func (p *printer) scalar(t btf.Type, n uint64, width int) {
	signed := int64(n) << (64 - width) >> (64 - width)
	switch underlying := btf.UnderlyingType(t).(type) {
	case *btf.Int:
		switch {
		case underlying.Encoding == btf.Bool && n <= 1:
			fmt.Fprint(p, n == 1)
		case underlying.Encoding == btf.Signed:
			fmt.Fprint(p, signed)
		case width > 16 && n != 0 && ctype.IsNetworkOrder(t): // an address more often than a count
			fmt.Fprintf(p, "0x%0*x", width/4, n)
		default:
			fmt.Fprint(p, n)
		}
	case *btf.Enum:
		p.enum(underlying, n, signed)
	case *btf.Float:
		if width == 32 {
			fmt.Fprint(p, math.Float32frombits(uint32(n)))
		} else {
			fmt.Fprint(p, math.Float64frombits(n))
		}
	default:
		fmt.Fprintf(p, "%#x", n)
	}
}

func (p *printer) enum(t *btf.Enum, n uint64, signed int64) {
	for _, v := range t.Values {
		if v.Value == n || t.Signed && int64(v.Value) == signed {
			p.WriteString(v.Name)
			return
		}
	}
	if t.Signed {
		fmt.Fprint(p, signed)
	} else {
		fmt.Fprint(p, n)
	}
}

// bits reads a field whose offset is counted as C lays bitfields out: from the
// top of the first byte in a big-endian object, and else from its bottom.
func bits(data []byte, offset, width int, bigEndian bool) (n uint64) {
	for i := range width {
		at := offset + i
		if bigEndian {
			n = n<<1 | uint64(data[at/8]>>(7-at%8)&1)
		} else {
			n |= uint64(data[at/8]>>(at%8)&1) << i
		}
	}
	return n
}
