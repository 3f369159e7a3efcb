package isa

import (
	"fmt"
	"slices"
	"strings"
)

// Group is a conformance group of RFC 9669.
type Group uint8

// The conformance groups. GroupLinux is not in the RFC: it holds callx,
// may_goto, load-acquire and store-release.
const (
	GroupBase32 Group = iota
	GroupBase64
	GroupAtomic32
	GroupAtomic64
	GroupDivMul32
	GroupDivMul64
	GroupPacket
	GroupLinux
)

var groupNames = []string{"base32", "base64", "atomic32", "atomic64", "divmul32", "divmul64", "packet", "linux"}

// String returns the name that ParseGroup reads.
func (g Group) String() string {
	if int(g) < len(groupNames) {
		return groupNames[g]
	}
	return fmt.Sprintf("Group(%d)", uint8(g))
}

// ParseGroup returns the group with a name such as "divmul32".
func ParseGroup(name string) (Group, error) {
	i := slices.Index(groupNames, strings.ToLower(name))
	if i < 0 {
		return 0, fmt.Errorf("unknown conformance group %q; the groups are %s", name, strings.Join(groupNames, ", "))
	}
	return Group(i), nil
}

// Includes reports whether supporting g means supporting other: a group
// includes itself, and each 64-bit group its 32-bit counterpart.
func (g Group) Includes(other Group) bool {
	is64 := g == GroupBase64 || g == GroupAtomic64 || g == GroupDivMul64
	return g == other || is64 && other == g-1
}

// Group returns the smallest conformance group that has a valid instruction.
func (i Instruction) Group() Group {
	if f := i.form(); f != nil {
		return f.group
	}
	return GroupBase32
}
