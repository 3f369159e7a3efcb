package reference

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// region is the input, a frame, or a function, which has no bytes.
type region struct {
	place
	base  uint64
	dead  bool
	entry int // of a function
}

// place is some bytes, with the values that they were stored from.
type place struct {
	data    []byte
	origins []origin
}

type origin struct {
	of    value
	index int
}

func newRegion(base uint64, size int) *region {
	return &region{place: place{make([]byte, size), make([]origin, size)}, base: base}
}

// frameAddress is one choice among many, but it is the runtime's, so that nearRegion is right for both.
func frameAddress(depth int) uint64 { return uint64(0x30000+depth) << address.Shift }

func regionNumber(a uint64) uint64 { return (a + 1<<(address.Shift-1)) >> address.Shift }

// nearRegion reports whether an address may be that of the context, the input, a function or a frame.
func nearRegion(a uint64) bool {
	n, frames := regionNumber(a), regionNumber(frameAddress(0))
	return n >= 1 && n <= regionNumber(address.Func(0)) || n >= frames-maxFrames && n < frames+maxFrames
}

func (p place) vague() bool {
	return slices.ContainsFunc(p.origins, func(o origin) bool { return o.of.vague })
}

// locate returns size bytes at an offset from a pointer.
func (r *run) locate(pointer value, offset int16, size int) (place, error) {
	a, in := pointer.bits+uint64(offset), pointer.in
	switch {
	case in == nil && pointer.vague, in != nil && in.dead:
		return place{}, ErrUnspecified
	case in == nil:
		in = r.input
	}
	if at := a - in.base; at <= uint64(len(in.data)) && size <= len(in.data)-int(at) {
		return place{in.data[at:][:size], in.origins[at:][:size]}, nil
	}
	// Whether an address that has strayed into another region faults depends on what the compiler knows of it.
	if regionNumber(a) != regionNumber(in.base) && nearRegion(a) {
		return place{}, ErrUnspecified
	}
	return place{}, rt.OutOfBounds
}

func (p place) load(bigEndian bool) value {
	v, whole := value{vague: p.vague()}, len(p.data) == 8
	for i, b := range p.data {
		v.bits |= uint64(b) << p.shift(i, bigEndian)
		whole = whole && p.origins[i] == origin{p.origins[0].of, i}
	}
	if whole {
		v.in = p.origins[0].of.in
	}
	return v
}

func (p place) store(v value, bigEndian bool) {
	for i := range p.data {
		p.data[i], p.origins[i] = byte(v.bits>>p.shift(i, bigEndian)), origin{v, i}
	}
}

func (p place) shift(i int, bigEndian bool) int {
	if bigEndian {
		return 8 * (len(p.data) - 1 - i)
	}
	return 8 * i
}

const (
	modeSignExtend = 0x80
	modeAtomic     = 0xc0

	fetch           = 0x01
	exchange        = 0xe1
	compareExchange = 0xf1
	loadAcquire     = 0x100
	storeRelease    = 0x110
)

func (f *frame) access(i instruction) error {
	atomic := i.op&0xe0 == modeAtomic
	loads, pointer := i.op&7 == 1 || atomic && i.imm == loadAcquire, f.regs[i.dst]
	if loads {
		pointer = f.regs[i.src]
	}
	p, err := f.locate(pointer, i.offset, i.size())
	switch {
	case err != nil:
		return err
	case atomic && i.size() >= 4 && (pointer.bits+uint64(i.offset))%uint64(i.size()) != 0:
		return rt.Misaligned
	case loads:
		f.regs[i.dst] = p.load(f.BigEndian)
		if i.op&0xe0 == modeSignExtend {
			f.regs[i.dst].bits = signExtend(f.regs[i.dst].bits, i.size())
		}
	case i.op&7 == 2:
		p.store(scalar(uint64(i.imm)), f.BigEndian)
	case !atomic || i.imm == storeRelease:
		p.store(f.regs[i.src], f.BigEndian)
	default:
		return f.update(i, p)
	}
	return nil
}

// update runs an atomic instruction that reads and writes.
func (f *frame) update(i instruction, p place) error {
	old, operand := p.load(f.BigEndian), f.regs[i.src]
	switch i.imm {
	case compareExchange:
		if old.vague || f.regs[0].vague {
			return ErrUnspecified
		} else if (old.bits^f.regs[0].bits)<<(64-8*i.size()) == 0 {
			p.store(operand, f.BigEndian)
		}
		f.regs[0] = old
		return nil
	case exchange:
		p.store(operand, f.BigEndian)
	default:
		bits := arithmetic[uint64, int64](byte(i.imm&^fetch), false, old.bits, operand.bits, 0)
		p.store(value{bits: bits, vague: old.vague || operand.vague}, f.BigEndian)
	}
	if i.imm&fetch != 0 {
		f.regs[i.src] = old
	}
	return nil
}

// legacyLoad returns 0 from the function when it is out of range, as Linux does.
func (f *frame) legacyLoad(i instruction) error {
	const indirect = 0x40
	var index value
	if i.op&0xe0 == indirect {
		index = f.regs[i.src]
	}
	if index.vague {
		return ErrUnspecified
	}
	p, err := f.locate(value{bits: f.input.base + uint64(uint32(index.bits)+uint32(i.imm)), in: f.input}, 0, i.size())
	f.finishCall(p.load(true))
	f.done = err != nil
	return nil
}
