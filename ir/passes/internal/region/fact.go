package region

import (
	"github.com/bpf2go-src/bpf2go-src/ir"
)

type kind uint8

const (
	undefined kind = iota // no path has brought a value yet
	scalar                // not derived from a pointer
	pointer
	table   // a map or its handle
	unknown // derived from pointers in a way that has no region
)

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

	// A joined region is a view, whose memory begins where the pointer points,
	// unless it is general and has an offset as well.
	general  bool
	backward bool // something may reach below the pointer
	incoming []fact
}

// shared reports whether r is the same in every function with its context.
func (r *region) shared() bool { return r.kind <= inSection }

// fact is what is known about a value.
type fact struct {
	kind   kind
	region *region
	shape  shape // of a table

	offset  int64 // from the start of the region, if exact
	exact   bool
	forward bool // the offset is not negative

	nullable bool // may be a scalar instead; always true of a scalar
	nonZero  bool // that scalar may be other than 0
	carries  bool // that scalar may be, or be part of, an address that went through memory or the host
	readOnly bool // may point into read-only memory
	stack    bool // may point into a frame
}

func start(r *region) fact { return fact{kind: pointer, region: r, exact: true, forward: true} }

func small(r ir.Range) bool { return r.Within(-1<<32, 1<<32) }

func scalarIn(r ir.Range, carries bool) fact {
	return fact{kind: scalar, nullable: true, nonZero: r != ir.Exactly(0), carries: carries}
}

// moved returns the pointer f plus some integer of r.
func (f fact) moved(r ir.Range) fact {
	if c, ok := r.Const(); ok && f.exact && small(r) {
		f.offset += int64(c)
		f.forward = f.offset >= 0
		return f
	}
	f.offset, f.exact, f.forward = 0, false, f.forward && r.Within(0, 1<<48)
	return f
}

// into returns the pointer f as the start of a joined region.
func (f fact) into(joined *region) fact {
	if f.region.kind == inContext {
		return fact{kind: unknown}
	}
	f.region, f.offset, f.exact, f.forward = joined, 0, true, true
	return f
}

// join returns what is known where f and g meet. Pointers into different
// regions, or a pointer and a number that is no address, point into the region
// joined. Compilers leave such numbers in a register on paths that never use it.
func join(f, g fact, joined func() *region) fact {
	if f.kind > g.kind {
		f, g = g, f
	}
	g.nullable, g.nonZero, g.carries = f.nullable || g.nullable, f.nonZero || g.nonZero, f.carries || g.carries
	g.readOnly, g.stack = f.readOnly || g.readOnly, f.stack || g.stack
	switch {
	case g.kind == unknown, g.kind > scalar && g.carries, f.kind == pointer && g.kind == table:
		return fact{kind: unknown}
	case g.kind == table:
		if f.kind == table {
			g.shape = f.shape.union(g.shape)
		}
	case g.kind != pointer || f.kind == undefined:
	case f.kind == pointer && f.region.kind == inContext && f.region != g.region:
		return fact{kind: unknown}
	case f.region != g.region || g.region.kind == inJoined && g.region == joined():
		return g.into(joined())
	default:
		if g.forward = g.forward && f.forward; !f.exact || f.offset != g.offset || !g.exact {
			g.offset, g.exact = 0, false
		}
	}
	return g
}
