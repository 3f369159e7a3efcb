package dwarffile

import "encoding/binary"

// A cursor reads DWARF's numbers. Past the end it gives zeros, and has failed.
type cursor struct {
	order  binary.ByteOrder
	rest   []byte
	failed bool
}

func (r *reader) cursor(section string, offset uint64) *cursor {
	c := &cursor{order: r.order, rest: r.data[section]}
	c.bytes(offset)
	return c
}

func (c *cursor) bytes(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		c.rest, c.failed = nil, true
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

// fixed reads a number of 1, 2, 4 or 8 bytes.
func (c *cursor) fixed(size uint64) uint64 {
	switch b := c.bytes(size); len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(c.order.Uint16(b))
	case 4:
		return uint64(c.order.Uint32(b))
	case 8:
		return c.order.Uint64(b)
	}
	return 0
}

// unsigned reads a ULEB128, which is Go's varint.
func (c *cursor) unsigned() uint64 {
	n, size := binary.Uvarint(c.rest)
	if size <= 0 {
		c.rest, c.failed = nil, true
		return 0
	}
	c.rest = c.rest[size:]
	return n
}

// signed reads an SLEB128 of up to 63 bits.
func (c *cursor) signed() int64 {
	before := len(c.rest)
	n := c.unsigned()
	unused := max(64-7*(before-len(c.rest)), 0)
	return int64(n) << unused >> unused
}
