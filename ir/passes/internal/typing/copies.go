package typing

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A compiler copies a struct or an array in pieces, and shuffles them with
// shifts and masks. Each byte of a store can be traced to the load that it comes
// from, so the pieces that fill a member become one copy again:
//
//	x = load16 eth, 6; y = load32 eth, 8        copy old, eth[6:12]
//	… stores to eth[6:12] …                 →   … stores to eth[6:12] …
//	store16 eth, 0, x; store32 eth, 2, y        copy eth[0:6], old
//
// The local is there only because the source changes meanwhile.

// These keep the work for a block linear.
const (
	maxCopyWindow = 400 // values that are searched together
	maxCopies     = 16  // that are made of them
	maxTraced     = 8   // operations between a load and a store
)

// move is a store or a copy of bytes that lie in the same order at some distance in other memory.
type move struct {
	route
	writer   *ir.Value
	readers  []*ir.Value
	from, to int64 // the bytes that it writes
}

type route struct {
	target, source *ir.Value
	distance       int64 // from the target's offset to the source's
}

// joinCopies rewrites a block, a window at a time.
func (f *function) joinCopies(b *build.Builder, block *ir.Block) {
	var done []*ir.Value
	for window := range slices.Chunk(block.Values, maxCopyWindow) {
		b.Block, block.Values = block, window
		for n := 0; n < maxCopies; n++ {
			if !f.joinOneCopy(b) {
				break
			}
		}
		done = append(done, block.Values...)
	}
	block.Values = done
}

func (f *function) joinOneCopy(b *build.Builder) bool {
	var routes []route
	moves := map[route][]move{}
	for _, v := range b.Block.Values {
		if m, ok := moveOf(v); ok && f.wholeOf(m.target) != nil {
			if moves[m.route] == nil {
				routes = append(routes, m.route)
			}
			moves[m.route] = append(moves[m.route], m)
		}
	}
	for _, r := range routes {
		all := moves[r]
		slices.SortStableFunc(all, func(m, n move) int { return cmp.Compare(m.from, n.from) })
		for i := range all {
			if pieces := f.fillingMember(all[i:]); pieces != nil && f.replaceMoves(b, pieces) {
				return true
			}
		}
	}
	return false
}

// fillingMember returns the first moves if together they fill a member, and that is worth a copy.
func (f *function) fillingMember(moves []move) []move {
	n := 1
	for n < len(moves) && moves[n].from == moves[n-1].to {
		n++
	}
	whole, start := f.wholeOf(moves[0].target), moves[0].from
	for ; n > 1; n-- {
		if size := moves[n-1].to - start; whole.Holds(start, size) && whole.Locate(int(start), int(size), "").IsExact() {
			return moves[:n]
		}
	}
	return nil
}

func moveOf(v *ir.Value) (m move, ok bool) {
	if v.Op == ir.OpCopy {
		to, from := v.Args[0], v.Args[1]
		if !isPrivateBuffer(to) || !isPrivateBuffer(from) || leastSize(to) != leastSize(from) {
			return m, false
		}
		at := build.OffsetOf(to)
		return move{route{to.Args[0], from.Args[0], build.OffsetOf(from) - at}, v, []*ir.Value{v}, at, at + leastSize(to)}, true
	}
	if v.Op != ir.OpStore || v.Shared || !isAccess(v) || !isFixed(v) {
		return m, false
	}
	m = move{writer: v, from: build.OffsetOf(v), to: build.OffsetOf(v) + int64(v.Size)}
	for i := range v.Size {
		load, j := traceByte(v.Args[2], i, maxTraced)
		if load == nil || load.Shared || !isAccess(load) || !isFixed(load) {
			return m, false
		}
		r := route{v.Args[0], load.Args[0], placeOfByte(load, j) - placeOfByte(v, i)}
		if i > 0 && r != m.route {
			return m, false
		}
		m.route, m.readers = r, append(m.readers, load)
	}
	return m, true
}

// isPrivateBuffer reports whether v is fixed bytes of the frame or the packet.
func isPrivateBuffer(v *ir.Value) bool {
	return v.Op == ir.OpBuffer && isAccess(v) && isFixed(v) && (v.Args[0].Viewed().Op == ir.OpFrame || v.Args[0].Viewed().Op == ir.OpPacket)
}

// placeOfByte returns the offset of the i-th lowest byte of an access.
func placeOfByte(access *ir.Value, i int) int64 {
	if access.BigEndian {
		i = access.Size - 1 - i
	}
	return build.OffsetOf(access) + int64(i)
}

// traceByte returns the load, and the byte of it, that the i-th lowest byte of v is; or nil.
func traceByte(v *ir.Value, i, depth int) (*ir.Value, int) {
	if i < 0 || i >= 8 || depth == 0 {
		return nil, 0
	}
	byteOf := func(bits uint64) uint8 { return uint8(bits >> (8 * i)) }
	x, c, withConst := v.WithConst(ir.OpAnd)
	if v.Op == ir.OpShl || v.Op == ir.OpShr {
		x, c, withConst = v.WithConst(v.Op)
	}
	switch {
	case v.Op == ir.OpLoad && i < v.Size:
		return v, i
	case v.Op == ir.OpSwap && i < v.Size:
		return traceByte(v.Args[0], v.Size-1-i, depth-1)
	case v.Op == ir.OpOr && byteOf(v.Args[0].Range.Bits) == 0:
		return traceByte(v.Args[1], i, depth-1)
	case v.Op == ir.OpOr && byteOf(v.Args[1].Range.Bits) == 0:
		return traceByte(v.Args[0], i, depth-1)
	case !withConst:
	case v.Op == ir.OpAnd && byteOf(c) == 0xff:
		return traceByte(x, i, depth-1)
	case v.Op == ir.OpShl && c%8 == 0 && c < 64:
		return traceByte(x, i-int(c/8), depth-1)
	case v.Op == ir.OpShr && c%8 == 0 && c < 64:
		return traceByte(x, i+int(c/8), depth-1)
	}
	return nil, 0
}

// interval is the first and the last of some values in a block.
type interval struct{ first, last int }

// intervalOf reports false if one of the values is not in the list.
func intervalOf(list, values []*ir.Value) (interval, bool) {
	in := interval{len(list), -1}
	for _, v := range values {
		i := slices.Index(list, v)
		if i < 0 {
			return in, false
		}
		in = interval{min(in.first, i), max(in.last, i)}
	}
	return in, true
}

// replaceMoves puts one copy in place of the last of some moves, if nothing can tell the difference.
func (f *function) replaceMoves(b *build.Builder, moves []move) bool {
	var readers, writers []*ir.Value
	for _, m := range moves {
		readers, writers = append(readers, m.readers...), append(writers, m.writer)
	}
	values, r, start := b.Block.Values, moves[0].route, moves[0].from
	size := moves[len(moves)-1].to - start
	target := &ir.Value{Op: ir.OpLoad, Size: int(size), Args: []*ir.Value{r.target, b.Int(start)}}
	source := &ir.Value{Op: ir.OpLoad, Size: int(size), Args: []*ir.Value{r.source, b.Int(start + r.distance)}}
	reading, found := intervalOf(values, readers)
	writing, _ := intervalOf(values, writers)
	observes := func(v *ir.Value) bool { return !slices.Contains(writers, v) && mayObserve(v, target) }
	if !found || slices.ContainsFunc(values[writing.first:writing.last], observes) || !build.Unchanged(source, values[reading.first:reading.last]) {
		return false
	}
	needsLocal := !build.Unchanged(source, values[reading.last:writing.last+1])
	if needsLocal && (f.FrameLent || size <= 4) {
		return false
	}
	buffer := func(of *ir.Value, access ir.Access) *ir.Value {
		return b.EmitAux(ir.OpBuffer, ir.TypeMemory, int64(access), of.Args[0], of.Args[1], b.Int(size))
	}
	b.Block.Values = nil
	for i, v := range values {
		b.Pos = v.Pos
		if i == reading.last && needsLocal {
			local := &ir.Value{Args: []*ir.Value{f.localFor(source), b.Int(0)}}
			b.Emit(ir.OpCopy, ir.TypeNone, buffer(local, ir.AccessWrite), buffer(source, ir.AccessRead))
			source = local
		}
		if i == writing.last {
			b.Emit(ir.OpCopy, ir.TypeNone, buffer(target, ir.AccessWrite), buffer(source, ir.AccessRead))
		} else if !slices.Contains(writers, v) {
			b.Block.Values = append(b.Block.Values, v)
		}
	}
	return true
}

// mayObserve reports whether v may read or write the bytes of an access, or end the run.
func mayObserve(v, access *ir.Value) bool {
	switch v.Op {
	case ir.OpLoad, ir.OpStore:
		return build.MayOverlap(v, access)
	case ir.OpCopy, ir.OpClear:
		return slices.ContainsFunc(v.Args, func(arg *ir.Value) bool { return arg.Op != ir.OpBuffer || build.MayOverlap(arg, access) })
	}
	return v.Op.IsEffect()
}

// localFor adds an array for the bytes of an access. It lies past the frame of the input.
func (f *function) localFor(access *ir.Value) *ir.Value {
	array := ir.Array{Start: ir.FrameSize, Size: access.Size}
	if whole := f.wholeOf(access.Args[0]); whole.Holds(build.OffsetOf(access), int64(access.Size)) {
		if path := whole.Locate(int(build.OffsetOf(access)), access.Size, "").Outermost(); path.IsExact() {
			names := append([]string{"old"}, path.Names()...)
			array.CType, array.Name = path.Type.Source, "old_"+names[len(names)-1]
		}
	}
	f.Arrays = append(f.Arrays, array)
	return f.Leaf(ir.OpFrame, ir.TypeMemory, int64(len(f.Arrays)-1))
}
