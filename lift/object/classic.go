package object

import (
	"encoding/binary"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"
)

const classicName = "filter"

func fromClassic(filter []isa.ClassicInstruction, opts Options) (*Object, error) {
	if len(filter) > maxSlots {
		return nil, notation.ErrTooLong
	}
	p := &Program{Name: classicName, Type: ir.ProgramPcap, Classic: filter}
	if opts.Type != "" {
		var err error
		if p.Type, err = opts.typeAmong(classicTypes, "a classic filter"); err != nil {
			return nil, err
		}
	} else if checksArchitecture(filter) {
		p.Type = ir.ProgramSeccomp
	}
	rules := isa.RulesPcap
	switch p.Type {
	case ir.ProgramClassicSocket:
		rules = isa.RulesSocket
	case ir.ProgramSeccomp:
		rules = isa.RulesSeccomp
	}
	return &Object{Programs: []*Program{p}}, isa.ValidateClassic(filter, rules)
}

// auditArchitectures are the values of seccomp_data.arch, by their names in C.
var auditArchitectures = []uint32{
	0xc000003e, 0x40000003, // X86_64, I386
	0xc00000b7, 0x40000028, // AARCH64, ARM
	0xc0000015, 0x80000015, // PPC64LE, PPC64
	0x80000016, 0xc00000f3, 0xc0000102, // S390X, RISCV64, LOONGARCH64
}

// checksArchitecture reports whether a filter is one for seccomp that opens,
// as all of libseccomp's do, by comparing seccomp_data.arch with a real value.
func checksArchitecture(filter []isa.ClassicInstruction) bool {
	const loadWord, jumpIfEqual, archOffset = 0x20, 0x15, 4
	return len(filter) > 2 && filter[0] == isa.ClassicInstruction{Op: loadWord, K: archOffset} &&
		filter[1].Op == jumpIfEqual && slices.Contains(auditArchitectures, filter[1].K) &&
		isa.ValidateClassic(filter, isa.RulesSeccomp) == nil
}

// classicOrder returns the byte order in which data ends with a classic ret, or nil.
func classicOrder(data []byte) binary.ByteOrder {
	if len(data) < isa.SlotSize {
		return nil
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if op := isa.ClassicOpcode(order.Uint16(data[len(data)-isa.SlotSize:])); op == isa.ClassicReturnK || op == isa.ClassicReturnA {
			return order
		}
	}
	return nil
}

// isClassicRecords tells an array of sock_filter from eBPF. The opcodes of ret
// are jumps in eBPF, so what decides is exit, which classic BPF lacks.
func isClassicRecords(data []byte) bool {
	const exit = 0x95
	for slot := range slices.Chunk(data, isa.SlotSize) {
		if slot[0] == exit {
			return false
		}
	}
	return classicOrder(data) != nil
}

func readClassicRecords(data []byte, opts Options) (*Object, error) {
	order := opts.ByteOrder
	if order == nil {
		order = classicOrder(data)
	}
	if order == nil {
		order = binary.LittleEndian
	}
	filter, err := isa.DecodeClassic(data, order)
	if err != nil {
		return nil, err
	}
	return fromClassic(filter, opts)
}
