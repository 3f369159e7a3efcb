package audit

import (
	"cmp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// Attach is where a program's section asks a loader to attach it.
type Attach struct {
	Kind   string `json:"kind"`   // such as kprobe, or fentry.s
	Target string `json:"target"` // empty if the loader chooses
}

// attachPoints has libbpf's kinds of section, with what the target is to each.
var attachPoints = map[string]string{
	"kprobe": "the entry of the kernel function", "fentry": "the entry of the kernel function",
	"kretprobe": "the return of the kernel function", "fexit": "the return of the kernel function",
	"fsession": "the entry and return of the kernel function",
	"fmod_ret": "the result, which it can replace, of the kernel function",
	"freplace": "the place of the BPF function",
	"ksyscall": "the entry of the system call", "kretsyscall": "the return of the system call",
	"uprobe": "the entry of the user function", "uretprobe": "the return of the user function", "usdt": "the user probe",
	"tracepoint": "the tracepoint", "tp": "the tracepoint", "tp_btf": "the tracepoint",
	"raw_tracepoint": "the tracepoint", "raw_tp": "the tracepoint",
	"lsm": "the security hook", "lsm_cgroup": "a cgroup's security hook",
	"iter": "the iterator over", "struct_ops": "the kernel operation", "perf_event": "the perf event",
	"cgroup": "a cgroup's hook", "cgroup_skb": "a cgroup's packets, on", "sockops": "a cgroup's TCP event",
	"sk_skb": "a map of sockets, as its", "tc": "a device, on", "tcx": "a device, on", "netkit": "a netkit device, as its",
}

// attachOf returns nil for a section that says no more than the program's type.
func attachOf(section string) *Attach {
	kind, target, _ := strings.Cut(strings.TrimPrefix(section, "?"), "/")
	family, _, _ := strings.Cut(kind, ".")
	if point := attachPoints[family]; point == "" || target == "" && !strings.HasPrefix(point, "the ") {
		return nil
	}
	return &Attach{text.Clean(kind), text.Clean(target)}
}

func (a *Attach) String() string {
	if a == nil {
		return ""
	}
	family, _, _ := strings.Cut(a.Kind, ".")
	return attachPoints[family] + " " + cmp.Or(a.Target, "that the loader chooses")
}
