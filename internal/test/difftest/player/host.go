package player

import "github.com/bpf2go-src/bpf2go-src/rt"

// Helpers has the number of bytes that each of the host's helpers takes at r1, by id.
var Helpers = map[int32]int{1000: 0, 1001: 1, 1002: 12}

// Stir is what every helper does with its bytes, r2 and r3.
func Stir(buffer []byte, x, y uint64) uint64 {
	sum := x*31 ^ y
	for i, b := range buffer {
		sum = sum*31 + uint64(b)
		buffer[i] = byte(sum >> 3)
	}
	return sum
}

// options binds the helpers that the program may call. It would refuse others.
func (p Program) options(budget int64) []rt.Option {
	opts := []rt.Option{rt.WithBudget(budget)}
	for id, size := range Helpers {
		bind := rt.WithHelperID(id, func(call rt.HostCall) (uint64, error) {
			buffer, err := call.Writable(call.Args[0], uint32(size))
			return Stir(buffer, call.Args[1], call.Args[2]), err
		})
		if _, err := p.New(bind); err == nil {
			opts = append(opts, bind)
		}
	}
	return opts
}
