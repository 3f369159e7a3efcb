package layouts

import (
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/uapi"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// sectionContexts has the contexts of Linux's stable hooks by how their sections
// begin, for objects without BTF. The first match counts.
var sectionContexts = []struct{ context, prefixes string }{
	{"bpf_sockopt", "cgroup/getsockopt cgroup/setsockopt"},
	{"bpf_sock_addr", "cgroup/bind cgroup/connect cgroup/sendmsg cgroup/recvmsg cgroup/getpeername cgroup/getsockname"},
	{"bpf_sock", "cgroup/sock cgroup/post_bind"},
	{"bpf_cgroup_dev_ctx", "cgroup/dev"},
	{"bpf_sysctl", "cgroup/sysctl"},
	{"bpf_sock_ops", "sockops"},
	{"sk_msg_md", "sk_msg"},
	{"bpf_sk_lookup", "sk_lookup"},
	{"sk_reuseport_md", "sk_reuseport"},
}

// Context returns the name of the struct that a program without a packet takes, or "".
func Context(p *ir.Program) string {
	if t, _ := contextType(p); t != nil {
		return structName(t)
	}
	return ""
}

// contextType also says whether the layout is the same in every kernel.
func contextType(p *ir.Program) (t btf.Type, stable bool) {
	if p.Type != ir.ProgramOther && p.Type != ir.ProgramBytes {
		return nil, false
	}
	for _, each := range sectionContexts {
		for prefix := range strings.FieldsSeq(each.prefixes) {
			if strings.HasPrefix(strings.TrimPrefix(p.Section, "?"), prefix) {
				return uapi.Struct(each.context), true
			}
		}
	}
	if p.Func.Proto == nil || len(p.Func.Proto.Params) == 0 {
		return nil, false
	}
	pointer, ok := btf.As[*btf.Pointer](p.Func.Proto.Params[0].Type)
	if !ok || structName(pointer.Target) == "" {
		return nil, false
	}
	if fixed := uapi.Struct(structName(pointer.Target)); fixed != nil {
		return fixed, true
	}
	return pointer.Target, false
}

// Args returns the names that BPF_PROG, BPF_KPROBE and their kin give the
// arguments of a traced function. Those macros put the program's text into a
// function ____NAME(ctx, args...), of which only DWARF tells.
func Args(p *ir.Program) (names []string) {
	for v := range p.Func.Values() {
		call := v.Pos.Inlined
		for call != nil && call.Parent != nil {
			call = call.Parent
		}
		if call == nil || call.Func.Name != "____"+p.Name || call.Func.Proto == nil || len(call.Func.Proto.Params) == 0 {
			continue
		}
		for _, param := range call.Func.Proto.Params[1:] {
			names = append(names, param.Name)
		}
		break
	}
	return names
}
