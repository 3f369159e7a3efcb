package synth

import "github.com/bpf2go-src/bpf2go-src/isa"

const scratchUsed = 3

// classic returns a filter that is valid for its type.
func classic(d dice, t Type) string {
	rules := map[Type]isa.ClassicRules{Pcap: isa.RulesPcap, Socket: isa.RulesSocket, Seccomp: isa.RulesSeccomp}[t]
	// Linux wants scratch words written before they are read.
	filter := []isa.ClassicInstruction{{Op: 0x80}}
	for k := range uint32(scratchUsed) {
		filter = append(filter, isa.ClassicInstruction{Op: 0x02, K: k})
	}
	start := len(filter)
	for range d.between(3, 30) {
		filter = append(filter, isa.ClassicInstruction{Op: isa.ClassicTAX})
	}
	end := len(filter)
	filter = append(filter,
		isa.ClassicInstruction{Op: isa.ClassicReturnA},
		isa.ClassicInstruction{Op: isa.ClassicReturnK, K: uint32(d.constant())},
		isa.ClassicInstruction{Op: isa.ClassicReturnK})
	for i := start; i < end; {
		filter[i] = classicInstruction(d, i, len(filter)-i-1)
		if isa.ValidateClassic(filter, rules) == nil {
			i++
		}
	}
	return isa.ClassicListing(filter)
}

func classicInstruction(d dice, before, after int) isa.ClassicInstruction {
	type op = isa.ClassicOpcode
	k, source := uint32(d.constant()), pick[op](d, 0, 0, 8)
	skip := func() uint8 { return uint8(pick(d, 0, 0, d.IntN(min(after, 4)), d.IntN(after), after-1)) }
	switch d.IntN(16) {
	case 0, 1, 2, 3, 4:
		if !d.oneIn(12) {
			k = uint32(pick(d, d.IntN(16)*4, d.IntN(70)))
		}
		return isa.ClassicInstruction{Op: pick[op](d, 0x20, 0x28, 0x30, 0x30, 0x40, 0x48, 0x50, 0xb1), K: k}
	case 5, 6, 7, 8:
		return isa.ClassicInstruction{Op: op(d.IntN(11))<<4 | 4 | source, K: k}
	case 9, 10, 11, 12:
		return isa.ClassicInstruction{Op: op(d.between(1, 4))<<4 | 5 | source, True: skip(), False: skip(), K: k}
	case 13:
		return isa.ClassicInstruction{Op: pick[op](d, 0x02, 0x03, 0x60, 0x61), K: uint32(d.IntN(scratchUsed))}
	case 14:
		if d.oneIn(40) {
			return isa.ClassicInstruction{Op: 0x05, K: uint32(-d.between(1, before))}
		} else if d.oneIn(3) {
			return isa.ClassicInstruction{Op: 0x05, K: uint32(skip())}
		}
	}
	return isa.ClassicInstruction{Op: pick(d, 0x00, 0x01, 0x80, 0x81, isa.ClassicTAX, isa.ClassicTAX, isa.ClassicTXA), K: k}
}
