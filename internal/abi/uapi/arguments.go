package uapi

import (
	"sync"

	"github.com/cilium/ebpf/btf"
)

// arguments declares the structs that helpers take. BTF often lacks them, since they are only on the stack.
var arguments = map[string]string{
	"bpf_fib_lookup": `family:__u8 l4_protocol:__u8 sport:__be16 dport:__be16 tot_len:__u16 @6 mtu_result:__u16 ifindex
		tos:__u8 @12 flowinfo:__be32 @12 rt_metric ipv4_src:__be32 @16 ipv6_src[4] ipv4_dst:__be32 @32 ipv6_dst[4]
		h_vlan_proto:__be16 h_vlan_TCI:__be16 @48 tbid mark @52 smac[6]:__u8 dmac[6]:__u8`,
	"bpf_tunnel_key": `tunnel_id remote_ipv4 @4 remote_ipv6[4] tunnel_tos:__u8 tunnel_ttl:__u8 tunnel_ext:__u16
		@22 tunnel_flags:__be16 tunnel_label local_ipv4 @28 local_ipv6[4]`,
	"bpf_redir_neigh":      "nh_family ipv4_nh:__be32 @4 ipv6_nh[4]",
	"bpf_pidns_info":       "pid tgid",
	"bpf_perf_event_value": "counter:__u64 enabled:__u64 running:__u64",
}

// takers gives the struct that a helper takes as a pointer, which its size follows.
var takers = map[string]struct{ param, name string }{
	"fib_lookup":              {"params", "bpf_fib_lookup"},
	"skb_get_tunnel_key":      {"key", "bpf_tunnel_key"},
	"skb_set_tunnel_key":      {"key", "bpf_tunnel_key"},
	"redirect_neigh":          {"params", "bpf_redir_neigh"},
	"get_ns_current_pid_tgid": {"nsdata", "bpf_pidns_info"},
	"perf_event_read_value":   {"buf", "bpf_perf_event_value"},
	"perf_prog_read_value":    {"buf", "bpf_perf_event_value"},
}

var argumentStructs = sync.OnceValue(func() map[string]*btf.Struct { return declare(arguments) })

// Argument returns the struct that a parameter of a helper points to, or nil. Callers must not change it.
func Argument(helper, param string) *btf.Struct {
	if taker, ok := takers[helper]; ok && taker.param == param {
		return argumentStructs()[taker.name]
	}
	return nil
}
