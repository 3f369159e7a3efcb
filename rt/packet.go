package rt

import "fmt"

const (
	ethernetLen = 14
	maxMetaLen  = 252 // the largest multiple of 4 that Linux's 8-bit length holds
	roomAhead   = 256 // free bytes before a packet that was just copied
	minRoom     = 4096
)

// packet is what XDP and SKB share: bytes that can grow at both ends.
//
// They stay in the caller's slice for as long as they fit in it, and then move
// to room:
//
//	room:  | free | left behind | meta | data | free |
//	buf:          |<-------- start --->|
type packet struct {
	base
	buf []byte
	layout
	room   []byte
	target Redirect
}

// layout is the part of a packet that Reset zeroes.
type layout struct {
	start      int32 // of data in buf
	metaLen    uint8
	owned      bool // buf is a tail of room
	redirected bool
}

func (p *packet) initPacket(ctx Context) {
	p.init(ctx)
	p.run.packet = p
}

func (p *packet) reset(pkt []byte) {
	pkt = pkt[:len(pkt):len(pkt)]
	p.data, p.buf, p.layout = pkt, pkt, layout{}
}

// Meta returns the metadata in front of the packet.
func (p *packet) Meta() []byte { return p.buf[p.start-int32(p.metaLen) : p.start] }

// SetMeta puts a copy of meta in front of the packet, as an earlier XDP program
// would have. Call it after Reset.
func (p *packet) SetMeta(meta []byte) error {
	if len(meta)%4 != 0 || len(meta) > maxMetaLen {
		return fmt.Errorf("metadata of %d bytes: the length must be a multiple of 4, up to %d", len(meta), maxMetaLen)
	}
	p.resizeMeta(len(meta))
	copy(p.Meta(), meta)
	return nil
}

func (p *packet) resizeMeta(n int) {
	p.reserve(n, 0)
	p.metaLen = uint8(n)
}

// reserve makes buf reach at least so far before and after data. Bytes that it
// adds in front are zero, so that no packet shows through in the next.
func (p *packet) reserve(before, after int) {
	start, size := int(p.start), len(p.data)
	missing := max(before-start, 0)
	fitsBehind := start+size+after <= len(p.buf)
	if missing == 0 && fitsBehind {
		return
	}
	at := len(p.room) - len(p.buf)
	if !p.owned || at < missing || !fitsBehind {
		at = missing + roomAhead + size/4 // in proportion, so that repeated growth copies rarely
		if need := at + start + size + after; need > len(p.room) {
			p.room = make([]byte, max(2*need, minRoom))
		}
		copy(p.room[at:], p.buf[:start+size])
	}
	clear(p.room[at-missing : at])
	p.buf, p.owned = p.room[at-missing:], true
	p.place(start+missing, size)
}

func (p *packet) place(start, size int) {
	p.start, p.data = int32(start), p.buf[start:start+size:start+size]
}

// moveHead moves the start of the packet, and the metadata with it, by delta
// bytes. That is at most the packet's length.
func (p *packet) moveHead(delta int) {
	if n := -delta; !p.owned && p.start == 0 && n > 0 && n <= roomAhead && roomAhead+len(p.data) <= len(p.room) {
		// What a tunnel does to every packet: reserve and place, without their cases.
		buf := p.room[roomAhead-n:]
		data := buf[: n+len(p.data) : n+len(p.data)]
		copy(data[n:], p.data)
		clear(data[:n])
		p.buf, p.data, p.owned = buf, data, true
		return
	}
	metaLen := int(p.metaLen)
	if int(p.start)+delta < metaLen {
		p.reserve(metaLen-delta, 0)
	}
	start := int(p.start) + delta
	if metaLen > 0 {
		copy(p.buf[start-metaLen:], p.Meta())
	}
	p.place(start, len(p.data)-delta)
}

// resize cuts the packet, or extends it with zeros.
func (p *packet) resize(size int) {
	old := len(p.data)
	p.reserve(0, size-old)
	p.place(int(p.start), size)
	if size > old {
		clear(p.data[old:])
	}
}

// insert opens a gap of n zeros at offset, by moving what is before it.
func (p *packet) insert(offset, n int) {
	p.moveHead(-n)
	copy(p.data, p.data[n:n+offset])
	clear(p.data[offset : offset+n])
}

// remove takes out n bytes at offset, by moving what is before them.
func (p *packet) remove(offset, n int) {
	copy(p.data[n:], p.data[:offset])
	p.moveHead(n)
}

// within reports whether b has n bytes at offset.
func within(b []byte, offset uint32, n int) bool {
	return uint64(offset)+uint64(n) <= uint64(len(b))
}
