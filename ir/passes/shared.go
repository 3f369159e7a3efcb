package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// markShared sets Shared on each load and store of memory that another
// goroutine or the host may reach. Programs rely on those happening once and in
// order, as under Linux's JIT. In the reader of a sequence lock,
//
//	before = seq; x = a; y = b; after = seq
//
// to reuse the first load for the last would accept a torn pair.
//
// Memory is shared unless its origin is known to be private. That spreads
// forwards through slices, parameters and results.
func markShared(m *ir.Module) {
	s := sharing{module: m, flowsTo: map[*ir.Value][]*ir.Value{}, shared: map[*ir.Value]bool{}}
	for _, f := range m.Funcs {
		s.survey(f)
	}
	for len(s.work) > 0 {
		memory := s.work[0]
		s.work = s.work[1:]
		for _, next := range s.flowsTo[memory] {
			s.share(next)
		}
	}
	for _, access := range s.accesses {
		access.Shared = s.shared[access.Args[0]]
	}
}

type sharing struct {
	module   *ir.Module
	flowsTo  map[*ir.Value][]*ir.Value
	shared   map[*ir.Value]bool
	work     []*ir.Value
	accesses []*ir.Value
}

func (s *sharing) share(memory *ir.Value) {
	if !s.shared[memory] {
		s.shared[memory] = true
		s.work = append(s.work, memory)
	}
}

func (s *sharing) flow(from, to *ir.Value) {
	if from.Type == ir.TypeMemory {
		s.flowsTo[from] = append(s.flowsTo[from], to)
	}
}

func (s *sharing) survey(f *ir.Func) {
	for _, b := range f.Blocks {
		for use := range b.Uses() {
			if v := *use; v.Type == ir.TypeMemory && s.isSource(v) {
				s.share(v)
			}
		}
		for _, v := range b.Values {
			s.surveyValue(v)
		}
		for _, e := range b.Succs {
			for i, arg := range e.Args {
				s.flow(arg, e.To.Params[i])
			}
		}
	}
}

func (s *sharing) surveyValue(v *ir.Value) {
	switch {
	case v.Op == ir.OpLoad || v.Op == ir.OpStore:
		s.accesses = append(s.accesses, v)
	case v.Op == ir.OpTail || v.Op == ir.OpBuffer:
		s.flow(v.Args[0], v)
	case v.Op == ir.OpCall:
		for i, arg := range v.Args {
			s.flow(arg, v.Callee.Params()[i])
		}
	case v.Op == ir.OpResult && v.Type == ir.TypeMemory:
		for _, b := range v.Args[0].Callee.Blocks {
			if b.Exit == ir.ExitReturn {
				s.flow(b.Results[v.Aux], v)
			}
		}
	}
}

// isSource reports whether memory is shared by its own nature, rather than by where it came from.
func (s *sharing) isSource(memory *ir.Value) bool {
	switch memory.Op {
	case ir.OpParam, ir.OpResult, ir.OpTail, ir.OpBuffer:
		return false
	case ir.OpNil, ir.OpFrame, ir.OpPacket, ir.OpMeta, ir.OpLegacyBytes, ir.OpMapKeys:
		return false
	case ir.OpSection:
		return !s.module.Sections[memory.Aux].ReadOnly
	case ir.OpLookup:
		table := memory.Args[0]
		return table.Op != ir.OpMap || !mapkind.Of(s.module.Maps[table.Aux]).IsPerCPU()
	case ir.OpHelper:
		// A key is a copy, and a record is the run's own until it is submitted.
		return memory.Helper().Result != linux.ResultKey && memory.Helper().Result != linux.ResultRecord
	}
	return true
}

// A compiler reaches a misaligned field, or copies an array of bytes, in pieces
// of one or two bytes whose order means nothing. In shared memory only such
// pieces are joined, and only where nothing that others can see lies among
// them: they then happen at one instant, which Linux allows too.

// isPiece reports whether an access may be joined with others at all.
func isPiece(access *ir.Value) bool { return !access.Shared || access.Size <= 2 }

// uninterrupted reports whether the pieces all lie among values, and all else
// between the first and the last of them is private.
func uninterrupted(pieces, values []*ir.Value) bool {
	left := len(pieces)
	for _, v := range slices.Backward(values[max(len(values)-4*maxRun, 0):]) {
		switch {
		case slices.Contains(pieces, v):
			left--
		case left > 0 && left < len(pieces) && !build.IsPrivate(v):
			return false
		}
	}
	return left == 0
}
