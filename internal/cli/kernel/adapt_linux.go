package kernel

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	"github.com/cilium/ebpf/btf"
	"github.com/cilium/ebpf/features"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// kconfig is the section of the kconfig variables, and the map that the kernel gets for it.
const kconfig = ".kconfig"

// Configuration returns the kconfig that both sides start from: the running
// kernel's version, by which programs choose what it can load, and else zeros.
func Configuration(d *ir.Decls) (values []wire.Value) {
	version, _ := features.LinuxVersionCode() // an unknown one is 0 on both sides
	for _, s := range d.Sections {
		for n := 0; s.Name == kconfig && n < len(s.Vars); n++ {
			v := s.Vars[n]
			data := make([]byte, v.Size)
			if v.Name == "LINUX_KERNEL_VERSION" && v.Size == 4 {
				binary.NativeEndian.PutUint32(data, version)
			}
			values = append(values, wire.Value{Section: s.Name, Var: v.Name, Offset: v.Offset, Bytes: data})
		}
	}
	return values
}

// withoutWeakKconfig returns the ELF file with its kconfig variables made global,
// since cilium/ebpf refuses weak ones.
func withoutWeakKconfig(obj *object.Object) []byte {
	const infoOffset = 4
	at := slices.IndexFunc(obj.Sections, func(s *ir.Section) bool { return s.Name == kconfig })
	file, err := elf.NewFile(bytes.NewReader(obj.ELF))
	if at < 0 || err != nil {
		return obj.ELF
	}
	data := bytes.Clone(obj.ELF)
	symbols, _ := file.Symbols() // cilium/ebpf reports a table that cannot be read
	for n, symbol := range symbols {
		if symbol.Section == elf.SHN_UNDEF && slices.ContainsFunc(obj.Sections[at].Vars, func(v *ir.Var) bool { return v.Name == symbol.Name }) {
			// The list leaves out the null symbol.
			data[int(file.SectionByType(elf.SHT_SYMTAB).Offset)+(n+1)*elf.Sym64Size+infoOffset] = elf.ST_INFO(elf.STB_GLOBAL, elf.ST_TYPE(symbol.Info))
		}
	}
	return data
}

// takeRelocations gives code the translation's answers where cilium/ebpf would
// look at this machine, or would decide otherwise than libbpf: CO-RE and kconfig.
func takeRelocations(code asm.Instructions, funcs map[string]*object.Func) error {
	var ours []object.Instruction
	for n := range code {
		insn := &code[n]
		if f := funcs[insn.Symbol()]; f != nil {
			ours = f.Code
		}
		isCORE := btf.CORERelocationMetadata(insn) != nil
		if len(ours) == 0 && isCORE {
			return fmt.Errorf("it has the CO-RE relocation %v in a function that the translation lacks", btf.CORERelocationMetadata(insn))
		}
		if len(ours) == 0 {
			continue
		}
		switch ref := ours[0].Ref; {
		case isCORE:
			*insn = relocated(*insn, ours[0])
		case ref != nil && ref.Section != nil && ref.Section.Name == kconfig:
			*insn = inPlaceOf(*insn, asm.LoadMapValue(insn.Dst, 0, uint32(ref.Offset))).WithReference(kconfig)
		}
		ours = ours[1:]
	}
	return nil
}

func relocated(theirs asm.Instruction, ours object.Instruction) asm.Instruction {
	isWide := ours.Op == isa.OpLoadWide
	// The verifier refuses a write of r10 only if it can be reached.
	switch poisoned := ours.Ref != nil; {
	case poisoned && isWide:
		return inPlaceOf(theirs, asm.LoadImm(asm.R10, 0, asm.DWord))
	case poisoned:
		return inPlaceOf(theirs, asm.Mov.Imm(asm.R10, 0))
	case isWide:
		theirs.Constant = int64(ours.Imm64())
	case theirs.OpCode.Class().IsALU():
		theirs.Constant = int64(ours.Imm)
	default:
		theirs.OpCode, theirs.Offset = asm.OpCode(ours.Op), ours.Offset
	}
	return btf.WithCORERelocationMetadata(theirs, nil)
}

// inPlaceOf keeps of an instruction's metadata only what says where it stands.
func inPlaceOf(old, insn asm.Instruction) asm.Instruction {
	if name := old.Symbol(); name != "" {
		insn = insn.WithSymbol(name)
	}
	if fn := btf.FuncMetadata(&old); fn != nil {
		insn = btf.WithFuncMetadata(insn, fn)
	}
	if source := old.Source(); source != nil {
		insn = insn.WithSource(source)
	}
	return insn
}

// adaptMaps gives the maps what the translation has from outside the object.
func adaptMaps(spec *ebpf.CollectionSpec, m *ir.Module, opts Options) error {
	// These would have cilium/ebpf map each section into memory, which Linux refuses for one with a lock.
	spec.Variables = nil
	for _, s := range m.Sections {
		if s.Name == kconfig {
			spec.Maps[kconfig] = constants(s.Size)
		}
	}
	for _, each := range m.Maps {
		if theirs := spec.Maps[each.Name]; theirs != nil {
			applySettings(theirs, each, opts.MapSettings)
			addPrograms(theirs, each, spec.Programs)
		}
	}
	for _, v := range opts.Values {
		if err := setValue(spec.Maps[v.Section], v); err != nil {
			return err
		}
	}
	return nil
}

func constants(size int) *ebpf.MapSpec {
	const readOnlyForPrograms = 1 << 7
	return &ebpf.MapSpec{
		// By that name cilium/ebpf freezes it, and the verifier then knows the values.
		Name: ".rodata.kconfig", Type: ebpf.Array, KeySize: 4, ValueSize: uint32(size), MaxEntries: 1, Flags: readOnlyForPrograms,
		Contents: []ebpf.MapKV{{Key: uint32(0), Value: make([]byte, size)}},
	}
}

func applySettings(theirs *ebpf.MapSpec, ours *ir.Map, settings []object.MapSetting) {
	if slices.ContainsFunc(settings, func(s object.MapSetting) bool { return s.Map == ours.Name }) {
		if theirs.KeySize != ours.KeySize || theirs.ValueSize != ours.ValueSize {
			theirs.Key, theirs.Value = nil, nil
		}
		theirs.Type, theirs.Flags = ebpf.MapType(ours.Kind), ours.Flags
		theirs.KeySize, theirs.ValueSize, theirs.MaxEntries = ours.KeySize, ours.ValueSize, ours.MaxEntries
	}
	if theirs.InnerMap != nil && ours.Inner != nil {
		applySettings(theirs.InnerMap, ours.Inner, settings)
	}
}

// addPrograms adds the slots that come from tags, sections' names or a maps file.
func addPrograms(theirs *ebpf.MapSpec, ours *ir.Map, loaded map[string]*ebpf.ProgramSpec) {
	for _, slot := range ours.Slots {
		if loaded[slot.Program] != nil {
			theirs.Contents = append(theirs.Contents, ebpf.MapKV{Key: slot.Key, Value: slot.Program})
		}
	}
}

func setValue(section *ebpf.MapSpec, v wire.Value) error {
	var data []byte
	if section != nil && len(section.Contents) == 1 {
		data, _ = section.Contents[0].Value.([]byte)
	}
	if v.Offset+len(v.Bytes) > len(data) {
		return fmt.Errorf("it has no place for %s in section %s", v.Var, v.Section)
	}
	copy(data[v.Offset:], v.Bytes)
	return nil
}

// delayEviction makes room for the free entries that Linux keeps with each CPU,
// and for whose sake it evicts from an LRU map that is not full.
func delayEviction(spec *ebpf.CollectionSpec) error {
	const freePerCPU, perCPULists = 128, 1 << 1
	cpus, err := ebpf.PossibleCPU()
	for _, m := range spec.Maps {
		if m.Type == ebpf.LRUHash || m.Type == ebpf.LRUCPUHash {
			m.MaxEntries, m.Flags = m.MaxEntries+uint32(2*freePerCPU*cpus), m.Flags&^perCPULists
		}
	}
	return err
}
