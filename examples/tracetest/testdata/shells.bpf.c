// Reports each program that is started below a web server, and kills it if it is a shell.
#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>
#include <bpf/bpf_core_read.h>

#define SIGKILL 9
#define GENERATIONS 4

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
struct task_struct {
	int tgid;
	struct task_struct *real_parent;
	char comm[16];
};

struct linux_binprm {
	int argc;
	const char *filename;
};
#pragma clang attribute pop

struct event {
	__u32 pid, server, generations;
	char filename[32];
};

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 4096);
} events SEC(".maps");

const volatile char server[16] = "nginx";

static __always_inline int is_server(struct task_struct *task)
{
	char comm[16] = {};

	BPF_CORE_READ_STR_INTO(&comm, task, comm);
	for (int i = 0; i < sizeof(comm); i++)
		if (comm[i] != server[i])
			return 0;
	return 1;
}

SEC("tp_btf/sched_process_exec")
int BPF_PROG(on_exec, struct task_struct *task, int old_pid, struct linux_binprm *bprm)
{
	struct task_struct *above = task->real_parent;
	struct event *e;
	long length;
	int n;

	for (n = 1; n <= GENERATIONS && !is_server(above); n++)
		above = above->real_parent;
	if (n > GENERATIONS || !(e = bpf_ringbuf_reserve(&events, sizeof(*e), 0)))
		return 0;

	__builtin_memset(e, 0, sizeof(*e));
	e->pid = task->tgid;
	e->server = above->tgid;
	e->generations = n;
	length = bpf_probe_read_kernel_str(e->filename, sizeof(e->filename), bprm->filename);
	if (length >= 3 && length <= sizeof(e->filename) && e->filename[length - 3] == 's' && e->filename[length - 2] == 'h')
		bpf_send_signal(SIGKILL);
	bpf_ringbuf_submit(e, 0);
	return 0;
}

char LICENSE[] SEC("license") = "Dual MIT/GPL";
