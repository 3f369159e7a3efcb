package typing

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/stack"
)

// A compiler joins the stores to neighbouring members, and loads neighbouring
// bitfields at once. This file takes those apart, so that each has a name. Go's
// compiler joins them again.

// maxPieces bounds the statements that one becomes.
const maxPieces = 6

// fitter makes the accesses of a function fit its members.
type fitter struct {
	*function
	b      *build.Builder
	loops  *graph.Loops
	dirty  map[*ir.Value]stack.Bytes // of each array: what earlier blocks may have written
	epochs *build.Epochs
}

func (f *function) fitMembers() {
	fit := fitter{function: f, b: build.New(f.Module, f.Func), dirty: map[*ir.Value]stack.Bytes{}}
	for _, block := range f.Blocks {
		f.joinCopies(fit.b, block)
	}
	f.joinComparisons(fit.b)
	build.Prune(f.Func)
	fit.loops, fit.epochs = f.flow.Loops(), build.NewEpochs(f.Func, f.flow)
	holders := fit.bitfieldLoads()
	for _, block := range f.Blocks {
		fit.b.Rewrite(block, func(v *ir.Value) *ir.Value {
			if len(v.Args) > 0 && holders[v.Args[0]] {
				load := v.Args[0]
				v.Args[0] = f.CopyValue(load)
				v.Args[0].Block, block.Values = block, append(block.Values, v.Args[0])
			}
			before := len(block.Values)
			if !fit.split(v) {
				block.Values = append(block.Values, v)
			}
			for _, written := range block.Values[before:] {
				fit.noteWrites(written)
			}
			return v
		})
	}
	build.Prune(f.Func)
}

// bitfieldLoads returns the loads of bitfields that are only masked and shifted, while their memory stays as it is.
func (f *fitter) bitfieldLoads() map[*ir.Value]bool {
	loads := map[*ir.Value]bool{}
	for v := range f.Values() {
		for i, arg := range v.Args {
			extracts := i == 0 && (v.Op == ir.OpAnd || v.Op == ir.OpShr) && v.Args[1].Op == ir.OpConst
			if loads[arg] && (!extracts || f.epochs.Before(v) != f.epochs.Before(arg)) {
				delete(loads, arg)
			}
		}
		if whole := f.typeAround(v); whole != nil && v.Op == ir.OpLoad && !v.Shared {
			steps := whole.Locate(int(build.OffsetOf(v)), v.Size, v.Pos.Text()).Steps
			loads[v] = len(steps) > 0 && steps[len(steps)-1].Member != nil && steps[len(steps)-1].Member.Bits != nil
		}
	}
	return loads
}

// typeAround returns the type of the memory in which v reaches fixed bytes, or nil.
func (f *fitter) typeAround(v *ir.Value) *ctype.Type {
	if !isAccess(v) || !isFixed(v) {
		return nil
	}
	if whole := f.wholeOf(v.Args[0]); whole.Holds(build.OffsetOf(v), leastSize(v)) {
		return whole
	}
	return nil
}

// inArray returns the array that an access reaches, or nil, and the bytes of it that it may.
func inArray(access *ir.Value) (*ir.Value, stack.Bytes) {
	at, fixed := build.OffsetOf(access), isFixed(access)
	memory := access.Args[0]
	for ; memory.IsView(); memory = memory.Args[0] {
		at, fixed = at+build.OffsetOf(memory), fixed && isFixed(memory)
	}
	switch {
	case memory.Op != ir.OpFrame:
		return nil, stack.Bytes{}
	case !fixed || at < 0 || at > ir.FrameSize:
		return memory, stack.Everything()
	}
	return memory, stack.Use{From: int(at), To: int(at + min(leastSize(access), ir.FrameSize))}.Bytes()
}

func (f *fitter) noteWrites(v *ir.Value) {
	note := func(access *ir.Value) {
		if array, bytes := inArray(access); array != nil {
			f.dirty[array] = f.dirty[array].Or(bytes)
		}
	}
	if v.Op == ir.OpStore {
		note(v)
	}
	for _, arg := range v.Args {
		if arg.Op == ir.OpBuffer && ir.Access(arg.Aux)&ir.AccessWrite != 0 {
			note(arg)
		}
	}
}

// isStillZero reports whether some bytes of an access are in a local that nothing can have written there.
func (f *fitter) isStillZero(access *ir.Value, offset, size int) bool {
	part := &ir.Value{Op: ir.OpLoad, Size: size, Args: []*ir.Value{access.Args[0], f.b.Int(build.OffsetOf(access) + int64(offset))}}
	array, bytes := inArray(part)
	repeats := f.loops.Irreducible || f.loops.Innermost[f.b.Block.ID] != graph.None
	return array != nil && !repeats && !f.FrameLent && !f.webs.isTied(array) && !f.dirty[array].Meets(bytes)
}

// piece is some bytes of an access, and what is written there.
type piece struct {
	offset, size int
	terms        []*ir.Value // whose or, shifted down, is the number; none for zero
}

// split writes a store or a clear as one for each member that it changes, and reports whether it has.
func (f *fitter) split(v *ir.Value) bool {
	access, terms := v, []*ir.Value(nil)
	switch {
	case v.Op == ir.OpClear && isPrivateBuffer(v.Args[0]):
		access = v.Args[0]
	case v.Op != ir.OpStore || v.Shared || !isAccess(v) || !isFixed(v):
		return false
	case !v.Args[2].Is(0):
		terms = termsOf(nil, v.Args[2])
	}
	size := int(leastSize(access))
	if terms == nil && f.isStillZero(access, 0, size) {
		return true
	}
	whole := f.typeAround(access)
	if whole == nil {
		return false
	}
	path := whole.Locate(int(build.OffsetOf(access)), size, v.Pos.Text())
	if path.Type.IsBytes() || path.IsExact() && terms == nil {
		return false
	}
	pieces, ok := f.piecesOf(access, path, terms)
	for _, p := range pieces {
		f.write(access, p)
	}
	return ok
}

// termsOf takes an or apart.
func termsOf(terms []*ir.Value, v *ir.Value) []*ir.Value {
	if v.Op == ir.OpOr && len(terms) < maxPieces {
		return termsOf(append(terms, v.Args[1]), v.Args[0])
	}
	return append(terms, v)
}

// piecesOf cuts an access where its members end. It fails if a term would
// have to be cut too, or if bytes that no member has would change.
func (f *fitter) piecesOf(access *ir.Value, path ctype.Path, terms []*ir.Value) (pieces []piece, ok bool) {
	for at := 0; at < path.Size; {
		member := path.Type.LargestAt(path.Offset+at, path.Size-at, terms != nil)
		p := piece{offset: at, size: 1}
		if member != nil {
			p.size = member.Size
		}
		at += p.size
		if terms != nil {
			shift := shiftOf(access, p)
			mask := ir.Mask(p.size) << shift
			for _, term := range terms {
				bits := term.Range.Bits & ir.Mask(access.Size)
				if bits&mask == 0 {
					continue
				}
				if term.Op != ir.OpConst && (bits&^mask != 0 || shift > 0 && unshifted(term, shift) == nil) {
					return nil, false
				}
				p.terms = append(p.terms, term)
			}
		}
		if p.terms == nil && f.isStillZero(access, p.offset, p.size) {
			continue
		}
		pieces = append(pieces, p)
		if member == nil || len(pieces) > maxPieces {
			return nil, false
		}
	}
	return pieces, true
}

// shiftOf returns how many bits of a store's number lie below a piece.
func shiftOf(store *ir.Value, p piece) uint64 {
	if store.BigEndian {
		return uint64(8 * (store.Size - p.offset - p.size))
	}
	return uint64(8 * p.offset)
}

// unshifted returns x if v is x << n, and else nil.
func unshifted(v *ir.Value, n uint64) *ir.Value {
	if x, by, ok := v.WithConst(ir.OpShl); ok && by == n {
		return x
	}
	return nil
}

func (f *fitter) write(access *ir.Value, p piece) {
	b := f.b
	memory, at := access.Args[0], b.Int(build.OffsetOf(access)+int64(p.offset))
	if p.terms == nil && !f.wholeOf(memory).Locate(int(at.Aux), p.size, "").IsField() {
		b.Emit(ir.OpClear, ir.TypeNone, b.EmitAux(ir.OpBuffer, ir.TypeMemory, int64(ir.AccessWrite), memory, at, b.Int(int64(p.size))))
		return
	}
	number := b.Const(0)
	for _, term := range slices.Backward(p.terms) {
		switch shift := shiftOf(access, p); {
		case term.Op == ir.OpConst:
			term = b.Const(uint64(term.Aux) >> shift & ir.Mask(p.size))
		case shift > 0:
			term = unshifted(term, shift)
		}
		number = b.Op(ir.OpOr, number, term)
	}
	bigEndian := access.BigEndian || access.Op == ir.OpBuffer && f.BigEndian
	b.Access(ir.OpStore, p.size, bigEndian, memory, at, number)
}
