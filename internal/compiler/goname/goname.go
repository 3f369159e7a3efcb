// Package goname turns names from an input into Go identifiers.
//
// Identifiers are ASCII, so that two which differ also look different, and do
// not depend on the Unicode tables of a Go release.
package goname

import (
	"go/token"
	"strings"
)

// maxLen bounds the part of a name that is looked at.
const maxLen = 96

// initialisms are written in one case. Adding one renames things in users'
// generated files.
var initialisms = setOf(strings.Fields(`
	ACL API ARP ASCII BPF BTF CIDR CPU CRC DNS EOF FD GID GRE HTTP HTTPS ICMP ID IO IP JSON LPM LRU
	MAC MTU NAT PID QUIC RPC SCTP SKB SSH TC TCP TGID TLS TOS TTL UDP UID URL UUID VIP VLAN VXLAN XDP XSK`))

var mixedCase = map[string]string{"IPV4": "IPv4", "IPV6": "IPv6", "ICMPV6": "ICMPv6", "IDS": "IDs", "IPS": "IPs", "CPUS": "CPUs"}

// Exported returns an exported identifier for name: "src_ip" gives SrcIP. One
// that would not start with a letter gets an X in front.
func Exported(name string) string {
	id := join(words(name))
	if id == "" || isDigit(id[0]) {
		return "X" + id
	}
	return id
}

// Unexported returns an unexported identifier for name: "ip_header" gives
// ipHeader. It is no keyword, but may be predeclared; a Scope rules that out.
func Unexported(name string) string {
	parts := words(name)
	if len(parts) == 0 || isDigit(parts[0][0]) {
		return "x" + join(parts)
	}
	parts[0] = strings.ToLower(parts[0])
	id := join(parts)
	if token.IsKeyword(id) {
		return id + "_"
	}
	return id
}

// words splits name at everything but ASCII letters and digits, and before a
// capital that follows a small letter, and capitalises each word.
func words(name string) []string {
	name = name[:min(len(name), maxLen)]
	var parts []string
	start := 0
	cut := func(end, next int) {
		if start < end {
			parts = append(parts, capitalise(name[start:end]))
		}
		start = next
	}
	for i := range len(name) {
		switch c := name[i]; {
		case !isLower(c) && !isUpper(c) && !isDigit(c):
			cut(i, i+1)
		case i > 0 && isUpper(c) && isLower(name[i-1]):
			cut(i, i)
		}
	}
	cut(len(name), len(name))
	return parts
}

func capitalise(word string) string {
	upper := strings.ToUpper(word)
	switch {
	case mixedCase[upper] != "":
		return mixedCase[upper]
	case initialisms[strings.TrimRight(upper, "0123456789")]:
		return upper
	case word == upper:
		return upper[:1] + strings.ToLower(word[1:])
	}
	return upper[:1] + word[1:]
}

// join keeps numbers apart: "v1_2" is not "v12".
func join(parts []string) string {
	var id []byte
	for _, part := range parts {
		if len(id) > 0 && isDigit(id[len(id)-1]) && isDigit(part[0]) {
			id = append(id, '_')
		}
		id = append(id, part...)
	}
	return string(id)
}

func isLower(c byte) bool { return 'a' <= c && c <= 'z' }
func isUpper(c byte) bool { return 'A' <= c && c <= 'Z' }
func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}
