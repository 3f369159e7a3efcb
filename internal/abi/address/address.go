// Package address defines the tagged addresses that the compiler writes into
// code and data. Generated files hold these numbers, so they never change; rt
// repeats them because it imports nothing of ours.
//
// An address is a region's number shifted left by Shift, plus a signed offset.
package address

// Shift is the position of the region number.
const Shift = 40

// The regions with a fixed address. Packet metadata lies just below Packet.
const (
	Context uint64 = 1 << Shift
	Packet  uint64 = 2 << Shift

	code     uint64 = 3 << Shift
	sections uint64 = 0x10000
	maps     uint64 = 0x20000
)

// MaxDeclared is how many sections, and how many maps, have room.
const MaxDeclared = 0x10000

// Func returns the address of an object's i-th function, which can only be called.
func Func(i int) uint64 { return code + uint64(i) }

// Section returns the address of an object's i-th data section.
func Section(i int) uint64 { return (sections + uint64(i)) << Shift }

// Map returns the handle of an object's i-th map, which cannot be dereferenced.
func Map(i int) uint64 { return (maps + uint64(i)) << Shift }

// SectionIndex undoes Section.
func SectionIndex(a uint64) (int, bool) { return index(a, sections) }

// MapIndex undoes Map.
func MapIndex(a uint64) (int, bool) { return index(a, maps) }

func index(a, first uint64) (int, bool) {
	i := a>>Shift - first
	return int(i), i < MaxDeclared
}
