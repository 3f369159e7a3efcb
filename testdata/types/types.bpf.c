/* Reaches memory in each way that generated code has a name for. */
#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_core_read.h>

#define apart() asm volatile("" ::: "memory")

struct address {
	__u32 words[4];
};

struct state {
	__u32 open : 1, stage : 3, credit : 12, spare : 16;
	union {
		__u32 v4;
		struct address v6;
	};
	struct {
		__u16 port;
		__u8 hits, misses;
	} slots[4];
};

struct message {
	__u8 stage, credit, slot, result[5];
	struct address from, to;
};

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct state);
} states SEC(".maps");

SEC("xdp")
int members(struct xdp_md *ctx)
{
	struct message *m = (void *)(long)ctx->data;
	__u32 zero = 0;
	struct state *s = bpf_map_lookup_elem(&states, &zero);

	if (!s || (void *)(m + 1) > (void *)(long)ctx->data_end)
		return XDP_DROP;
	s->open = 1;
	apart();
	s->stage = m->stage;
	apart();
	s->credit = m->credit * 9;
	apart();
	s->v6 = m->from;
	s->slots[m->slot & 3].hits += 7;
	apart();
	m->result[0] = s->stage;
	apart();
	m->result[1] = s->credit / 5;
	apart();
	m->result[2] = s->slots[2].hits;
	m->result[3] = s->v4 != 0;
	apart();
	if (m->to.words[0] == s->v6.words[0] && m->to.words[1] == s->v6.words[1] &&
	    m->to.words[2] == s->v6.words[2] && m->to.words[3] == s->v6.words[3])
		return XDP_TX;
	return XDP_PASS;
}

struct task_struct {
	long before[9];
	int tgid;
	struct task_struct *real_parent;
} __attribute__((preserve_access_index));

struct pt_regs {
	unsigned long before[14], di, orig_ax;
} __attribute__((preserve_access_index));

/* No declaration mentions this, so BTF lacks it. */
struct birth {
	__u32 parent, self;
	char comm[16];
};

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 4096);
} births SEC(".maps");

SEC("kprobe/wake_up_new_task")
int born(struct pt_regs *ctx)
{
	struct task_struct *task = (void *)ctx->di;
	struct birth event = {};

	event.parent = BPF_CORE_READ(task, real_parent, tgid);
	event.self = bpf_get_current_pid_tgid() >> 32;
	bpf_get_current_comm(event.comm, sizeof(event.comm));
	return bpf_ringbuf_output(&births, &event, sizeof(event), 0);
}

char LICENSE[] SEC("license") = "GPL";
