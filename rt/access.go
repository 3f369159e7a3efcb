package rt

import (
	"encoding/binary"
	"math/bits"
)

// locate returns the region that addr belongs to and addr's index in it, which
// may lie outside.
func (r *Run) locate(addr uint64, write bool) (mem []byte, index int64, err error) {
	region, offset := splitAddr(addr)
	if i := region - frameRegions; i < uint64(r.frameCount) {
		return r.frames[i][:], offset, nil
	}
	if l := r.loans.numbered(region - lentRegions); l != nil && r.hasLoans {
		return l.mem, offset + int64(l.origin), l.check(write)
	}
	if i := region - sectionRegions; i < uint64(len(r.object.sections)) {
		section := &r.object.sections[i]
		if write && section.ReadOnly {
			return nil, 0, ReadOnly
		}
		return section.Data, offset, nil
	}
	switch p := r.packet; {
	case region == packetRegion && p != nil && offset < 0:
		return p.Meta(), offset + int64(p.metaLen), nil
	case region == packetRegion, region == contextRegion && p == nil:
		return r.base.data, offset, nil
	}
	for _, lent := range r.object.env.memory {
		if i := addr - lent.addr; i < uint64(len(lent.mem)) {
			if write {
				return nil, 0, ReadOnly
			}
			return lent.mem, int64(i), nil
		}
	}
	return r.locateInSpace(addr, write)
}

// span returns the n bytes at addr and their offset in their region.
func (r *Run) span(addr uint64, n uint32, write bool) ([]byte, int64, error) {
	if n == 0 {
		return nil, 0, nil
	}
	mem, index, err := r.locate(addr, write)
	if err != nil {
		return nil, 0, err
	}
	end := index + int64(n)
	if index < 0 || end > int64(len(mem)) {
		return nil, 0, OutOfBounds
	}
	return mem[index:end:end], index, nil
}

// operand is span for an instruction, which unlike a helper can reach the
// object's arena. Where that has no page, it gets bytes that nothing keeps.
func (r *Run) operand(addr uint64, size int, write bool) ([]byte, int64, error) {
	if region, _ := splitAddr(addr); region != 0 || r.object.arena == nil {
		return r.span(addr, uint32(size), write)
	}
	mem, index := r.object.arena(uint32(addr))
	switch end := index + int64(size); {
	case mem == nil:
		return newValue(size, 8), 0, nil
	case end > int64(len(mem)):
		return nil, 0, OutOfBounds
	default:
		return mem[index:end:end], index, nil
	}
}

// rest returns the bytes from addr to the end of its region.
func (r *Run) rest(addr uint64) ([]byte, error) {
	mem, index, err := r.locate(addr, false)
	if err != nil {
		return nil, err
	}
	if index < 0 || index > int64(len(mem)) {
		return nil, OutOfBounds
	}
	return mem[index:], nil
}

// Readable returns the n bytes at addr, for reading. It is for generated code.
func (r *Run) Readable(addr uint64, n uint32) ([]byte, error) {
	b, _, err := r.span(addr, n, false)
	return b, r.badAccess(err, addr)
}

// Writable returns the n bytes at addr, for writing. It is for generated code.
func (r *Run) Writable(addr uint64, n uint32) ([]byte, error) {
	b, _, err := r.span(addr, n, true)
	return b, r.badAccess(err, addr)
}

// Atomic returns the 4 or 8 bytes at addr, for an atomic operation. It is for generated code.
func (r *Run) Atomic(addr uint64, size int) ([]byte, error) { return r.aligned(addr, size, true) }

// AtomicReadable returns the 4 or 8 bytes at addr, for an atomic load. It is for generated code.
func (r *Run) AtomicReadable(addr uint64, size int) ([]byte, error) {
	return r.aligned(addr, size, false)
}

func (r *Run) aligned(addr uint64, size int, write bool) ([]byte, error) {
	b, offset, err := r.operand(addr, size, write)
	if err == nil && write { // it reads as well
		_, _, err = r.operand(addr, size, false)
	}
	if offset&int64(size-1) != 0 {
		b, err = nil, Misaligned
	}
	return b, r.badAccess(err, addr)
}

// Load returns the number of 1, 2, 4 or 8 bytes at addr, in the object's byte order.
// It is for generated code.
func (r *Run) Load(addr uint64, size int) (uint64, error) {
	b, _, err := r.operand(addr, size, false)
	if err != nil {
		if fields, offset := r.fieldsAt(addr); fields != nil {
			return r.loadField(fields, offset, size)
		}
		return r.failedLoad(err, addr)
	}
	return r.decode(b), nil
}

// Store writes the low 1, 2, 4 or 8 bytes of v at addr, in the object's byte order.
// It is for generated code.
func (r *Run) Store(addr uint64, size int, v uint64) error {
	b, _, err := r.operand(addr, size, true)
	if err != nil {
		if fields, offset := r.fieldsAt(addr); fields != nil {
			return r.storeField(fields, offset, size, v)
		}
		return r.badAccess(err, addr)
	}
	r.encode(b, v)
	return nil
}

// decode reads all of b, which has 1, 2, 4 or 8 bytes, as one number.
func (r *Run) decode(b []byte) (v uint64) {
	switch len(b) {
	case 1:
		v = uint64(b[0])
	case 2:
		v = uint64(binary.LittleEndian.Uint16(b))
	case 4:
		v = uint64(binary.LittleEndian.Uint32(b))
	case 8:
		v = binary.LittleEndian.Uint64(b)
	}
	return r.reorder(v, len(b))
}

func (r *Run) encode(b []byte, v uint64) {
	v = r.reorder(v, len(b))
	switch len(b) {
	case 1:
		b[0] = byte(v)
	case 2:
		binary.LittleEndian.PutUint16(b, uint16(v))
	case 4:
		binary.LittleEndian.PutUint32(b, uint32(v))
	case 8:
		binary.LittleEndian.PutUint64(b, v)
	}
}

// reorder converts the low bytes of v between little-endian and the object's order.
func (r *Run) reorder(v uint64, size int) uint64 {
	if r.object.bigEndian {
		return bits.ReverseBytes64(v) >> (uint(64-8*size) & 63)
	}
	return v
}
