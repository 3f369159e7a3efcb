// Programs that need a kernel: a socket from a map, the tasks, and a bad pointer.
#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
struct task_struct {
	int pid;
	struct task_struct *real_parent, *tracer;
};

struct bpf_iter_meta { struct seq_file *seq; };

struct bpf_iter__task {
	struct bpf_iter_meta *meta;
	struct task_struct *task;
};
#pragma clang attribute pop

struct {
	__uint(type, BPF_MAP_TYPE_SOCKMAP);
	__type(key, __u32);
	__type(value, __u64);
	__uint(max_entries, 128);
} listeners SEC(".maps");

SEC("sk_lookup") int steer(struct bpf_sk_lookup *ctx)
{
	__u32 port = ctx->local_port;
	struct bpf_sock *sk = bpf_map_lookup_elem(&listeners, &port);
	long err;

	if (!sk)
		return SK_DROP;
	err = sk->state == BPF_TCP_LISTEN ? bpf_sk_assign(ctx, sk, 0) : -1;
	bpf_sk_release(sk);
	return err ? -err : SK_PASS;
}

SEC("iter/task") int list(struct bpf_iter__task *ctx)
{
	struct task_struct *task = ctx->task;

	if (!task)
		return 0;
	if (task->tracer->pid == 0) // null reads as 0
		bpf_seq_write(ctx->meta->seq, &task->real_parent->pid, sizeof(task->pid));
	return 0;
}

SEC("tp_btf/sched_wakeup") int stray(__u64 *args) { return *(int *)(args[0] + args[1]); }

char LICENSE[] SEC("license") = "GPL";
