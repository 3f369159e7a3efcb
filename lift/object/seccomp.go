package object

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/isa"
)

// littleEndianArch is the bit that marks a value of seccomp_data.arch as little-endian.
const littleEndianArch = 0x40000000

// unmistakableArchitectures are the values of seccomp_data.arch that a packet
// filter is unlikely to look for, as it might for the 8 of MIPS.
var unmistakableArchitectures = []uint32{
	0xc000003e, 0x40000003, // X86_64, I386
	0xc00000b7, 0x40000028, // AARCH64, ARM
	0xc0000015, 0x80000015, // PPC64LE, PPC64
	0x80000016, 0x8000000f, 0x8000002b, // S390X, PARISC64, SPARC64
	0xc00000f3, 0x400000f3, 0xc0000102, // RISCV64, RISCV32, LOONGARCH64
	0x40000008, 0x80000008, 0xc0000008, 0xa0000008, 0xe0000008, // MIPSEL, MIPS64, MIPSEL64, and the last two as N32
}

// testedArchitectures returns what a valid seccomp filter compares its arch with.
func testedArchitectures(filter []isa.ClassicInstruction) (ids []uint32) {
	const loadWord, jumpIfEqual, archOffset = 0x20, 0x15, 4
	holdsArch := make([]bool, len(filter)+1) // in A, on some path
	for at, i := range filter {
		switch class := i.Op.Fields().Class(); {
		case i.Op == loadWord && i.K == archOffset:
			holdsArch[at+1] = true
		case !holdsArch[at]:
		case class == isa.ClassJump:
			ifTrue, ifFalse := i.Targets(at)
			holdsArch[ifTrue], holdsArch[ifFalse] = true, true
			if i.Op == jumpIfEqual {
				ids = append(ids, i.K)
			}
		case class == isa.ClassLoadX || class == isa.ClassStore || class == isa.ClassStoreX || i.Op == isa.ClassicTAX:
			holdsArch[at+1] = true
		}
	}
	return ids
}

// returnsSeccompAction reports whether a filter returns what nobody would choose
// as the number of bytes to keep of a packet.
func returnsSeccompAction(filter []isa.ClassicInstruction) bool {
	const loadConstant, errno, maxErrno, trace = 0x00, 0x50000, 4095, 0x7ff0
	allowLogNotifyKill := []uint32{0x7fff0000, 0x7ffc0000, 0x7fc00000, 0x80000000}
	for at, i := range filter {
		returnsK := i.Op == isa.ClassicReturnK || i.Op == loadConstant && at+1 < len(filter) && filter[at+1].Op == isa.ClassicReturnA
		if returnsK && (slices.Contains(allowLogNotifyKill, i.K) || i.K>>16 == trace || i.K > errno && i.K <= errno+maxErrno) {
			return true
		}
	}
	return false
}

// guessRules chooses between libpcap's rules and seccomp's.
func (o *Object) guessRules(p *Program) (isSeccomp bool) {
	if err := isa.ValidateClassic(p.Classic, isa.RulesSeccomp); err != nil {
		return false
	}
	ids := testedArchitectures(p.Classic)
	if slices.ContainsFunc(ids, func(id uint32) bool { return slices.Contains(unmistakableArchitectures, id) }) {
		return true
	}
	isSeccomp = returnsSeccompAction(p.Classic)
	if isSeccomp && len(ids) == 0 {
		o.Warnings = append(o.Warnings, "the filter was read as one for seccomp, because it returns seccomp's actions; --type settles it")
	}
	return isSeccomp
}

// setSeccompOrder decides which half of an argument comes first. The architectures
// that the filter tests for say so; one that tests none has the order given.
func (o *Object) setSeccompOrder(p *Program, bigEndian bool) {
	var little, big bool
	for _, id := range testedArchitectures(p.Classic) {
		little, big = little || id&littleEndianArch != 0, big || id&littleEndianArch == 0
	}
	o.BigEndian, p.MixedEndian = !little && (big || bigEndian), little && big
}
