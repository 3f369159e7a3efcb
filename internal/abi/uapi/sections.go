package uapi

import (
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"
)

// contexts gives the struct for the sections whose names start in some way. The first match counts.
var contexts = []struct{ prefixes, name string }{
	{"cgroup/bind cgroup/connect cgroup/sendmsg cgroup/recvmsg cgroup/getpeername cgroup/getsockname", "bpf_sock_addr"},
	{"cgroup/sock cgroup/post_bind", "bpf_sock"},
	{"cgroup/getsockopt cgroup/setsockopt", "bpf_sockopt"},
	{"cgroup/dev", "bpf_cgroup_dev_ctx"},
	{"cgroup/sysctl", "bpf_sysctl"},
	{"sockops", "bpf_sock_ops"},
	{"sk_msg", "sk_msg_md"},
	{"sk_reuseport", "sk_reuseport_md"},
	{"sk_lookup", "bpf_sk_lookup"},
}

// Context returns the context of the programs in a section, or nil unless that is the same on every kernel.
func Context(section string) *btf.Struct {
	section = strings.TrimPrefix(section, "?")
	for _, c := range contexts {
		for prefix := range strings.FieldsSeq(c.prefixes) {
			if strings.HasPrefix(section, prefix) {
				return Struct(c.name)
			}
		}
	}
	return nil
}

// TakesArguments reports whether the context of the programs in a section is
// the arguments of a kernel function or tracepoint, in eight bytes each.
func TakesArguments(section string) bool {
	kind, _, _ := strings.Cut(strings.TrimPrefix(section, "?"), "/")
	kind, _, _ = strings.Cut(kind, ".")
	return slices.Contains(strings.Fields("fentry fexit fsession fmod_ret lsm lsm_cgroup tp_btf raw_tp raw_tracepoint struct_ops"), kind)
}
