package rt

import (
	"strconv"
	"strings"
)

// argumentRoom is the buffer in which Linux packs the arguments of a format. It
// cuts strings short, and is the reason for ENOSPC.
const argumentRoom = 512

const maxWidth = 1<<23 - 1

// printer follows Linux's printf for BPF, which differs from C's and from Go's.
type printer struct {
	out    []byte
	limit  int   // of out
	length int64 // that out would have without the limit
	packed int   // how much of argumentRoom is used
}

// conversion is what stands between a % and its verb.
type conversion struct {
	zero, left, plus, space bool
	width                   int
}

// format leaves at most limit bytes in r.text, and returns the length of the whole text or -errno.
func (r *Run) format(format []byte, args []uint64, limit int) int64 {
	p := printer{out: r.text[:0], limit: limit}
	status := p.print(r, format, args)
	r.text = p.out
	if status != 0 {
		return status
	}
	return p.length
}

func (p *printer) print(run *Run, format []byte, args []uint64) int64 {
	for len(format) > 0 {
		c := format[0]
		format = format[1:]
		switch {
		case c < ' ' && !isSpace(c) || c == 0x7f:
			return -eINVAL
		case c != '%':
			p.repeat(c, 1)
		case peek(format, 0) == '%':
			p.repeat(c, 1)
			format = format[1:]
		case len(args) == 0:
			return -eINVAL
		default:
			conv, verb := parseConversion(format)
			used, status := p.convert(run, conv, verb, args[0])
			if status != 0 {
				return status
			}
			format, args = verb[used:], args[1:]
		}
	}
	return 0
}

func parseConversion(format []byte) (c conversion, rest []byte) {
	for ; strings.IndexByte("0-+ ", peek(format, 0)) >= 0; format = format[1:] {
		flag := format[0]
		c.zero, c.left = c.zero || flag == '0', c.left || flag == '-'
		c.plus, c.space = c.plus || flag == '+', c.space || flag == ' '
	}
	for ; isDigit(peek(format, 0)); format = format[1:] {
		c.width = min(c.width*10+int(format[0]-'0'), maxWidth)
	}
	return c, format
}

// convert prints one argument, and returns how many bytes the verb has.
func (p *printer) convert(run *Run, c conversion, verb []byte, arg uint64) (used int, status int64) {
	switch peek(verb, 0) {
	case 'c':
		p.padded(c, []byte{byte(arg)})
		return 1, p.pack(1, 1)
	case 's':
		if !endsVerb(peek(verb, 1)) {
			return 0, -eINVAL
		}
		return 1, p.string(run, c, arg)
	case 'p':
		// Linux skips all letters and digits behind %p.
		for used = 1; isDigit(peek(verb, used)) || isLetter(peek(verb, used)); {
			used++
		}
		return used, p.pointer(run, c, verb[1:], arg)
	}
	size := 4
	for ; used < 2 && peek(verb, used) == 'l'; used++ {
		size = 8
	}
	var sign byte
	switch peek(verb, used) {
	case 'd', 'i':
		if size == 4 {
			arg = uint64(int32(arg))
		}
		switch {
		case int64(arg) < 0:
			sign, arg = '-', -arg
		case c.plus:
			sign = '+'
		case c.space:
			sign = ' '
		}
	case 'u', 'x', 'X':
		if size == 4 {
			arg = uint64(uint32(arg))
		}
	default:
		return 0, -eINVAL
	}
	p.integer(c, sign, arg, verb[used])
	return used + 1, p.pack(size, 4)
}

func (p *printer) pointer(run *Run, c conversion, kind []byte, addr uint64) int64 {
	switch first, second := peek(kind, 0), peek(kind, 1); {
	case (first == 'k' || first == 'u') && second == 's':
		if !endsVerb(peek(kind, 2)) {
			return -eINVAL
		}
		return p.string(run, conversion{}, addr)
	case (first == 'I' || first == 'i') && (second == '4' || second == '6'):
		return p.ip(run, addr, second == '6', first == 'I')
	case first == 's' || first == 'S' || first == 'B': // no address has a symbol
		var digits [18]byte
		p.padded(c, strconv.AppendUint(append(digits[:0], "0x"...), addr, 16))
	case first == 'x' || first == 'K' || endsVerb(first):
		if c.width == 0 {
			c.width, c.zero = 16, true
		}
		p.integer(c, 0, addr, 'x')
	default:
		return -eINVAL
	}
	return p.pack(8, 4)
}

func (p *printer) string(run *Run, c conversion, addr uint64) int64 {
	if p.packed == argumentRoom {
		return -eNOSPC
	}
	text, _ := run.cString(addr, argumentRoom-p.packed-1) // a bad pointer prints as nothing
	p.padded(c, text)
	return p.pack(len(text)+1, 1)
}

// ip prints the address at addr, or zeros for a bad pointer. In the plain form
// IPv4 has leading zeros and IPv6 no colons.
func (p *printer) ip(run *Run, addr uint64, v6, usual bool) int64 {
	var room [16]byte
	ip := room[:4]
	if v6 {
		ip = room[:]
	}
	if p.packed+len(ip) > argumentRoom {
		return -eNOSPC
	}
	ProbeRead(run, ip, addr)
	start := p.length
	for i, b := range ip {
		if v6 {
			if usual && i > 0 && i%2 == 0 {
				p.repeat(':', 1)
			}
			p.integer(conversion{zero: true, width: 2}, 0, uint64(b), 'x')
			continue
		}
		p.repeat('.', min(i, 1))
		if usual {
			p.integer(conversion{}, 0, uint64(b), 'u')
		} else {
			p.integer(conversion{zero: true, width: 3}, 0, uint64(b), 'u')
		}
	}
	p.packed = min(p.packed+int(p.length-start)+1, argumentRoom)
	return 0
}

func (p *printer) integer(c conversion, sign byte, v uint64, verb byte) {
	var room [21]byte
	text, base := room[:0], 10
	if verb == 'x' || verb == 'X' {
		base = 16
	}
	if sign != 0 {
		text = append(text, sign)
	}
	signLen := len(text)
	text = strconv.AppendUint(text, v, base)
	for i, digit := range text {
		if verb == 'X' && isLetter(digit) {
			text[i] -= 'a' - 'A'
		}
	}
	if c.zero && !c.left {
		p.write(text[:signLen])
		p.repeat('0', c.width-len(text))
		p.write(text[signLen:])
		return
	}
	p.padded(c, text)
}

// pack accounts for an argument in argumentRoom.
func (p *printer) pack(size, align int) int64 {
	p.packed = (p.packed+align-1)&-align + size
	if p.packed > argumentRoom {
		return -eNOSPC
	}
	return 0
}

func (p *printer) padded(c conversion, text []byte) {
	if !c.left {
		p.repeat(' ', c.width-len(text))
	}
	p.write(text)
	if c.left {
		p.repeat(' ', c.width-len(text))
	}
}

func (p *printer) write(text []byte) {
	p.out = append(p.out, text[:min(len(text), p.limit-len(p.out))]...)
	p.length += int64(len(text))
}

func (p *printer) repeat(c byte, n int) {
	for range min(n, p.limit-len(p.out)) {
		p.out = append(p.out, c)
	}
	p.length += int64(max(n, 0))
}

// peek returns b[i], or the zero that ends a C string.
func peek(b []byte, i int) byte {
	if i < len(b) {
		return b[i]
	}
	return 0
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isSpace(c byte) bool  { return c == ' ' || '\t' <= c && c <= '\r' || c == 0xa0 } // the kernel's table is Latin-1

// endsVerb reports whether c may follow %s or %p: the end, a space or punctuation.
func endsVerb(c byte) bool {
	return c == 0 || isSpace(c) || ' ' < c && c < 0x7f && !isDigit(c) && !isLetter(c)
}
