package region

import "github.com/bpf2go-src/bpf2go-src/ir"

type regionKind uint8

const (
	inContext regionKind = iota
	inPacket
	inMeta
	inSection
	inFrame
	inValue  // memory that an operation returned, such as a map value
	inJoined // whatever arrives at a parameter or as a result
)

// region is something that pointers point into.
type region struct {
	kind    regionKind
	section int
	value   *ir.Value // that defines an inValue region

	// minSize and maxSize bound the length of its memory when that is not nil.
	minSize, maxSize int64

	// A joined region is a suffix, whose memory begins where the pointer points,
	// unless it is general and has an offset as well.
	general  bool
	backward bool // something may reach below the pointer
	incoming []fact
}

// isGlobal reports whether r is the same in every function with its context.
func (r *region) isGlobal() bool { return r.kind <= inSection }
