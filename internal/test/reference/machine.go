// Package reference interprets eBPF and classic BPF, for tests to hold the
// compiler against. It decodes bytecode itself and shares no logic with the
// compiler.
//
// The numeric value of a stack or code pointer is unspecified, so the
// interpreter follows where such numbers go, and gives up on a run whose course
// depends on one.
package reference

import (
	"encoding/binary"
	"errors"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

const (
	maxFrames = 8
	frameSize = 512
	maxLoops  = 1 << 23 // of bpf_loop and may_goto

	// Linux's helpers have ids below this. Of those, only bpf_loop is interpreted.
	linuxHelpers = 256
)

// ErrUnspecified ends a run that has more than one right outcome.
var ErrUnspecified = errors.New("the outcome is unspecified")

// Helper is a function of the host. It gets r2, r3, and the Size bytes that r1 points to.
type Helper struct {
	Size int
	Call func(buffer []byte, x, y uint64) uint64
}

// Machine runs valid eBPF bytecode with r1 pointing to memory and r2 its length.
type Machine struct {
	Code      []byte
	BigEndian bool
	Helpers   map[uint64]Helper

	// Budget is how many jumps backwards and calls a run may make.
	Budget int
}

// Outcome is what a run has left.
type Outcome struct {
	Result uint64
	Err    error // nil, an *rt.Fault with Kind and Insn, or ErrUnspecified
	Spent  int   // of the budget
	Memory []byte

	// What came from an unspecified address: the result, and each byte of Memory.
	VagueResult bool
	VagueMemory []bool
}

type run struct {
	*Machine
	input *region
	spent int
	depth int
}

// Run runs the program on a copy of mem.
func (m *Machine) Run(mem []byte) Outcome {
	r := &run{Machine: m, input: newRegion(address.Packet, len(mem))}
	copy(r.input.data, mem)
	result, err := r.function(0, value{bits: r.input.base, in: r.input}, scalar(uint64(len(mem))))
	out := Outcome{Result: result.bits, VagueResult: result.vague, Err: err, Spent: r.spent, Memory: r.input.data}
	for _, b := range r.input.origins {
		out.VagueMemory = append(out.VagueMemory, b.of.vague)
	}
	return out
}

// instruction is one slot of bytecode.
type instruction struct {
	op, dst, src byte
	offset       int16
	imm          int32
}

func (m *Machine) fetch(pc int) instruction {
	b := m.Code[8*pc:]
	if m.BigEndian {
		return instruction{b[0], b[1] >> 4, b[1] & 15, int16(binary.BigEndian.Uint16(b[2:])), int32(binary.BigEndian.Uint32(b[4:]))}
	}
	return instruction{b[0], b[1] & 15, b[1] >> 4, int16(binary.LittleEndian.Uint16(b[2:])), int32(binary.LittleEndian.Uint32(b[4:]))}
}

func (i instruction) size() int { return [...]int{4, 2, 1, 8}[i.op>>3&3] }

// frame is one call.
type frame struct {
	*run
	regs     [11]value
	pc       int // of the next instruction
	mayGotos int
	done     bool
}

func (r *run) function(entry int, args ...value) (value, error) {
	if r.depth == maxFrames {
		return value{}, rt.TooDeep
	}
	stack := newRegion(frameAddress(r.depth), frameSize)
	r.depth++
	defer func() { r.depth, stack.dead = r.depth-1, true }()

	f := frame{run: r, pc: entry}
	copy(f.regs[1:], args)
	f.regs[10] = value{bits: stack.base + frameSize, in: stack, vague: true}
	for !f.done {
		at := f.pc
		f.pc++
		if err := f.step(r.fetch(at)); errors.Is(err, ErrUnspecified) {
			return value{}, err
		} else if err != nil {
			return value{}, rt.At(err, "", at, "")
		}
	}
	return f.regs[0], nil
}

func (f *frame) step(i instruction) error {
	switch class := i.op & 7; {
	case class == 4 || class == 7:
		f.regs[i.dst] = f.alu(i)
		return nil
	case class == 5 || class == 6:
		return f.jump(i)
	case i.op == 0x18:
		return f.loadWide(i)
	case class == 0:
		return f.legacyLoad(i)
	}
	return f.access(i)
}

func (f *frame) operand(i instruction) value {
	if i.op&8 != 0 {
		return f.regs[i.src]
	}
	return scalar(uint64(i.imm))
}

func (f *frame) loadWide(i instruction) error {
	const integer, code = 0, 4
	switch i.src {
	case integer:
		f.regs[i.dst] = scalar(uint64(uint32(f.fetch(f.pc).imm))<<32 | uint64(uint32(i.imm)))
	case code:
		function := &region{base: address.Func(0), dead: true, entry: f.pc + int(i.imm)}
		f.regs[i.dst] = value{bits: function.base, in: function, vague: true}
	default:
		return ErrUnspecified
	}
	f.pc++
	return nil
}

func (f *frame) jump(i instruction) error {
	distance := int(i.offset)
	switch i.op {
	case 0x95:
		f.done = true
		return nil
	case 0x85, 0x8d:
		result, err := f.call(i)
		f.finishCall(result)
		return err
	case 0x05:
	case 0x06:
		distance = int(i.imm)
	case 0xe5: // may_goto
		if f.mayGotos < maxLoops {
			f.mayGotos++
			return nil
		}
	default:
		x, y := f.regs[i.dst], f.operand(i)
		if !decidable(i, x, y) {
			return ErrUnspecified
		} else if !taken(i.op, x.bits, y.bits) {
			return nil
		}
	}
	f.pc += distance
	if distance < 0 {
		return f.spend()
	}
	return nil
}

func (r *run) spend() error {
	r.spent++
	if r.spent > r.Budget {
		return rt.BudgetSpent
	}
	return nil
}

func (f *frame) finishCall(result value) {
	f.regs[0] = result
	clear(f.regs[1:6])
}

func (f *frame) call(i instruction) (value, error) {
	id := scalar(uint64(uint32(i.imm)))
	switch {
	case i.op == 0x8d:
		id = f.regs[i.dst]
	case i.src == 1:
		return f.local(f.pc+int(i.imm), f.regs[1:6]...)
	case i.src == 2:
		return value{}, rt.Unbound
	}
	helper, bound := f.Helpers[id.bits]
	switch {
	case id.vague:
		return value{}, ErrUnspecified
	case bound:
		return f.host(helper)
	case id.bits == uint64(linux.HelperByName("loop").ID):
		return f.loop()
	case id.bits < linuxHelpers:
		return value{}, ErrUnspecified
	}
	return value{}, rt.Unbound
}

func (f *frame) local(entry int, args ...value) (value, error) {
	if err := f.spend(); err != nil {
		return value{}, err
	}
	return f.function(entry, args...)
}

func (f *frame) host(h Helper) (value, error) {
	var buffer place
	if h.Size > 0 {
		var err error
		buffer, err = f.locate(f.regs[1], 0, h.Size)
		if err != nil {
			return value{}, err
		}
	}
	if f.regs[2].vague || f.regs[3].vague || buffer.vague() {
		return value{}, ErrUnspecified
	}
	clear(buffer.origins)
	return scalar(h.Call(buffer.data, f.regs[2].bits, f.regs[3].bits)), nil
}

// loop is bpf_loop(n, callback, data, flags).
func (f *frame) loop() (value, error) {
	const e2big, einval = 7, 22
	n, callback, flags := uint64(uint32(f.regs[1].bits)), f.regs[2], f.regs[4]
	switch {
	case f.regs[1].vague || flags.vague:
		return value{}, ErrUnspecified
	case flags.bits != 0:
		return scalar(1<<64 - einval), nil
	case n > maxLoops:
		return scalar(1<<64 - e2big), nil
	case n == 0:
		return scalar(0), nil
	case callback.in == nil || callback.bits != address.Func(0):
		if callback.vague || nearRegion(callback.bits) {
			return value{}, ErrUnspecified
		}
		return value{}, rt.BadPointer
	}
	for i := range n {
		stop, err := f.local(callback.in.entry, scalar(i), f.regs[3])
		if err == nil && stop.vague {
			err = ErrUnspecified
		}
		if err != nil || stop.bits != 0 {
			return scalar(i + 1), err
		}
	}
	return scalar(n), nil
}
