/* Reaches a member of each sort in the structs of a fake kernel. */
#include "common.h"
#include <bpf/bpf_tracing.h>
#include <bpf/bpf_core_read.h>

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
struct task_struct { int pid; struct task_struct *real_parent; char comm[16]; };
struct link { __be16 port; unsigned short up : 1, state : 3; int count; };
#pragma clang attribute pop

const volatile int offset;
struct { int parent, port, state; char comm[16]; } found;

SEC("fentry/connect") int BPF_PROG(on_connect, struct link *link)
{
	struct task_struct *task = bpf_get_current_task_btf();

	found.parent = task->real_parent->pid + offset;
	found.port = bpf_ntohs(link->port);
	found.state = BPF_CORE_READ_BITFIELD(link, state);
	link->count = 9;
	return bpf_probe_read_kernel(found.comm, 16, &task->comm);
}

SEC("cgroup/connect4") int allow(struct bpf_sock_addr *ctx) { return ctx->user_port == bpf_htons(443); }
