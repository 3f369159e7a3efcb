// Package ir holds BPF programs as basic blocks in static single assignment form.
//
// Straight from the lifter, a pointer is an integer, its tagged address, and
// memory is reached by OpLoadAt and its kin, which look the address up when the
// program runs. That form is complete and can be emitted as it is. The passes
// in ir/passes then find out what each pointer points into, and turn most
// accesses into OpLoad of a slice at an offset, behind an OpCheck where the
// program's own tests do not prove them safe.
package ir

import (
	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

// Module is a whole input in SSA form.
type Module struct {
	Decls
	Programs []*Program
	Timers   []*Timer
	Funcs    []*Func   // each program's and timer's function, and all that they call
	Texts    []string  // C strings that the passes have found
	Coverage *Coverage // nil unless the module counts it

	// Events has the types that the passes find for what programs send through ring buffers and perf arrays.
	Events []btf.Type

	builtins map[int32]bool
}

// Program is an entry point.
type Program struct {
	Name    string
	Section string
	Type    ProgramType
	Tags    []string // BTF declaration tags
	Func    *Func
	Listing []string // for a classic filter, its expression or else its instructions

	LinkType string   // that a capture filter was compiled for, as tcpdump names it; empty when unknown
	Rules    []string // for a set of capture filters, the name of each bit of its 64-bit result

	// ContextType is the type that the passes find for a context that is plain bytes to rt, or nil.
	ContextType btf.Type
}

// IsClassic reports whether programs of type t are classic filters.
func (t ProgramType) IsClassic() bool { return t >= ProgramPcap }

// IsWide reports whether programs of type t return 64 bits rather than 32.
func (t ProgramType) IsWide() bool { return t == ProgramRaw || t == ProgramBytes }

// Context returns what programs of type t run with.
func (t ProgramType) Context() linux.Context {
	switch t {
	case ProgramXDP:
		return linux.XDPContext
	case ProgramTC, ProgramSocket, ProgramCgroupSKB, ProgramOtherSKB, ProgramClassicSocket:
		return linux.SKBContext
	case ProgramSeccomp:
		return linux.SeccompContext
	}
	return linux.BytesContext
}
