package header

import (
	"slices"
	"testing"

	"github.com/cilium/ebpf/btf"
)

func TestSizes(t *testing.T) {
	want := map[Kind]uint32{Ethernet: 14, VLAN: 4, ARP: 28, IPv4: 20, IPv6: 40, ICMP: 8, ICMPv6: 8, TCP: 20, UDP: 8, GRE: 4, VXLAN: 8, Ports: 4}
	for kind := Ethernet; kind < numKinds; kind++ {
		s := kind.Struct(false)
		selector, _ := kind.Selector()
		hasSelector := selector == "" || slices.ContainsFunc(s.Members, func(m btf.Member) bool { return m.Name == selector })
		if s.Size != want[kind] || !hasSelector {
			t.Errorf("%s has %d bytes, want %d; it has its selector: %t", s.Name, s.Size, want[kind], hasSelector)
		}
	}
}

// The offsets are those that clang gives Linux's declarations.
func TestBitfieldsFollowTheByteOrder(t *testing.T) {
	for _, c := range []struct {
		kind        Kind
		member      string
		little, big btf.Bits
	}{{IPv4, "ihl", 0, 4}, {IPv4, "version", 4, 0}, {TCP, "doff", 100, 96}, {TCP, "fin", 104, 111}, {TCP, "syn", 105, 110}} {
		for bigEndian, want := range map[bool]btf.Bits{false: c.little, true: c.big} {
			members := c.kind.Struct(bigEndian).Members
			if got := members[slices.IndexFunc(members, func(m btf.Member) bool { return m.Name == c.member })].Offset; got != want {
				t.Errorf("%s is at bit %d, want %d; big-endian: %t", c.member, got, want, bigEndian)
			}
		}
	}
}
