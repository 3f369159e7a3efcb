package passes

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxRun bounds the stores that are looked at together.
const maxRun = 64

// joinStores turns stores to neighbouring bytes back into what they were: a
// memset, a memcpy, or one misaligned store.
func joinStores(m *ir.Module, f *ir.Func) {
	j := joiner{Builder: build.New(m, f), uses: f.UseCounts()}
	for _, block := range f.Blocks {
		values := block.Values
		j.Block, block.Values = block, nil
		for _, v := range values {
			if j.ends(v) {
				j.flush()
			}
			if v.Op != ir.OpStore || !isPiece(v) {
				block.Values = append(block.Values, v)
			} else {
				j.run = append(j.run, v)
			}
		}
		j.flush()
	}
	fold(m, tidied(f))
}

type joiner struct {
	*build.Builder
	uses []int

	// run holds stores that have been put off. They are to one memory at one base,
	// and nothing since the first may touch their bytes, so their order is free.
	run []*ir.Value
}

func (j *joiner) touchesRun(access *ir.Value) bool {
	return slices.ContainsFunc(j.run, func(store *ir.Value) bool { return build.MayOverlap(store, access) })
}

func (j *joiner) ends(v *ir.Value) bool {
	switch {
	case len(j.run) == 0 || v.Op.IsPure():
		return false
	case v.Op == ir.OpLoad:
		return j.touchesRun(v) || v.Shared && j.run[0].Shared
	}
	return v.Op != ir.OpStore || !isPiece(v) || len(j.run) == maxRun || !build.SameBase(v, j.run[0]) || j.touchesRun(v)
}

// flush writes the run out, each group at the turn of its first store.
func (j *joiner) flush() {
	sorted := slices.SortedFunc(slices.Values(j.run), func(x, y *ir.Value) int { return cmp.Compare(build.OffsetOf(x), build.OffsetOf(y)) })
	groups := map[*ir.Value]func(){}
	for len(sorted) > 0 {
		n, emit := j.group(sorted)
		if sorted[0].Shared && !uninterrupted(sorted[:n], j.run) {
			n, emit = j.group(sorted[:1])
		}
		first := slices.MinFunc(sorted[:n], func(x, y *ir.Value) int { return slices.Index(j.run, x) - slices.Index(j.run, y) })
		groups[first], sorted = emit, sorted[n:]
	}
	for _, store := range j.run {
		if emit := groups[store]; emit != nil {
			j.Pos = store.Pos
			emit()
		}
	}
	j.run = j.run[:0]
}

// group returns how many of the first stores go together, and the function that writes them.
func (j *joiner) group(stores []*ir.Value) (int, func()) {
	first := stores[0]
	// prefix counts the stores that follow one another without a gap and fit.
	prefix := func(fits func(store *ir.Value, at int) bool) (n, size int) {
		for ; n < len(stores) && build.OffsetOf(stores[n]) == build.OffsetOf(first)+int64(size) && fits(stores[n], size); n++ {
			size += stores[n].Size
		}
		return n, size
	}
	buffer := func(access *ir.Value, size int, how ir.Access) *ir.Value {
		j.Pos.Claim = access.Pos.Claim
		return j.EmitAux(ir.OpBuffer, ir.TypeMemory, int64(how), access.Args[0], access.Args[1], j.Int(int64(size)))
	}
	if n, size := prefix(func(store *ir.Value, _ int) bool { return store.Args[2].Is(0) }); n > 1 {
		return n, func() { j.Emit(ir.OpClear, ir.TypeNone, buffer(first, size, ir.AccessWrite)) }
	}
	source := first.Args[2]
	if n, size := prefix(func(store *ir.Value, at int) bool { return j.copies(store, source, at) }); n > 1 && j.maySharedLoadsWait(stores[:n]) {
		return n, func() {
			j.Emit(ir.OpCopy, ir.TypeNone, buffer(first, size, ir.AccessWrite), buffer(source, size, ir.AccessRead))
		}
	}
	for _, size := range []int{4, 2} {
		n, covered := prefix(func(store *ir.Value, at int) bool {
			return store.Size == 1 && store.Args[2].Op == ir.OpConst && at < size
		})
		if covered == size {
			c := uint64(0)
			for _, store := range stores[:n] {
				c = c<<8 | uint64(store.Args[2].Aux)&0xff
			}
			return n, func() { j.storeWhole(first, size, true, j.Const(c)) }
		}
	}
	for _, size := range []int{8, 4, 2} {
		for _, bigEndian := range []bool{false, true} {
			whole, _ := shiftedFrom(source)
			n, covered := prefix(func(store *ir.Value, at int) bool {
				if bigEndian {
					at = size - at - store.Size
				}
				from, shift := shiftedFrom(store.Args[2])
				return from == whole && at >= 0 && at+store.Size <= size && shift == uint64(8*at) && (store.Size == 1 || store.BigEndian == bigEndian)
			})
			if n > 1 && covered == size {
				return n, func() { j.storeWhole(first, size, bigEndian, whole) }
			}
		}
	}
	return 1, func() { j.Block.Values = append(j.Block.Values, first) }
}

func (j *joiner) storeWhole(first *ir.Value, size int, bigEndian bool, value *ir.Value) {
	j.Pos.Claim = first.Pos.Claim
	whole := j.Make(ir.OpStore, ir.TypeNone, first.Args[0], first.Args[1], value)
	whole.Size, whole.BigEndian, whole.Shared = size, bigEndian, first.Shared
	j.Add(whole)
}

func shiftedFrom(v *ir.Value) (*ir.Value, uint64) {
	if x, n, ok := v.WithConst(ir.OpShr); ok {
		return x, n
	}
	return v, 0
}

// copies reports whether a store writes what lies at bytes past source, and would still read so now.
func (j *joiner) copies(store, source *ir.Value, at int) bool {
	load := store.Args[2]
	return load.Op == ir.OpLoad && source.Op == ir.OpLoad && isPiece(load) && j.uses[load.ID] == 1 && load.Size == store.Size && load.BigEndian == store.BigEndian &&
		build.SameBase(load, source) && build.OffsetOf(load) == build.OffsetOf(source)+int64(at) && !j.touchesRun(load) &&
		(load.Shared || j.stillHolds(load))
}

// maySharedLoadsWait reports whether the shared loads that stores copy may all happen now instead.
func (j *joiner) maySharedLoadsWait(stores []*ir.Value) bool {
	var loads []*ir.Value
	for _, store := range stores {
		loads = append(loads, store.Args[2])
	}
	if !loads[0].Shared {
		return true
	}
	recent := j.Block.Values[max(len(j.Block.Values)-2*maxRun, 0):]
	isLoad := func(v *ir.Value) bool { return slices.Contains(loads, v) }
	if !uninterrupted(loads, recent) {
		return false
	}
	since := slices.DeleteFunc(slices.Clone(recent[slices.IndexFunc(recent, isLoad):]), isLoad)
	return !slices.ContainsFunc(loads, func(load *ir.Value) bool { return !build.Unchanged(load, since) })
}

func (j *joiner) stillHolds(load *ir.Value) bool {
	recent := j.Block.Values[max(len(j.Block.Values)-2*maxRun, 0):]
	i := slices.Index(recent, load)
	return i >= 0 && build.Unchanged(load, recent[i:])
}
