package region

import (
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Inference gives each value a fact, and joins the facts that meet at a parameter:
//
//	packet + 14        and  packet + 18    give  packet + something not negative
//	value of a look-up and  0              give  a joined region, or null
//	frame + 496        and  section + 8    give  a joined region, which may be the stack
//	a pointer          and  a map          give  unknown, which only the run resolves
//
// A join only ever loses knowledge, so going round a loop comes to an end.

// kind is in the order of growing doubt, on which join relies.
type kind uint8

const (
	undefined kind = iota // no path has brought a value yet
	scalar                // not derived from a pointer
	pointer
	table   // a map or its handle
	unknown // derived from pointers in a way that has no region
)

// fact is what is known about a value.
type fact struct {
	kind   kind
	region *region // of a pointer
	shape  shape   // of a table

	// Where a pointer points, from the start of its region.
	offset  int64 // if exact
	exact   bool
	forward bool // the offset is not negative

	// What the value may be on some path. A join keeps each that either side has.
	nullable bool // a scalar instead; always true of a scalar
	nonZero  bool // such a scalar other than 0
	carries  bool // such a scalar that is, or is part of, an address that went through memory or the host
	readOnly bool // a pointer into read-only memory
	stack    bool // a pointer into a frame
}

// start returns a pointer to the first byte of r.
func start(r *region) fact { return fact{kind: pointer, region: r, exact: true, forward: true} }

func scalarIn(r ir.Range, carries bool) fact {
	return fact{kind: scalar, nullable: true, nonZero: r != ir.Exactly(0), carries: carries}
}

// moved returns the pointer f plus some integer of r.
func (f fact) moved(r ir.Range) fact {
	if c, ok := r.Const(); ok && f.exact && build.IsNoAddress(r) {
		f.offset += int64(c)
		f.forward = f.offset >= 0
		return f
	}
	f.offset, f.exact, f.forward = 0, false, f.forward && r.Within(0, 1<<48)
	return f
}

// into returns the pointer f as the start of a joined region. The context is
// fields rather than memory, so it cannot be part of one.
func (f fact) into(joined *region) fact {
	if f.region.kind == inContext {
		return fact{kind: unknown}
	}
	f.region, f.offset, f.exact, f.forward = joined, 0, true, true
	return f
}

// withDoubtsOf returns f with all that g may be.
func (f fact) withDoubtsOf(g fact) fact {
	f.nullable = f.nullable || g.nullable
	f.nonZero = f.nonZero || g.nonZero
	f.carries = f.carries || g.carries
	f.readOnly = f.readOnly || g.readOnly
	f.stack = f.stack || g.stack
	return f
}

// join returns what is known where two facts meet. Joined makes the region for
// that place, in case it needs one.
func join(lesser, greater fact, joined func() *region) fact {
	if lesser.kind > greater.kind {
		lesser, greater = greater, lesser
	}
	both := greater.withDoubtsOf(lesser)
	switch {
	case both.kind <= scalar:
		return both
	case both.kind == unknown:
		return fact{kind: unknown}
	case both.carries: // the scalar could be the address of anything
		return fact{kind: unknown}
	case lesser.kind == undefined:
		return both
	case both.kind == table:
		return joinTable(lesser, both)
	}
	return joinPointer(lesser, both, joined)
}

func joinTable(other, handle fact) fact {
	switch other.kind {
	case pointer:
		return fact{kind: unknown}
	case table:
		handle.shape = other.shape.union(handle.shape)
	}
	return handle
}

// joinPointer joins p with a pointer or with a number that is no address.
// Compilers leave such numbers in a register on paths that never use it.
func joinPointer(other, p fact, joined func() *region) fact {
	if other.region != p.region {
		if other.kind == pointer && other.region.kind == inContext {
			return fact{kind: unknown}
		}
		return p.into(joined())
	}
	// A pointer that comes round a loop to its own region begins that region anew.
	if p.region.kind == inJoined && p.region == joined() {
		return p.into(joined())
	}
	p.forward = p.forward && other.forward
	if !other.exact || !p.exact || other.offset != p.offset {
		p.offset, p.exact = 0, false
	}
	return p
}
