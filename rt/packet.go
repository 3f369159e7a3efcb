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
// They stay in the caller's buffer for as long as they fit in it, and then move
// to room. What lies before floor is not the packet's yet, and is cleared as the
// packet grows into it, so that no earlier packet shows through.
//
//	buf:  | free | left behind | meta | data | free |
//	           floor                start
type packet struct {
	base
	buf          []byte
	floor, start int
	marks
	room   []byte
	target Redirect
}

// marks is the part of a packet that Reset zeroes.
type marks struct {
	metaLen    uint8
	moved      bool // buf is room
	redirected bool
}

func (p *packet) initPacket(ctx Context) {
	p.init(ctx)
	p.run.packet = p
}

func (p *packet) resetIn(buf []byte, off, n int) {
	buf = buf[:len(buf):len(buf)]
	p.data, p.buf, p.floor, p.start, p.marks = buf[off:off+n:off+n], buf, off, off, marks{}
}

// Offset returns where Data now starts in the buffer of the last Reset or
// ResetIn. It reports false if the packet has outgrown that buffer and was copied.
func (p *packet) Offset() (off int, inPlace bool) {
	if p.moved {
		return 0, false
	}
	return p.start, true
}

// Meta returns the metadata in front of the packet.
func (p *packet) Meta() []byte { return p.buf[p.start-int(p.metaLen) : p.start] }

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

// reserve makes the packet's bytes reach at least so far before data, and buf so far after it.
func (p *packet) reserve(before, after int) {
	if before > p.start || p.start+len(p.data)+after > len(p.buf) {
		p.moveToRoom(before, after)
	}
	p.lowerFloor(p.start - before)
}

func (p *packet) lowerFloor(floor int) {
	if old := p.floor; floor < old {
		p.floor = floor
		clear(p.buf[floor:old])
	}
}

func (p *packet) moveToRoom(before, after int) {
	behind, size := p.start-p.floor, len(p.data)
	start := max(before, behind) + roomAhead + size/4 // in proportion, so that repeated growth copies rarely
	if need := start + size + max(after, 0); need > len(p.room) {
		p.room = make([]byte, max(2*need, minRoom))
	}
	copy(p.room[start-behind:], p.buf[p.floor:p.start+size])
	p.buf, p.floor, p.moved = p.room, start-behind, true
	p.place(start, size)
}

func (p *packet) place(start, size int) {
	p.start, p.data = start, p.buf[start:start+size:start+size]
}

// moveHead moves the start of the packet, and the metadata with it, by delta
// bytes. That is at most the packet's length.
func (p *packet) moveHead(delta int) {
	metaLen := int(p.metaLen)
	p.reserve(metaLen-delta, 0)
	start := p.start + delta
	if metaLen > 0 {
		copy(p.buf[start-metaLen:], p.Meta())
	}
	p.place(start, len(p.data)-delta)
}

// resize cuts the packet, or extends it with zeros.
func (p *packet) resize(size int) {
	old := len(p.data)
	p.reserve(0, size-old)
	p.place(p.start, size)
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
