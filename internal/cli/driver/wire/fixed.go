package wire

// What verify gives both sides in place of the time, chance and the task.
const (
	FixedClock  = 2_000_000_000 // nanoseconds
	FixedRandom = 0x2545f491
	FixedComm   = "test"
)

// FixedAnswers has, by name, the results of the other helpers that would tell of the machine.
var FixedAnswers = map[string]uint64{
	"get_current_pid_tgid": 1000<<32 | 1000,
	"get_current_uid_gid":  0,
	"fib_lookup":           5, // BPF_FIB_LKUP_RET_FWD_DISABLED, as on a host that is no router
	"get_hash_recalc":      FixedRandom,

	"tcp_raw_gen_syncookie_ipv4": 1460<<32 | FixedRandom, "tcp_raw_check_syncookie_ipv4": 0,
	"tcp_raw_gen_syncookie_ipv6": 1440<<32 | FixedRandom, "tcp_raw_check_syncookie_ipv6": 0,

	"get_numa_node_id": 0, "get_cgroup_classid": 0, "skb_cgroup_classid": 0, "get_socket_uid": 0,
	"get_socket_cookie": 1, "get_netns_cookie": 1,
	"get_current_cgroup_id": 1, "get_current_ancestor_cgroup_id": 1, "skb_cgroup_id": 1, "skb_ancestor_cgroup_id": 1,
	"sk_lookup_tcp": 0, "sk_lookup_udp": 0, "skc_lookup_tcp": 0, // no socket
}

// ComparedFields are the members of __sk_buff that a program can change and a
// test run gives back. [Result.Context] has them in this order.
var ComparedFields = []string{"mark", "priority", "cb[0]", "cb[1]", "cb[2]", "cb[3]", "cb[4]", "tstamp"}
