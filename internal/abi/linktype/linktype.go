// Package linktype names the link layers of capture files.
package linktype

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Type is a LINKTYPE_ number.
type Type uint16

// The link layers that something here treats apart.
const (
	Null      Type = 0 // BSD's loopback, whose header is in the byte order of the capturing host
	Ethernet  Type = 1 // what Linux's programs see
	Raw       Type = 101
	LinuxSLL  Type = 113
	IPv4      Type = 228
	IPv6      Type = 229
	LinuxSLL2 Type = 276
)

// Parse takes a name as tcpdump has it, or a number. The empty name is Ethernet.
func Parse(name string) (Type, error) {
	bare := strings.TrimPrefix(strings.TrimPrefix(strings.ToUpper(name), "DLT_"), "LINKTYPE_")
	if t, ok := aliases[bare]; ok {
		return t, nil
	}
	for t, known := range names {
		if strings.EqualFold(bare, known) {
			return t, nil
		}
	}
	number, err := strconv.ParseUint(name, 10, 16)
	if err != nil {
		return 0, fmt.Errorf("unknown link type %q; give a name that tcpdump -L prints, such as EN10MB, LINUX_SLL2 or RAW, or a LINKTYPE_ number", name)
	}
	return Type(number), nil
}

// String returns a name or number that Parse reads.
func (t Type) String() string { return cmp.Or(names[t], strconv.Itoa(int(t))) }

// HasHostOrder reports whether the link's header is in the byte order of the
// host that captured it, so that a filter must be compiled for that order.
func (t Type) HasHostOrder() bool {
	const enc = 109
	return t == Null || t == enc
}

// ParseList takes names that may be joined by commas, and returns each type once. The empty list is Ethernet.
func ParseList(lists []string) (types []Type, err error) {
	for name := range strings.SplitSeq(strings.Join(lists, ","), ",") {
		t, err := Parse(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		if !slices.Contains(types, t) && (strings.TrimSpace(name) != "" || len(types) == 0) {
			types = append(types, t)
		}
	}
	return types, nil
}
