// Package numbers names the numbers that protocols and Linux have agreed on.
package numbers

// Name is a number with its name in Linux's headers and its constant in rt.
type Name struct {
	C, Go string
	Value uint64
}

// Set is the names of one kind of number.
type Set []Name

// Of returns the name of a number.
func (s Set) Of(value uint64) (Name, bool) {
	for _, n := range s {
		if n.Value == value {
			return n, true
		}
	}
	return Name{}, false
}

// EtherTypes say what follows a link header.
var EtherTypes = Set{
	{"ETH_P_IP", "EtherTypeIPv4", 0x0800}, {"ETH_P_ARP", "EtherTypeARP", 0x0806},
	{"ETH_P_TEB", "EtherTypeEthernet", 0x6558}, {"ETH_P_RARP", "EtherTypeRARP", 0x8035},
	{"ETH_P_8021Q", "EtherTypeVLAN", 0x8100}, {"ETH_P_IPV6", "EtherTypeIPv6", 0x86dd},
	{"ETH_P_SLOW", "EtherTypeSlow", 0x8809}, {"ETH_P_MPLS_UC", "EtherTypeMPLS", 0x8847},
	{"ETH_P_MPLS_MC", "EtherTypeMPLSMulticast", 0x8848}, {"ETH_P_PPP_DISC", "EtherTypePPPoEDiscovery", 0x8863},
	{"ETH_P_PPP_SES", "EtherTypePPPoE", 0x8864}, {"ETH_P_PAE", "EtherTypeEAPOL", 0x888e},
	{"ETH_P_8021AD", "EtherTypeQinQ", 0x88a8}, {"ETH_P_LLDP", "EtherTypeLLDP", 0x88cc},
	{"ETH_P_MACSEC", "EtherTypeMACsec", 0x88e5}, {"ETH_P_1588", "EtherTypePTP", 0x88f7},
	{"ETH_P_QINQ1", "EtherTypeOldQinQ", 0x9100},
}

// IPProtocols say what follows an IP header.
var IPProtocols = Set{
	{"IPPROTO_HOPOPTS", "IPProtoHopByHop", 0}, {"IPPROTO_ICMP", "IPProtoICMP", 1},
	{"IPPROTO_IGMP", "IPProtoIGMP", 2}, {"IPPROTO_IPIP", "IPProtoIPIP", 4},
	{"IPPROTO_TCP", "IPProtoTCP", 6}, {"IPPROTO_UDP", "IPProtoUDP", 17},
	{"IPPROTO_DCCP", "IPProtoDCCP", 33}, {"IPPROTO_IPV6", "IPProtoIPv6", 41},
	{"IPPROTO_ROUTING", "IPProtoRouting", 43}, {"IPPROTO_FRAGMENT", "IPProtoFragment", 44},
	{"IPPROTO_GRE", "IPProtoGRE", 47}, {"IPPROTO_ESP", "IPProtoESP", 50},
	{"IPPROTO_AH", "IPProtoAH", 51}, {"IPPROTO_ICMPV6", "IPProtoICMPv6", 58},
	{"IPPROTO_NONE", "IPProtoNone", 59}, {"IPPROTO_DSTOPTS", "IPProtoDestOptions", 60},
	{"IPPROTO_PIM", "IPProtoPIM", 103}, {"IPPROTO_L2TP", "IPProtoL2TP", 115},
	{"IPPROTO_SCTP", "IPProtoSCTP", 132}, {"IPPROTO_MH", "IPProtoMobility", 135},
	{"IPPROTO_UDPLITE", "IPProtoUDPLite", 136}, {"IPPROTO_MPLS", "IPProtoMPLS", 137},
}

// Errnos are the errors that programs commonly meet or return.
var Errnos = Set{
	{"EPERM", "EPERM", 1}, {"ENOENT", "ENOENT", 2}, {"ESRCH", "ESRCH", 3},
	{"EINTR", "EINTR", 4}, {"EIO", "EIO", 5}, {"ENXIO", "ENXIO", 6},
	{"E2BIG", "E2BIG", 7}, {"EBADF", "EBADF", 9}, {"EAGAIN", "EAGAIN", 11},
	{"ENOMEM", "ENOMEM", 12}, {"EACCES", "EACCES", 13}, {"EFAULT", "EFAULT", 14},
	{"EBUSY", "EBUSY", 16}, {"EEXIST", "EEXIST", 17}, {"ENODEV", "ENODEV", 19},
	{"EINVAL", "EINVAL", 22}, {"ENOSPC", "ENOSPC", 28}, {"EPIPE", "EPIPE", 32},
	{"ERANGE", "ERANGE", 34}, {"EDEADLK", "EDEADLK", 35}, {"ENAMETOOLONG", "ENAMETOOLONG", 36},
	{"ENOSYS", "ENOSYS", 38}, {"ELOOP", "ELOOP", 40}, {"ENODATA", "ENODATA", 61},
	{"EPROTO", "EPROTO", 71}, {"EBADMSG", "EBADMSG", 74}, {"EOVERFLOW", "EOVERFLOW", 75},
	{"EMSGSIZE", "EMSGSIZE", 90}, {"ENOPROTOOPT", "ENOPROTOOPT", 92}, {"EPROTONOSUPPORT", "EPROTONOSUPPORT", 93},
	{"EOPNOTSUPP", "EOPNOTSUPP", 95}, {"EAFNOSUPPORT", "EAFNOSUPPORT", 97}, {"EADDRINUSE", "EADDRINUSE", 98},
	{"EADDRNOTAVAIL", "EADDRNOTAVAIL", 99}, {"ENETUNREACH", "ENETUNREACH", 101}, {"ECONNRESET", "ECONNRESET", 104},
	{"ENOBUFS", "ENOBUFS", 105}, {"ENOTCONN", "ENOTCONN", 107}, {"ETIMEDOUT", "ETIMEDOUT", 110},
	{"ECONNREFUSED", "ECONNREFUSED", 111}, {"EHOSTUNREACH", "EHOSTUNREACH", 113}, {"EALREADY", "EALREADY", 114},
	{"EINPROGRESS", "EINPROGRESS", 115},
}

// macros have no constant in rt. Small numbers mean many things, so these are
// used only where the source spells them.
var macros = map[string]uint64{
	"AF_UNIX": 1, "AF_INET": 2, "AF_INET6": 10, "AF_NETLINK": 16,
	"AF_PACKET": 17, "SOCK_STREAM": 1, "SOCK_DGRAM": 2, "SOCK_RAW": 3,
	"SOL_SOCKET": 1, "SOL_TCP": 6, "ICMP_ECHOREPLY": 0, "ICMP_DEST_UNREACH": 3,
	"ICMP_REDIRECT": 5, "ICMP_ECHO": 8, "ICMP_TIME_EXCEEDED": 11, "ICMP_PARAMETERPROB": 12,
	"ICMP_NET_UNREACH": 0, "ICMP_HOST_UNREACH": 1, "ICMP_PROT_UNREACH": 2, "ICMP_PORT_UNREACH": 3,
	"ICMP_FRAG_NEEDED": 4, "ICMPV6_DEST_UNREACH": 1, "ICMPV6_PKT_TOOBIG": 2, "ICMPV6_TIME_EXCEED": 3,
	"ICMPV6_PARAMPROB": 4, "ICMPV6_ECHO_REQUEST": 128, "ICMPV6_ECHO_REPLY": 129, "ARPHRD_ETHER": 1,
	"ARPOP_REQUEST": 1, "ARPOP_REPLY": 2, "PACKET_HOST": 0, "PACKET_BROADCAST": 1,
	"PACKET_MULTICAST": 2, "PACKET_OTHERHOST": 3, "PACKET_OUTGOING": 4, "TCP_ESTABLISHED": 1,
	"TCP_SYN_SENT": 2, "TCP_SYN_RECV": 3, "TCP_FIN_WAIT1": 4, "TCP_FIN_WAIT2": 5,
	"TCP_TIME_WAIT": 6, "TCP_CLOSE": 7, "TCP_CLOSE_WAIT": 8, "TCP_LAST_ACK": 9,
	"TCP_LISTEN": 10, "TCP_CLOSING": 11, "TCP_NEW_SYN_RECV": 12, "SK_DROP": 0,
	"SK_PASS": 1, "BPF_F_USER_STACK": 256, "BPF_F_FAST_STACK_CMP": 512, "BPF_F_REUSE_STACKID": 1024,
	"BPF_LOCAL_STORAGE_GET_F_CREATE": 1, "BPF_SK_STORAGE_GET_F_CREATE": 1, "CLOCK_MONOTONIC": 1, "CLOCK_BOOTTIME": 7,
}

var byC = func() map[string]Name {
	all := map[string]Name{}
	for c, value := range macros {
		all[c] = Name{C: c, Value: value}
	}
	for _, set := range []Set{EtherTypes, IPProtocols, Errnos} {
		for _, n := range set {
			all[n.C] = n
		}
	}
	return all
}()

// Macro returns the number that has a name in Linux's headers. Its Go may be empty.
func Macro(c string) (Name, bool) {
	n, ok := byC[c]
	return n, ok
}
