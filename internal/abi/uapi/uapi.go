// Package uapi has the layouts of the structs in <linux/bpf.h> that programs get
// as their context, reach from it or pass to helpers. Linux only ever appends to
// them, and they are the same on every architecture.
package uapi

import (
	"strconv"
	"strings"
	"sync"

	"github.com/cilium/ebpf/btf"
)

// Struct returns the struct of a name as Linux 6.18 declares it, or nil. Callers
// must not change it. The members of anonymous unions are its own, and so overlap.
func Struct(name string) *btf.Struct { return structs()[name] }

const sockets = "remote_ip4 local_ip4 remote_ip6[4] local_ip6[4] remote_port local_port"

// In a declaration a member is NAME, NAME[LENGTH] or NAME:TYPE, and a __u32
// unless it says otherwise. "*x" is a pointer to x. A member follows the one
// before it, aligned to its size, unless "@OFFSET" places it.
var declarations = map[string]string{
	"xdp_md": "data data_end data_meta ingress_ifindex rx_queue_index egress_ifindex",
	"__sk_buff": `len pkt_type mark queue_mapping protocol vlan_present vlan_tci vlan_proto priority ingress_ifindex
		ifindex tc_index cb[5] hash tc_classid data data_end napi_id family ` + sockets + ` data_meta
		flow_keys:*bpf_flow_keys tstamp:__u64 wire_len gso_segs sk:*bpf_sock gso_size tstamp_type:__u8 hwtstamp:__u64`,
	"bpf_flow_keys": `nhoff:__u16 thoff:__u16 addr_proto:__u16 is_frag:__u8 is_first_frag:__u8 is_encap:__u8 ip_proto:__u8
		n_proto:__be16 sport:__be16 dport:__be16 ipv4_src:__be32 ipv4_dst:__be32 @16 ipv6_src[4] ipv6_dst[4] flags flow_label:__be32`,
	"bpf_sock": `bound_dev_if family type protocol mark priority src_ip4 src_ip6[4] src_port dst_port:__be16 dst_ip4
		dst_ip6[4] state rx_queue_mapping:__s32`,
	"bpf_tcp_sock": `snd_cwnd srtt_us rtt_min snd_ssthresh rcv_nxt snd_nxt snd_una mss_cache ecn_flags rate_delivered
		rate_interval_us packets_out retrans_out total_retrans segs_in data_segs_in segs_out data_segs_out lost_out
		sacked_out bytes_received:__u64 bytes_acked:__u64 dsack_dups delivered delivered_ce icsk_retransmits`,
	"bpf_xdp_sock":  "queue_id",
	"bpf_sock_addr": "user_family user_ip4 user_ip6[4] user_port family type protocol msg_src_ip4 msg_src_ip6[4] sk:*bpf_sock",
	"bpf_sock_ops": `op args[4] @4 reply @4 replylong[4] family ` + sockets + ` is_fullsock snd_cwnd srtt_us
		bpf_sock_ops_cb_flags state rtt_min snd_ssthresh rcv_nxt snd_nxt snd_una mss_cache ecn_flags rate_delivered
		rate_interval_us packets_out retrans_out total_retrans segs_in data_segs_in segs_out data_segs_out lost_out
		sacked_out sk_txhash bytes_received:__u64 bytes_acked:__u64 sk:*bpf_sock skb_data:*void skb_data_end:*void
		skb_len skb_tcp_flags skb_hwtstamp:__u64`,
	"sk_msg_md":       "data:*void data_end:*void family " + sockets + " size sk:*bpf_sock",
	"sk_reuseport_md": "data:*void data_end:*void len eth_protocol ip_protocol bind_inany hash sk:*bpf_sock migrating_sk:*bpf_sock",
	"bpf_sk_lookup": `sk:*bpf_sock @0 cookie:__u64 family protocol remote_ip4 remote_ip6[4] remote_port:__be16 local_ip4
		local_ip6[4] local_port ingress_ifindex`,
	"bpf_cgroup_dev_ctx": "access_type major minor",
	"bpf_sysctl":         "write file_pos",
	"bpf_sockopt":        "sk:*bpf_sock optval:*void optval_end:*void level:__s32 optname:__s32 optlen:__s32 retval:__s32",
}

var structs = sync.OnceValue(func() map[string]*btf.Struct { return declare(declarations) })

func declare(declarations map[string]string) map[string]*btf.Struct {
	byName, types := map[string]*btf.Struct{}, scalars()
	for name := range declarations {
		byName[name] = &btf.Struct{Name: name}
		types["*"+name] = &btf.Pointer{Target: byName[name]}
	}
	for name, declaration := range declarations {
		layOut(byName[name], declaration, types)
	}
	return byName
}

func scalars() map[string]btf.Type {
	types := map[string]btf.Type{"*void": &btf.Pointer{Target: &btf.Void{}}}
	for name, integer := range map[string]*btf.Int{
		"__u8": {Name: "unsigned char", Size: 1}, "__u16": {Name: "unsigned short", Size: 2},
		"__u32": {Name: "unsigned int", Size: 4}, "__u64": {Name: "unsigned long long", Size: 8},
		"__s32": {Name: "int", Size: 4, Encoding: btf.Signed},
	} {
		types[name] = &btf.Typedef{Name: name, Type: integer}
	}
	types["__be16"] = &btf.Typedef{Name: "__be16", Type: types["__u16"]}
	types["__be32"] = &btf.Typedef{Name: "__be32", Type: types["__u32"]}
	types[""] = types["__u32"]
	return types
}

// layOut trusts the declarations, which a test compares with a kernel's own.
func layOut(s *btf.Struct, declaration string, types map[string]btf.Type) {
	offset, widest := 0, 1
	roundUp := func(n, unit int) int { return (n + unit - 1) / unit * unit }
	for word := range strings.FieldsSeq(declaration) {
		if place, ok := strings.CutPrefix(word, "@"); ok {
			offset, _ = strconv.Atoi(place)
			continue
		}
		name, typeName, _ := strings.Cut(word, ":")
		name, length, isArray := strings.Cut(strings.TrimSuffix(name, "]"), "[")
		typ := types[typeName]
		size, _ := btf.Sizeof(typ)
		offset, widest = roundUp(offset, size), max(widest, size)
		if isArray {
			n, _ := strconv.Atoi(length)
			typ, size = &btf.Array{Index: types[""], Type: typ, Nelems: uint32(n)}, n*size
		}
		s.Members = append(s.Members, btf.Member{Name: name, Type: typ, Offset: btf.Bits(8 * offset)})
		offset += size
	}
	s.Size = uint32(roundUp(offset, widest))
}
