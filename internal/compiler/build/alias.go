package build

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// SameBase reports whether two accesses are to one memory, at offsets a constant apart.
func SameBase(x, y *ir.Value) bool {
	xBase, _ := x.Args[1].Split()
	yBase, _ := y.Args[1].Split()
	return x.Args[0] == y.Args[0] && xBase == yBase
}

// OffsetOf returns the constant part of an access's offset.
func OffsetOf(access *ir.Value) int64 {
	_, offset := access.Args[1].Split()
	return offset
}

// SizeOf returns the most bytes that an access touches.
func SizeOf(access *ir.Value) int64 {
	if access.Op == ir.OpBuffer {
		return min(access.Args[2].Range.Max, ir.MaxLen)
	}
	return int64(access.Size)
}

// MayOverlap reports whether two loads, stores or buffers could touch the same byte.
func MayOverlap(x, y *ir.Value) bool {
	if apart := OffsetOf(x) - OffsetOf(y); SameBase(x, y) {
		return apart < SizeOf(y) && apart > -SizeOf(x)
	}
	if x.Args[0].IsView() && !MayOverlap(x.Args[0], y) || y.Args[0].IsView() && !MayOverlap(x, y.Args[0]) {
		return false
	}
	m, n := x.Args[0], y.Args[0]
	separate := []ir.Op{ir.OpFrame, ir.OpSection, ir.OpPacket, ir.OpLookup}
	return !slices.Contains(separate, m.Op) || !slices.Contains(separate, n.Op) || m.Op == n.Op && (m == n || !m.Op.IsLeaf())
}

// maxScanned bounds the values that Unchanged looks through.
const maxScanned = 128

// Unchanged reports whether a read gives the same after some values as before them.
func Unchanged(read *ir.Value, between []*ir.Value) bool {
	return len(between) <= maxScanned && !slices.ContainsFunc(between, func(v *ir.Value) bool {
		access := v
		switch {
		case read.Shared && v != read && !IsPrivate(v):
			return true
		case !v.Op.Writes():
			return false
		case v.Op == ir.OpStoreField:
			return read.Op == ir.OpLoadField
		case v.Op == ir.OpCopy || v.Op == ir.OpClear || v.Op == ir.OpAtomic:
			access = v.Args[0]
		}
		if access.Op != ir.OpStore && access.Op != ir.OpBuffer {
			return true
		}
		// An atomic orders the loads round it, whatever they read.
		return read.Op == ir.OpLoad && (v.Op == ir.OpAtomic && read.Args[0].Op != ir.OpPacket || MayOverlap(read, access))
	})
}

// IsPrivate reports whether nobody else can tell when v happens.
func IsPrivate(v *ir.Value) bool {
	return !v.Shared && (!v.Op.IsEffect() || v.Op == ir.OpStore || v.Op == ir.OpStoreField || v.Op == ir.OpCheck)
}
