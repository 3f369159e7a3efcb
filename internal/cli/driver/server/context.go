package server

import (
	"encoding/binary"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Context puts inputs into what a program takes, and reads them back. A driver
// makes only one, which therefore is CPU 0.
type Context struct {
	value       rt.Context // nil if the program takes none of rt's
	reset       func(data []byte, wireLen int)
	appendFrame func(dst []byte) (frame []byte, metaLen int)
}

// Memory holds the arguments of a program that takes a slice.
type Memory struct {
	Data    []byte
	WireLen int
}

// NewMemory is for raw bytecode and for libpcap's filters.
func NewMemory() (*Memory, Context) {
	m := new(Memory)
	return m, Context{
		reset:       func(data []byte, wireLen int) { *m = Memory{data, wireLen} },
		appendFrame: func(dst []byte) ([]byte, int) { return append(dst, m.Data...), 0 },
	}
}

// NewBytes is for programs whose context is plain bytes.
func NewBytes() (*rt.Bytes, Context) {
	b := rt.NewBytes()
	return b, Context{
		value:       b,
		reset:       func(data []byte, _ int) { b.Reset(data) },
		appendFrame: func(dst []byte) ([]byte, int) { return append(dst, b.Data()...), 0 },
	}
}

// NewXDP is for XDP programs.
func NewXDP() (*rt.XDP, Context) {
	x := rt.NewXDP()
	return x, Context{
		value:       x,
		reset:       func(data []byte, _ int) { x.Reset(data) },
		appendFrame: func(dst []byte) ([]byte, int) { return x.AppendFrame(dst), len(x.Meta()) },
	}
}

// NewLinkSKB is for programs that start at the link header.
func NewLinkSKB() (*rt.SKB, Context) { return newSKB((*rt.SKB).Reset) }

// NewNetworkSKB is for programs that start at the network header.
func NewNetworkSKB() (*rt.SKB, Context) { return newSKB((*rt.SKB).ResetNetwork) }

func newSKB(reset func(*rt.SKB, []byte)) (*rt.SKB, Context) {
	s := rt.NewSKB()
	return s, Context{
		value:       s,
		reset:       func(data []byte, _ int) { reset(s, data) },
		appendFrame: func(dst []byte) ([]byte, int) { return s.AppendFrame(dst), 0 },
	}
}

// NewSeccomp is for seccomp filters. An input is the start of a little-endian
// struct seccomp_data, whose rest is zero.
func NewSeccomp() (*rt.SeccompData, Context) {
	call := new(rt.SeccompData)
	var input []byte
	return call, Context{
		reset: func(data []byte, _ int) {
			input = data
			whole := make([]byte, binary.Size(call))
			copy(whole, data)
			_, _ = binary.Decode(whole, binary.LittleEndian, call) // the size is right
		},
		appendFrame: func(dst []byte) ([]byte, int) { return append(dst, input...), 0 },
	}
}
