package object

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/header"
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
	known := core.NewTarget(r.knownStructs(), nil, r.BigEndian) // it is never asked for an id
	moves := r.typesToMove(sites, known)
	return func(relocation core.Relocation) *core.Target {
		if moves[relocation.Type] && isAboutLayout(relocation) {
			return known
		}
		return nil
	}, nil
}

// knownStructs stands in for a kernel. It has Linux's stable contexts, the headers
// of protocols, and the object's structs without a flavor, so that a field has
// one place whichever flavor reaches it.
func (r *elfReader) knownStructs() func(name string) []btf.Type {
	headers := map[string]*btf.Struct{}
	for _, kind := range header.Kinds() {
		s := kind.Struct(r.BigEndian)
		headers[s.Name] = s
	}
	return func(name string) []btf.Type {
		if s := cmp.Or(uapi.Struct(name), headers[name], r.types.Structs[name]); s != nil {
			return []btf.Type{s}
		}
		return nil
	}
}

// typesToMove returns the object's types whose fields take their known places. A
// stable context always does. Another type does if all its fields in use have
// one, since moving only some could put them on top of the others.
func (r *elfReader) typesToMove(sites []coreSite, known *core.Target) map[btf.Type]bool {
	moves, stays := map[btf.Type]bool{}, map[btf.Type]bool{}
	for _, s := range sites {
		if !isAboutLayout(s.Relocation) {
			continue
		}
		name := s.Type.TypeName()
		isFlavor, isHeader := name != ir.WithoutFlavor(name), header.Named(name) != header.None
		if isStableContext(s.Type) || !isFlavor && !isHeader {
			moves[s.Type] = isStableContext(s.Type)
			continue
		}
		own, ownErr := core.Own(s.Relocation)
		answer, err := known.Resolve(s.Relocation)
		if cmp.Or(ownErr, err) != nil || answer.Field == nil && answer.Value == 0 || !canPatch(*s.insn, own, answer) {
			stays[s.Type] = true
		} else if isFlavor || own.Field != nil && own.Field.Last().Offset != answer.Field.Last().Offset {
			moves[s.Type] = true // a header that is declared rightly keeps its own, richer type
		}
	}
	maps.DeleteFunc(moves, func(typ btf.Type, _ bool) bool { return stays[typ] })
	return moves
}

func canPatch(i Instruction, own, answer core.Answer) bool {
	err := patch(&i, own, answer)
	return err == nil && i.Ref == nil
}

func isAboutLayout(relocation core.Relocation) bool {
	_, isStruct := relocation.Type.(*btf.Struct)
	return isStruct && (relocation.Kind.IsAboutField() || relocation.Kind == core.TypeSize)
}

func isStableContext(typ btf.Type) bool {
	return uapi.Struct(ir.WithoutFlavor(typ.TypeName())) != nil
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
