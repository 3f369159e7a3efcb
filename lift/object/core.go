package object

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/uapi"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/btffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/core"
)

// A coreSite is an instruction with a CO-RE relocation.
type coreSite struct {
	core.Relocation
	fn   *Func
	insn *Instruction
}

// relocateCORE rewrites offsets, sizes and tests of existence for the target's
// types, and notes which kernel field each instruction reaches.
func (r *elfReader) relocateCORE() error {
	sites := r.coreSites()
	if len(sites) == 0 {
		return nil
	}
	targetOf, err := r.coreTargets(sites)
	if err != nil {
		return err
	}
	type fieldKey struct {
		root btf.Type
		path string
	}
	fields := map[fieldKey]*ir.KernelField{}
	for _, s := range sites {
		field, err := s.relocate(targetOf(s.Relocation))
		if err != nil && s.fn.Err == nil {
			s.fn.Err = s.fn.errorAt(s.insn.Index, fmt.Errorf("CO-RE: %w", err))
		}
		if field == nil {
			continue
		}
		key := fieldKey{field.Root, field.String()}
		if fields[key] == nil {
			fields[key], r.KernelFields = field, append(r.KernelFields, field)
		}
		s.insn.Field = fields[key]
	}
	if r.opts.TargetBTF == nil {
		r.Warnings = append(r.Warnings, findOverlaps(r.Funcs)...)
	}
	return nil
}

// coreSites keeps the order of the records, on which the answers can depend.
func (r *elfReader) coreSites() (sites []coreSite) {
	positions := map[btffile.Place]int{}
	for n, record := range r.ext.CORE {
		positions[record.Place] = n
	}
	sites = make([]coreSite, len(r.ext.CORE))
	for _, f := range r.Funcs {
		for n := 0; n < len(f.Code) && f.Err == nil && len(sites) > 0; n++ {
			if at, ok := positions[extPlace(f.Section, f.Code[n].Index)]; ok {
				sites[at] = coreSite{r.ext.CORE[at].Relocation, f, &f.Code[n]}
			}
		}
	}
	return slices.DeleteFunc(sites, func(s coreSite) bool { return s.fn == nil })
}

// coreTargets returns what each relocation is resolved against, where nil
// stands for its own type.
func (r *elfReader) coreTargets(sites []coreSite) (func(core.Relocation) *core.Target, error) {
	if spec := r.opts.TargetBTF; spec != nil {
		byName, err := btffile.IndexByName(spec)
		if err != nil {
			return nil, fmt.Errorf("the target's BTF: %w", err)
		}
		target := core.NewTarget(func(name string) []btf.Type { return byName[name] }, spec.TypeID, r.BigEndian)
		return func(core.Relocation) *core.Target { return target }, nil
	}
	known := core.NewTarget(r.knownStructs, nil, r.BigEndian) // it is never asked for an id
	keepsOwn := map[btf.Type]bool{}
	for _, s := range sites {
		if isStableContext(s.Type) || !r.hasKnownLayout(s.Relocation) {
			continue
		}
		// Moving only some fields of a flavor could put them on top of the others.
		trial := *s.insn
		s.insn = &trial
		field, err := s.relocate(known)
		if err != nil || s.Kind == core.FieldOffset && field == nil || s.Kind == core.FieldExists && trial.Imm == 0 {
			keepsOwn[s.Type] = true
		}
	}
	return func(relocation core.Relocation) *core.Target {
		if keepsOwn[relocation.Type] || !r.hasKnownLayout(relocation) {
			return nil
		}
		return known
	}, nil
}

// knownStructs stands in for a kernel. It has Linux's stable contexts, and the
// object's structs without a flavor, so that a field has one place whichever
// flavor reaches it.
func (r *elfReader) knownStructs(name string) []btf.Type {
	for _, s := range []*btf.Struct{uapi.Struct(name), r.types.Structs[name]} {
		if s != nil {
			return []btf.Type{s}
		}
	}
	return nil
}

func (r *elfReader) hasKnownLayout(relocation core.Relocation) bool {
	s, isStruct := relocation.Type.(*btf.Struct)
	if !isStruct || !relocation.Kind.IsAboutField() && relocation.Kind != core.TypeSize {
		return false
	}
	name := ir.WithoutFlavor(s.Name)
	return isStableContext(s) || name != s.Name && r.types.Structs[name] != nil
}

func isStableContext(typ btf.Type) bool {
	return typ != nil && uapi.Struct(ir.WithoutFlavor(typ.TypeName())) != nil
}

// relocate returns the field whose offset the instruction then has, if any.
// Without a target the compiler has filled the instruction in already.
func (s coreSite) relocate(target *core.Target) (*ir.KernelField, error) {
	own, err := core.Own(s.Relocation)
	answer := own
	switch {
	case target == nil:
		err = nil // nothing depends on the record
	case err == nil:
		answer, err = target.Resolve(s.Relocation)
	}
	if err == nil && target != nil {
		err = patch(s.insn, own, answer)
	}
	if err != nil || s.Kind != core.FieldOffset || s.insn.Ref != nil {
		return nil, err
	}
	return answer.Field, nil
}

func patch(i *Instruction, own, answer core.Answer) error {
	switch class := i.Op.Class(); {
	case answer.Missing != "":
		i.Ref = &Ref{Poison: "the target's BTF has no " + shown(answer.Missing)}
		return nil
	case i.Op == isa.OpLoadWide && i.Ref == nil:
		i.Imm, i.NextImm = int32(answer.Value), int32(answer.Value>>32)
	case (class == isa.ClassALU || class == isa.ClassALU64) && !i.Op.FromRegister():
		i.Imm = int32(answer.Value)
	case (class == isa.ClassLoadX || class == isa.ClassStore || class == isa.ClassStoreX) && answer.Value <= math.MaxInt16:
		if err := resize(i, own, answer); err != nil {
			return err
		}
		i.Offset = int16(answer.Value)
	default:
		return fmt.Errorf("%q cannot hold %d", i.Instruction, answer.Value)
	}
	return i.Validate()
}

// resize gives a load or store the width that its field has in the target.
// That keeps the value only for unsigned integers and pointers.
func resize(i *Instruction, own, answer core.Answer) error {
	const sizeBits = 0x18
	was, is := own.UnitSize, answer.UnitSize
	bits, isWord := map[int]isa.Opcode{4: 0x00, 2: 0x08, 1: 0x10, 8: 0x18}[is]
	switch {
	case was == is:
	case !keepsValue(own.Unit, answer.Unit):
		i.Ref = &Ref{Poison: fmt.Sprintf("%s has another size in the target's BTF, and is not an unsigned integer in both", shown(own.Field.String()))}
	case i.Op.Size() != was || !isWord:
		return errors.New(shown(own.Field.String()) + " has another size in the target's BTF, and the instruction cannot follow it")
	default:
		i.Op = i.Op&^sizeBits | bits
	}
	return nil
}

func keepsValue(own, target btf.Type) bool {
	isPointer := func(typ btf.Type) bool {
		_, ok := typ.(*btf.Pointer)
		return ok
	}
	isUnsigned := func(typ btf.Type) bool {
		integer, ok := typ.(*btf.Int)
		return ok && integer.Encoding != btf.Signed
	}
	return isPointer(own) && isPointer(target) || isUnsigned(own) && isUnsigned(target)
}
