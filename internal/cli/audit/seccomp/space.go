package seccomp

import (
	"math"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/bdd"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// The members of seccomp_data, by their index in linux.Fields. The arguments follow.
const (
	fieldNumber = iota
	fieldArch
	fieldPointer
	numFields = 9
)

// A call is a value of seccomp_data.
type call [numFields]uint64

func (c call) data() rt.SeccompData {
	return rt.SeccompData{Nr: uint32(c[fieldNumber]), Arch: uint32(c[fieldArch]), InstructionPointer: c[fieldPointer], Args: [6]uint64(c[fieldPointer+1:])}
}

func allBits(field int) uint64 {
	if field < fieldPointer {
		return math.MaxUint32
	}
	return math.MaxUint64
}

// A space has sets of calls, as Boolean functions of the 512 bits of seccomp_data.
// The number comes first and then the architecture, and a member's high bits
// come before its low ones.
type space struct {
	*bdd.Table
	interleaved bool // the bits of the other members alternate, rather than follow each other
}

// inSomeOrder reports whether work stayed within its budget. One member after
// the other suits comparisons with constants, which is all that libseccomp
// writes. Comparing two arguments takes 2³² nodes that way, and 100 interleaved.
func inSomeOrder(work func(space), filters ...*object.Object) bool {
	budget := 1 << 19
	for _, f := range filters {
		budget += 300 * len(f.Programs[0].Classic) // three times what libseccomp's need
	}
	for _, interleaved := range []bool{false, true} {
		s := space{bdd.New(budget), interleaved}
		work(s)
		if !s.IsExhausted() {
			return true
		}
	}
	return false
}

const (
	headBits   = 64 // of the number and the architecture
	wideFields = numFields - fieldPointer
)

func (s space) variable(field, bit int) int {
	switch {
	case field < fieldPointer:
		return 32*field + 31 - bit
	case s.interleaved:
		return headBits + wideFields*(63-bit) + field - fieldPointer
	}
	return headBits + 64*(field-fieldPointer) + 63 - bit
}

func (s space) place(variable int) (field, bit int) {
	switch n := variable - headBits; {
	case n < 0:
		return variable / 32, 31 - variable%32
	case s.interleaved:
		return fieldPointer + n%wideFields, 63 - n/wideFields
	default:
		return fieldPointer + n/64, 63 - n%64
	}
}

// where returns the calls in which the masked bits of a member are those of value.
func (s space) where(field int, mask, value uint64) bdd.Node {
	set := bdd.True
	for bit := range 64 {
		switch {
		case mask>>bit&1 == 0:
		case value>>bit&1 == 0:
			set = s.AndNot(set, s.Variable(s.variable(field, bit)))
		default:
			set = s.And(set, s.Variable(s.variable(field, bit)))
		}
	}
	return set
}

// least returns a call in a set that is not empty.
func (s space) least(set bdd.Node) (c call) {
	for _, variable := range s.Least(set) {
		field, bit := s.place(variable)
		c[field] |= 1 << bit
	}
	return c
}

// support returns the bits that matter.
func (s space) support(sets ...bdd.Node) (masks call) {
	s.Support(func(variable int) {
		field, bit := s.place(variable)
		masks[field] |= 1 << bit
	}, sets...)
	return masks
}

// project returns the values that one member has in a set.
func (s space) project(set bdd.Node, kept int) bdd.Node {
	return s.Eliminator(func(variable int) bdd.Fate {
		if field, _ := s.place(variable); field == kept {
			return bdd.Stays
		}
		return bdd.Either
	})(set)
}
