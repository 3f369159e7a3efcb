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
	o := &Object{Programs: []*Program{p}}
	if opts.Type != "" {
		var err error
		p.Type, err = opts.typeAmong(classicTypes, "a classic filter")
		if err != nil {
			return nil, err
		}
	} else if o.guessRules(p) {
		p.Type = ir.ProgramSeccomp
	}
	rules := isa.RulesPcap
	switch p.Type {
	case ir.ProgramClassicSocket:
		rules = isa.RulesSocket
	case ir.ProgramSeccomp:
		rules = isa.RulesSeccomp
	}
	if err := isa.ValidateClassic(filter, rules); err != nil {
		return nil, err
	}
	if p.Type == ir.ProgramSeccomp {
		o.setSeccompOrder(p, isBigEndian(opts.ByteOrder))
	}
	return o, nil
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
	opts.ByteOrder = order
	return fromClassic(filter, opts)
}
