// Package linktype names the link layers of capture files.
package linktype

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Type is a LINKTYPE_ number.
type Type uint16

// Ethernet is the link layer that Linux's programs see.
const Ethernet Type = 1

var names = map[Type]string{
	0: "NULL", Ethernet: "EN10MB", 9: "PPP", 101: "RAW", 105: "IEEE802_11", 108: "LOOP", 113: "LINUX_SLL",
	127: "IEEE802_11_RADIO", 228: "IPV4", 229: "IPV6", 239: "NFLOG", 276: "LINUX_SLL2",
}

// Parse takes a name as tcpdump has it, or a number. The empty name is Ethernet.
func Parse(name string) (Type, error) {
	bare := strings.TrimPrefix(strings.TrimPrefix(strings.ToUpper(name), "DLT_"), "LINKTYPE_")
	if bare == "" || bare == "ETHERNET" {
		return Ethernet, nil
	}
	for t, known := range names {
		if bare == known {
			return t, nil
		}
	}
	number, err := strconv.ParseUint(name, 10, 16)
	if err != nil {
		return 0, fmt.Errorf("unknown link type %q; give a LINKTYPE_ number or one of %s", name, strings.Join(slices.Sorted(maps.Values(names)), ", "))
	}
	return Type(number), nil
}

// String returns a name or number that Parse reads.
func (t Type) String() string { return cmp.Or(names[t], strconv.Itoa(int(t))) }
