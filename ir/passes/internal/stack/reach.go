package stack

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Use is one way in which a function's frame is reached.
type Use struct {
	From, To int        // the bytes that may be touched
	Base     int        // the offset that the user counts from
	Written  bool       // as well as read
	Lent     bool       // through a tagged address
	By       *ir.Value  // the access or OpTail, if one names the frame
	Arg      **ir.Value // otherwise, where the frame is passed on whole
}

// Direct reports whether u is a load or store at a constant offset.
func (u Use) Direct() bool {
	if u.By == nil {
		return false
	}
	_, ok := direct(u.By)
	return ok
}

// Bytes returns the bytes that u may touch.
func (u Use) Bytes() Bytes { return between(u.From, u.To) }

// Slots returns the aligned slots that u may touch.
func (u Use) Slots() Bytes { return slots(u.From, u.To) }

// extent is what is reached through a memory value, counted from its start.
type extent struct {
	from, to      int
	written, lent bool
}

func (e extent) union(o extent) extent {
	if e.from >= e.to {
		e.from, e.to = o.from, o.to
	} else if o.from < o.to {
		e.from, e.to = min(e.from, o.from), max(e.to, o.to)
	}
	return extent{e.from, e.to, e.written || o.written, e.lent || o.lent}
}

func clamp(offset int64) int { return int(min(max(offset, 0), ir.FrameSize)) }

// Uses returns how each frame is reached, also by callees and through joins.
// Spans are those of prove.Findings.
func Uses(m *ir.Module, spans map[*ir.Value]ir.Range) map[*ir.Func][]Use {
	extents := map[*ir.Value]extent{}
	for {
		uses, changed := map[*ir.Func][]Use{}, false
		for _, f := range slices.Backward(m.Funcs) {
			scan(f, spans, extents, func(memory **ir.Value, by *ir.Value, base int, e extent) {
				switch v := *memory; v.Op {
				case ir.OpFrame, ir.OpFrameAddress:
					u := Use{From: e.from, To: e.to, Base: base, Written: e.written, Lent: e.lent, By: by}
					if by == nil {
						u.Arg = memory
					}
					uses[f] = append(uses[f], u)
				case ir.OpParam, ir.OpTail:
					grown := extents[v].union(e)
					changed = changed || grown != extents[v]
					extents[v] = grown
				}
			})
		}
		if !changed {
			return uses
		}
	}
}

// scan reports each use of memory in f, users before what they use.
func scan(f *ir.Func, spans map[*ir.Value]ir.Range, extents map[*ir.Value]extent,
	use func(memory **ir.Value, by *ir.Value, base int, e extent),
) {
	whole := extent{to: ir.FrameSize, written: true, lent: true}
	pass := func(args, params []*ir.Value) {
		for i, arg := range args {
			if arg.Type == ir.TypeMemory {
				use(&args[i], nil, 0, extents[params[i]])
			}
		}
	}
	for _, b := range slices.Backward(f.Blocks) {
		for place := range b.Uses() {
			if (*place).Op == ir.OpFrameAddress {
				use(place, nil, 0, whole)
			}
		}
		for _, e := range b.Succs {
			pass(e.Args, e.To.Params)
		}
		for _, v := range slices.Backward(b.Values) {
			switch v.Op {
			case ir.OpCall:
				pass(v.Args, v.Callee.Params())
			case ir.OpAddressOf:
				use(&v.Args[0], nil, 0, whole)
			case ir.OpLen: // a check that outlives its access must still see all the bytes
				use(&v.Args[0], nil, 0, extent{to: ir.FrameSize})
			case ir.OpTail:
				e, by := extents[v], v.Args[1].Aux
				e.from, e.to = clamp(int64(e.from)+by), clamp(int64(e.to)+by)
				use(&v.Args[0], v, clamp(by), e)
			case ir.OpLoad, ir.OpStore, ir.OpBuffer:
				span, ok := spans[v]
				if !ok { // the prover found it unreachable
					span = ir.Range{Min: v.Args[1].Range.Min, Max: int64(clamp(v.Args[1].Range.Max)) + build.SizeOf(v)}
				}
				written := v.Op == ir.OpStore || v.Op == ir.OpBuffer && ir.Access(v.Aux)&ir.AccessWrite != 0
				use(&v.Args[0], v, clamp(span.Min), extent{from: clamp(span.Min), to: clamp(span.Max), written: written})
			}
		}
	}
}
