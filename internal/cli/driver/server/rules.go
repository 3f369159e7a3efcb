package server

import "slices"

// Rules returns the program for a set of capture rules. Its result keeps a packet that any rule matches.
func Rules(all func(pkt []byte, wireLen int, into []uint64) []uint64) Program {
	const wholePacket = 262144
	in, context := NewMemory()
	var matches []uint64
	return Program{
		Context: context,
		Matches: func() []uint64 { return slices.Clone(matches) },
		Call: func(n int) (uint64, error) {
			for range n {
				matches = all(in.Data, in.WireLen, matches[:0])
			}
			if slices.Max(matches) == 0 {
				return 0, nil
			}
			return wholePacket, nil
		},
	}
}
