package reference

import "github.com/bpf2go-src/bpf2go-src/isa"

// maxBackwardJumps is where a classic filter that loops rejects its packet.
const maxBackwardJumps = 1 << 20

// Classic runs a valid filter. Under libpcap's rules its input is the captured
// bytes of a packet; under those of seccomp, a little-endian seccomp_data. A
// socket filter's load from a negative offset is ErrUnspecified.
func Classic(filter []isa.ClassicInstruction, rules isa.ClassicRules, input []byte, wireLen uint32) (uint32, error) {
	var a, x uint32
	var scratch [isa.ScratchWords]uint32
	for pc, jumpsBack := int32(0), 0; ; pc++ {
		i := filter[pc]
		op, operand := byte(i.Op), i.K
		if op&8 != 0 {
			operand = x
		}
		switch class := op & 7; class {
		case 0, 1:
			loaded := i.K
			switch mode := op & 0xe0; mode {
			case 0x00:
			case 0x60:
				loaded = scratch[i.K]
			case 0x80:
				loaded = wireLen
			default:
				at, size := uint64(i.K), instruction{op: op}.size()
				if mode == 0x40 {
					at += uint64(x)
				}
				if rules == isa.RulesSocket {
					at = uint64(uint32(at))
					if int32(at) < 0 {
						return 0, ErrUnspecified
					}
				}
				if at+uint64(size) > uint64(len(input)) {
					return 0, nil
				}
				loaded = uint32(place{data: input[at:][:size]}.load(rules != isa.RulesSeccomp).bits)
				if mode == 0xa0 {
					loaded = 4 * (loaded & 0xf)
				}
			}
			if class == 0 {
				a = loaded
			} else {
				x = loaded
			}
		case 2:
			scratch[i.K] = a
		case 3:
			scratch[i.K] = x
		case 4:
			op &= 0xf0
			switch {
			case (op == 0x30 || op == 0x90) && operand == 0:
				return 0, nil
			case (op == 0x60 || op == 0x70) && operand >= 32 && rules == isa.RulesPcap:
				a = 0
			default:
				a = arithmetic[uint32, int32](op, false, a, operand, 31)
			}
		case 5:
			switch {
			case op != 0x05 && taken(op, uint64(a), uint64(operand)):
				pc += int32(i.True)
			case op != 0x05:
				pc += int32(i.False)
			default:
				pc += int32(i.K)
				if int32(i.K) < 0 {
					jumpsBack++
					if jumpsBack > maxBackwardJumps {
						return 0, nil
					}
				}
			}
		case 6:
			if op == 0x16 {
				return a, nil
			}
			return i.K, nil
		case 7:
			if op == 0x07 {
				x = a
			} else {
				a = x
			}
		}
	}
}
