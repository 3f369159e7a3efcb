package dwarffile

import "github.com/bpf2go-src/bpf2go-src/isa"

// The operations of DWARF's expressions that compilers write for BPF.
const (
	opDeref      = 0x06
	opConstU     = 0x10
	opConstS     = 0x11
	opAnd        = 0x1a
	opPlusConst  = 0x23
	opXor        = 0x27 // the last of the arithmetic that starts with opAnd
	opEq         = 0x29
	opNe         = 0x2e
	opLit0       = 0x30
	opLit31      = 0x4f
	opReg0       = 0x50
	opBaseReg0   = 0x70
	opFrameBase  = 0x91
	opPiece      = 0x93
	opDerefSize  = 0x94
	opStackValue = 0x9f
	opConvert    = 0xa8
)

// maxOffset bounds offsets and sizes, so that sums of them fit any int.
const maxOffset = 1 << 24

// places returns the pieces of a variable that are a register plus a constant,
// or lie in memory there. It leaves out those that are computed otherwise:
//
//	breg6 +14, stack_value            r6 + 14
//	fbreg -8                          in memory at r10 - 8
//	reg1, piece 4, lit0, stack_value, piece 4
//	                                  bytes 0 to 4 are r1
func (r *reader) places(expression []byte) (places []Place) {
	if !r.spend(len(expression)) {
		return nil
	}
	c := &cursor{order: r.order, rest: expression}
	for start := 0; len(c.rest) > 0 && start < maxOffset; {
		place, plain := readPiece(c)
		if place.Size > 0 {
			place.Start = start
		}
		if plain && !c.failed && (place.Size > 0 || start == 0) {
			places = append(places, place)
		}
		start += max(place.Size, 1)
	}
	return places
}

// readPiece reads up to the end of a piece, and reports whether the place describes it.
func readPiece(c *cursor) (p Place, plain bool) {
	converted := false
	for first := true; len(c.rest) > 0; first = false {
		switch op := c.fixed(1); {
		case op >= opReg0 && op <= opReg0+uint64(isa.R10):
			p, plain = Place{Reg: isa.Register(op - opReg0)}, first
		case op >= opBaseReg0 && op <= opBaseReg0+uint64(isa.R10):
			p, plain = Place{Reg: isa.Register(op - opBaseReg0), Offset: c.signed(), InMemory: true}, first
		case op == opFrameBase:
			p, plain = Place{Reg: isa.R10, Offset: c.signed(), InMemory: true}, first
		case op == opPlusConst:
			p.Offset += int64(min(c.unsigned(), 4*maxOffset))
			plain = plain && p.InMemory && !converted
		case op == opStackValue:
			p.InMemory = false
		case op == opConvert: // a change of width, which leaves the value what it is if it fits
			c.unsigned()
			converted = true
		case op == opPiece:
			p.Size = int(min(c.unsigned(), maxOffset))
			return p, plain && p.Size > 0 && p.isSound(converted)
		default:
			skipOperands(c, op)
			plain = false
		}
	}
	return p, plain && p.isSound(converted)
}

func (p Place) isSound(converted bool) bool {
	return p.Offset > -maxOffset && p.Offset < maxOffset && (!converted || !p.InMemory)
}

// skipOperands fails at an operation that it does not know.
func skipOperands(c *cursor, op uint64) {
	switch {
	case op == opConstU || op == opConstS:
		c.unsigned()
	case op == opDerefSize:
		c.fixed(1)
	case op == opDeref, op >= opAnd && op <= opXor, op >= opEq && op <= opNe, op >= opLit0 && op <= opLit31:
	default:
		c.rest, c.failed = nil, true
	}
}
