package object

import (
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// warnIfRewritten looks at bare bytecode for what only the kernel would write.
// Nothing in a binary dump says what it is, so this is a guess.
func (o *Object) warnIfRewritten() {
	sign := ""
	for _, f := range o.Funcs {
		if at := slices.IndexFunc(f.Code, callsByAddress); at >= 0 && !o.OwnHelpers {
			sign = fmt.Sprintf("instruction %d calls an address rather than a helper", f.Code[at].Index)
		}
	}
	for _, p := range o.Programs {
		if at := strayContextAccess(p); at >= 0 {
			sign = fmt.Sprintf("instruction %d uses the context in a way that Linux does not load", at)
		}
		if at := kernelPacketAccess(p); at >= 0 && !o.OwnHelpers {
			sign = fmt.Sprintf("instruction %d follows a pointer from where the kernel's own context has the packet", at)
		}
	}
	if sign != "" {
		o.Warnings = append(o.Warnings, sign+"; if the kernel has rewritten this code (bpftool prog dump xlated), it is misread: give the object, or audit the dump as text")
	}
}

// callsByAddress recognises the distance from one of the kernel's functions to another.
func callsByAddress(i Instruction) bool {
	const nearest, alignment = 4096, 4
	return i.IsCall() && i.Ref == nil && (i.Imm >= nearest || i.Imm < 0) && i.Imm%alignment == 0
}

// strayContextAccess returns the index of an access that fits no field of the
// program's context, or -1. The scan ignores jumps.
func strayContextAccess(p *Program) int {
	context := p.Type.Context()
	if p.Func == nil || p.Func.Err != nil || context != linux.XDPContext && context != linux.SKBContext {
		return -1
	}
	holds := [isa.R10 + 1]bool{isa.R1: true}
	for _, i := range p.Func.Code {
		class := i.Op.Class()
		isStore := class == isa.ClassStore || class == isa.ClassStoreX
		if (isStore && holds[i.Dst] || class == isa.ClassLoadX && holds[i.Src]) && !fitsContext(p.Type, int64(i.Offset), i.Op.Size(), isStore) {
			return i.Index
		}
		switch {
		case i.IsCall():
			clear(holds[:isa.R6])
		case class <= isa.ClassLoadX || class == isa.ClassALU || class == isa.ClassALU64:
			holds[i.Dst] = class == isa.ClassALU64 && i.Op.ALUOp() == isa.ALUMov && i.Op.FromRegister() && holds[i.Src]
		}
	}
	return -1
}

// kernelPacketAccess returns the index of a load through xdp_buff.data, or through
// what may be sk_buff.data, in a program that has no type; or -1. The scan ignores jumps.
func kernelPacketAccess(p *Program) int {
	const other, context, packet, firstInSKB, lastInSKB = 0, 1, 2, 184, 240
	if p.Type != ir.ProgramRaw || p.Func.Err != nil {
		return -1
	}
	regs := [isa.R10 + 1]int{isa.R1: context}
	for _, i := range p.Func.Code {
		switch class := i.Op.Class(); {
		case class == isa.ClassLoadX && regs[i.Src] == packet:
			return i.Index
		case class == isa.ClassLoadX && regs[i.Src] == context && i.Op.Size() == 8 && (i.Offset == 0 || i.Offset >= firstInSKB && i.Offset <= lastInSKB):
			regs[i.Dst] = packet
		case class == isa.ClassALU64 && i.Op.ALUOp() == isa.ALUMov && i.Op.FromRegister():
			regs[i.Dst] = regs[i.Src]
		case i.IsCall():
			clear(regs[:isa.R6])
		case class <= isa.ClassLoadX || class == isa.ClassALU || class == isa.ClassALU64:
			regs[i.Dst] = other
		}
	}
	return -1
}

func fitsContext(t ir.ProgramType, offset int64, size int, isStore bool) bool {
	const queueMapping, cb, cbEnd, family, socketFieldsEnd, flowKeys, sk = 12, 48, 68, 88, 140, 144, 168
	switch field := build.FieldAt(t.Context(), offset, size); {
	case t.Context() == linux.XDPContext:
		return field != nil && size == 4 && !isStore
	case offset >= cb && offset+int64(size) <= cbEnd:
		return true
	case offset >= family && offset < socketFieldsEnd && (t == ir.ProgramTC || t == ir.ProgramSocket):
		return false
	case field == nil:
		return size == 8 && (offset == flowKeys || offset == sk)
	default:
		return !isStore || field.Writable || offset == queueMapping
	}
}
