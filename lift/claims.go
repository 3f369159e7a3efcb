package lift

import (
	"maps"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// claim returns what the input says about the memory that the i-th instruction
// reaches, or nil. For a helper, that is the memory at its Address argument.
func (f *function) claim(i int) *ir.Claim {
	insn := f.code[i]
	reg, offset, ok := addressOperand(insn)
	if !ok {
		return nil
	}
	field := f.fields[i]
	if field.KernelField == nil {
		return f.localClaim(f.regs[reg], offset)
	}
	return &ir.Claim{Type: field.Root, Offset: int(field.offset), Field: field.KernelField}
}

// addressOperand returns the register and offset of the address that an instruction reaches.
func addressOperand(insn object.Instruction) (reg isa.Register, offset int64, ok bool) {
	switch insn.Op.Class() {
	case isa.ClassLoadX:
		return insn.Src, int64(insn.Offset), true
	case isa.ClassStore, isa.ClassStoreX:
		return insn.Dst, int64(insn.Offset), insn.Op.Mode() != isa.ModeAtomic
	}
	if !isCall(insn) || insn.Ref != nil || insn.Op.FromRegister() || linux.HelperByID(insn.Imm) == nil {
		return 0, 0, false
	}
	i := slices.IndexFunc(linux.HelperByID(insn.Imm).Args, func(arg linux.Arg) bool { return arg.Kind == linux.Address })
	return isa.R1 + isa.Register(max(i, 0)), 0, i >= 0
}

func isCall(insn object.Instruction) bool {
	return insn.Op.Class() == isa.ClassJump && insn.Op.JumpOp() == isa.JumpCall
}

// localClaim finds the variable that points to a struct in which an address
// plus an offset lies. One that the line mentions is best, then one that is live.
// One that has the address only on another path says nothing about this one.
func (f *function) localClaim(address *ir.Value, offset int64) (best *ir.Claim) {
	base, at := address.Split()
	if base == nil || base.Op == ir.OpFrameAddress {
		return nil
	}
	bestScore := -1
	consider := func(local *ir.Local, pointsTo int64, score int) {
		record, size := pointee(local.Type)
		within := at + offset - pointsTo
		if within < 0 || within >= size {
			return
		}
		if local.In == f.Pos.Inlined {
			score++
		}
		if ctype.Mentions(f.Pos.Text(), local.Name) {
			score += 4
		}
		if score > bestScore {
			best, bestScore = &ir.Claim{Type: record, Offset: int(within), Name: local.Name}, score
		}
	}
	for _, l := range f.source.LocationsAt(f.Pos.Insn) {
		if held, c := f.regs[l.Reg].Split(); held == base && !l.InMemory && l.Size == 0 {
			consider(l.Local, c+l.Offset, 2)
		}
	}
	for _, holder := range []*ir.Value{address, base} {
		_, c := holder.Split()
		for _, local := range holder.Locals {
			if f.Pos.Inlined.Within(local.In) && (f.isAssigned(local) || ctype.Mentions(f.Pos.Text(), local.Name)) {
				consider(local, c, 0)
			}
		}
	}
	return best
}

// pointee returns the struct or union that a type points to, with its size; or nothing.
func pointee(t btf.Type) (btf.Type, int64) {
	pointer, ok := btf.As[*btf.Pointer](t)
	if !ok {
		return nil, 0
	}
	switch record := btf.UnderlyingType(pointer.Target).(type) {
	case *btf.Struct:
		return pointer.Target, int64(record.Size)
	case *btf.Union:
		return pointer.Target, int64(record.Size)
	}
	return nil, 0
}

// fieldUse is a field's offset, alone or added to an address.
type fieldUse struct {
	*ir.KernelField
	offset int32
	added  bool
}

// fieldsHeld says which registers and slots of the stack hold a fieldUse. The
// key of a slot is its offset, which is negative. It is copied to be changed.
type fieldsHeld map[int16]fieldUse

// maxFieldsHeld keeps the copies small.
const maxFieldsHeld = 32

// findFields follows the offsets that CO-RE has relocated to the instructions that reach them:
//
//	r1 = 1032     ; task_struct.real_parent
//	r3 += r1
//	call probe_read_kernel
//
// The values of the IR cannot tell, since all that are 1032 are one, and adding 0 leaves no trace.
func (f *function) findFields() map[int]fieldUse {
	if !slices.ContainsFunc(f.code, func(insn object.Instruction) bool { return insn.Field != nil }) {
		return nil
	}
	uses, after := map[int]fieldUse{}, make([]fieldsHeld, len(f.code))
	// The second round drops what a loop changes.
	for range 2 {
		for _, i := range f.flow.Order {
			held := meetFields(after, f.flow.Preds[i])
			uses[i], after[i] = held.usedBy(f.code[i]), held.after(f.code[i])
		}
	}
	return uses
}

func meetFields(after []fieldsHeld, preds []int) (held fieldsHeld) {
	for _, pred := range preds {
		switch other := after[pred]; {
		case other == nil:
		case held == nil:
			held = other
		default:
			held = maps.Clone(held)
			maps.DeleteFunc(held, func(place int16, use fieldUse) bool { return other[place] != use })
		}
	}
	if held == nil {
		return fieldsHeld{}
	}
	return held
}

func (held fieldsHeld) usedBy(insn object.Instruction) fieldUse {
	reg, offset, ok := addressOperand(insn)
	switch {
	case ok && insn.Field != nil:
		return fieldUse{insn.Field, int32(offset), true}
	case ok && offset == 0 && held[int16(reg)].added:
		return held[int16(reg)]
	}
	return fieldUse{}
}

func (held fieldsHeld) after(insn object.Instruction) fieldsHeld {
	dst, src := int16(insn.Dst), int16(insn.Src)
	switch class := insn.Op.Class(); {
	case class == isa.ClassALU || class == isa.ClassALU64:
		return held.with(dst, held.computed(insn))
	case class == isa.ClassLoadX && insn.Src == isa.R10 && insn.Offset < 0:
		return held.with(dst, held[insn.Offset])
	case class == isa.ClassLoadX || insn.Op == isa.OpLoadWide:
		return held.with(dst, fieldUse{})
	case class == isa.ClassStoreX && insn.Dst == isa.R10 && insn.Offset < 0:
		return held.with(insn.Offset, held[src])
	case isCall(insn) || class == isa.ClassLoad:
		for reg := range int16(isa.R6) {
			held = held.with(reg, fieldUse{})
		}
	}
	return held
}

func (held fieldsHeld) computed(insn object.Instruction) fieldUse {
	dst, src := held[int16(insn.Dst)], held[int16(insn.Src)]
	if !insn.Op.FromRegister() {
		src = fieldUse{KernelField: insn.Field, offset: insn.Imm}
	}
	switch op := insn.Op.ALUOp(); {
	case op == isa.ALUMov && src.KernelField != nil:
		return src
	case op == isa.ALUAdd && src.KernelField != nil && !src.added:
		return fieldUse{src.KernelField, src.offset, true}
	case op == isa.ALUAdd && dst.KernelField != nil && !dst.added && insn.Op.FromRegister():
		return fieldUse{dst.KernelField, dst.offset, true}
	}
	return fieldUse{}
}

func (held fieldsHeld) with(place int16, use fieldUse) fieldsHeld {
	if held[place] == use {
		return held
	}
	held = maps.Clone(held)
	delete(held, place)
	if use.KernelField != nil && len(held) < maxFieldsHeld {
		held[place] = use
	}
	return held
}
