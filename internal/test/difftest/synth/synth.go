// Package synth writes random programs for differential tests. They are made of
// what compilers emit, so that the passes find something to do, with constants
// at the edges and with some of it broken on purpose.
package synth

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Type says what a program runs on.
type Type string

// The types of eBPF, then those of classic filters.
const (
	Raw     Type = "raw"
	XDP     Type = "xdp"
	TC      Type = "tc"
	Pcap    Type = "pcap"
	Socket  Type = "socket"
	Seccomp Type = "seccomp"
)

// Program is a program in assembly.
type Program struct {
	Name   string
	Type   Type
	Source string
}

// Generate returns the program of a seed.
func Generate(seed uint64) Program {
	d := dice{rand.New(rand.NewPCG(seed, 1))}
	p := Program{Name: fmt.Sprint("seed", seed), Type: pick(d, Raw, Raw, Raw, Raw, Raw, Raw, Raw, XDP, TC, Pcap)}
	if p.Type == Pcap {
		p.Type = pick(d, Pcap, Pcap, Socket, Seccomp)
		p.Source = classic(d, p.Type)
	} else {
		p.Source = extended(d, p.Type) + pick(d, "", inlinedMark)
	}
	return p
}

// Object reads p. A program with a context gets the maps and sections of declare.
func (p Program) Object() (*object.Object, error) {
	opts := object.Options{Format: "asm", Type: string(p.Type)}
	switch p.Type {
	case Raw:
		opts.Type = ""
	case Pcap, Socket, Seccomp:
		opts.Format = "classic"
	}
	obj, err := object.Read(p.Name, []byte(p.Source), opts)
	if err == nil && (p.Type == XDP || p.Type == TC) {
		declare(obj)
	}
	if err == nil {
		p.claimSource(obj)
	}
	return obj, err
}

// inputSize is the length that programs count on. Some inputs are shorter.
const inputSize = 64

// Inputs returns what every program is run on. Callers must not change it.
var Inputs = sync.OnceValue(func() (inputs [][]byte) {
	d := dice{rand.New(rand.NewPCG(0, 2))}
	words := []func() uint64{
		d.Uint64,
		func() uint64 { return d.Uint64() & 0x0707070707070707 },
		d.constant,
		func() uint64 { return d.Uint64N(12) },
		func() uint64 { return d.Uint64() & 0x8101810181018101 },
	}
	for i, size := range []int{64, 64, 64, 64, 64, 64, 65, 67, 72, 80, 100, 64, 64, 64, 64, 63, 33, 14, 3, 0} {
		input := []byte{}
		for len(input) < size {
			order := pick[binary.AppendByteOrder](d, binary.LittleEndian, binary.LittleEndian, binary.BigEndian)
			input = order.AppendUint64(input, words[i%len(words)]())
		}
		inputs = append(inputs, input[:size])
	}
	return append(inputs, make([]byte, inputSize), slices.Repeat([]byte{0xff}, inputSize))
})

type dice struct{ *rand.Rand }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// between includes both ends.
func (d dice) between(lo, hi int) int { return lo + d.IntN(hi-lo+1) }

// constant favours small numbers, and those next to a power of two.
func (d dice) constant() uint64 {
	switch d.IntN(8) {
	case 0:
		return d.Uint64() >> d.IntN(64)
	case 1:
		return pick[uint64](d, 0xff, 0xffff, 0xffffffff, 0xff00, 0xf, 0x3c, 0x7f) << pick(d, 0, 0, 0, 8, 16, 32)
	case 2, 3:
		edge := uint64(1)<<pick(d, 7, 8, 15, 16, 30, 31, 31, 32, 32, 60, 62, 63, 63, d.IntN(64)) + uint64(d.between(-1, 1))
		return pick(d, edge, edge, -edge)
	case 4:
		return uint64(d.between(-9, 70))
	}
	return uint64(d.between(-1, 8))
}

func (d dice) immediate() int32 { return int32(d.constant()) }

func (d dice) size() int { return 1 << d.IntN(4) }
