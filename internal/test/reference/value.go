package reference

import "math/bits"

// value is what a register holds.
type value struct {
	bits  uint64
	in    *region // set for a pointer, which stays in its region whatever is added to it
	vague bool    // bits depends on an unspecified address
}

func scalar(bits uint64) value { return value{bits: bits} }

// inside reports whether v points into a live region or at its end.
func (v value) inside() bool {
	return v.in != nil && !v.in.dead && v.bits-v.in.base <= uint64(len(v.in.data))
}

func (f *frame) alu(i instruction) value {
	const add, sub, negate, move, end = 0x00, 0x10, 0x80, 0xb0, 0xd0
	x, y, wide, op := f.regs[i.dst], f.operand(i), i.op&7 == 7, i.op&0xf0
	switch {
	case op == end:
		toBigEndian := i.op&8 != 0
		if wide || toBigEndian != f.BigEndian {
			x.bits = bits.ReverseBytes64(x.bits) >> (64 - i.imm)
		}
		return value{bits: x.bits << (64 - i.imm) >> (64 - i.imm), vague: x.vague}
	case op == move && wide && i.offset == 0:
		return y
	case op == move:
		x = value{}
		if i.offset != 0 {
			y.bits = signExtend(y.bits, int(i.offset)/8)
		}
	case op == negate:
		y = value{}
	}
	if !wide {
		return value{bits: uint64(arithmetic[uint32, int32](op, i.offset == 1, uint32(x.bits), uint32(y.bits), 31)), vague: x.vague || y.vague}
	}
	result := value{bits: arithmetic[uint64, int64](op, i.offset == 1, x.bits, y.bits, 63), vague: x.vague || y.vague}
	if op == add && x.in == nil {
		x, y = y, x
	}
	switch {
	case (op == add || op == sub) && y.in == nil && !y.vague:
		result.in = x.in
	case op == sub && x.in != nil && x.in == y.in && !x.in.dead:
		result.vague = false
	}
	return result
}

func signExtend(x uint64, size int) uint64 { return uint64(int64(x<<(64-8*size)) >> (64 - 8*size)) }

func arithmetic[U uint32 | uint64, S int32 | int64](op byte, signed bool, x, y, shiftMask U) U {
	const div, mod = 0x30, 0x90
	switch {
	case op == div && y == 0:
		return 0
	case op == mod && y == 0:
		return x
	case op == div && signed:
		return U(S(x) / S(y))
	case op == mod && signed:
		return U(S(x) % S(y))
	}
	switch op {
	case 0x00:
		return x + y
	case 0x10:
		return x - y
	case 0x20:
		return x * y
	case div:
		return x / y
	case 0x40:
		return x | y
	case 0x50:
		return x & y
	case 0x60:
		return x << (y & shiftMask)
	case 0x70:
		return x >> (y & shiftMask)
	case 0x80:
		return -x
	case mod:
		return x % y
	case 0xa0:
		return x ^ y
	case 0xc0:
		return U(S(x) >> (y & shiftMask))
	}
	return y
}

// decidable reports whether a jump goes the same way wherever the frames lie.
func decidable(i instruction, x, y value) bool {
	const equal, set, notEqual = 0x10, 0x40, 0x50
	op := i.op & 0xf0
	switch {
	case !x.vague && !y.vague:
		return true
	case i.op&7 == 6 || op == set || !x.inside():
		return false
	case x.in == y.in:
		return y.inside()
	}
	return (op == equal || op == notEqual) && (y == value{} || y.inside())
}

func taken(opcode byte, x, y uint64) bool {
	if opcode&7 == 6 {
		// Sign extension keeps the unsigned order too.
		x, y = signExtend(x, 4), signExtend(y, 4)
	}
	switch opcode & 0xf0 {
	case 0x10:
		return x == y
	case 0x20:
		return x > y
	case 0x30:
		return x >= y
	case 0x40:
		return x&y != 0
	case 0x50:
		return x != y
	case 0x60:
		return int64(x) > int64(y)
	case 0x70:
		return int64(x) >= int64(y)
	case 0xa0:
		return x < y
	case 0xb0:
		return x <= y
	case 0xc0:
		return int64(x) < int64(y)
	}
	return int64(x) <= int64(y)
}
