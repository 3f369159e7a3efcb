package ctype

import "github.com/cilium/ebpf/btf"

// MembersOf returns the members of a struct or union, and nil for another type.
func MembersOf(t btf.Type) []btf.Member {
	if s, ok := btf.As[*btf.Struct](t); ok {
		return s.Members
	}
	if u, ok := btf.As[*btf.Union](t); ok {
		return u.Members
	}
	return nil
}

// IsNetworkOrder reports whether t is one of Linux's __be16, __be32 and __be64.
func IsNetworkOrder(t btf.Type) bool {
	const maxTypedefs = 32 // a chain may be a cycle
	for range maxTypedefs {
		typedef, ok := btf.QualifiedType(t).(*btf.Typedef)
		if !ok {
			break
		}
		if name := typedef.Name; name == "__be16" || name == "__be32" || name == "__be64" {
			return true
		}
		t = typedef.Type
	}
	return false
}
