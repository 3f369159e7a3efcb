// One map of each kind that the adapter treats in its own way, and programs that use them.
#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

#define MAP(name, kind, K, V, n) \
	struct { __uint(type, BPF_MAP_TYPE_##kind); __type(key, K); __type(value, V); __uint(max_entries, n); } name SEC(".maps")

struct pair { __u16 small; __u32 large; };
struct prefix { __u32 bits; __u8 addr[4]; };

MAP(hash, HASH, __u32, struct pair, 3);
MAP(array, ARRAY, __u32, __u64, 3);
MAP(per_cpu, PERCPU_HASH, __u32, __u32, 2);
MAP(jumps, PROG_ARRAY, __u32, __u32, 2);
struct { __uint(type, BPF_MAP_TYPE_LPM_TRIE); __type(key, struct prefix); __type(value, __u32); __uint(max_entries, 2); __uint(map_flags, BPF_F_NO_PREALLOC); } trie SEC(".maps");
struct { __uint(type, BPF_MAP_TYPE_QUEUE); __type(value, __u32); __uint(max_entries, 2); } queue SEC(".maps");
struct { __uint(type, BPF_MAP_TYPE_RINGBUF); __uint(max_entries, 4096); } ring SEC(".maps");
struct { __uint(type, BPF_MAP_TYPE_PERF_EVENT_ARRAY); __uint(key_size, 4); __uint(value_size, 4); } samples SEC(".maps");
struct {
	__uint(type, BPF_MAP_TYPE_HASH_OF_MAPS); __type(key, __u32); __uint(max_entries, 2);
	__array(values, struct { __uint(type, BPF_MAP_TYPE_ARRAY); __type(key, __u32); __type(value, __u64); __uint(max_entries, 3); });
} outer SEC(".maps");

volatile const __u32 step = 5;
__u32 total;

SEC("tc") int mark(struct __sk_buff *skb) {
	__u8 byte = 0x7f;
	total += step;
	skb->mark += total;
	bpf_skb_store_bytes(skb, 0, &byte, 1, 0);
	return 2;
}

SEC("xdp") int jump(struct xdp_md *ctx) {
	bpf_tail_call(ctx, &jumps, 1);
	return XDP_PASS;
}

SEC("xdp") int drop(struct xdp_md *ctx) { return XDP_DROP; }

SEC("xdp") int announce(struct xdp_md *ctx) {
	__u8 text[5] = "hello";
	bpf_ringbuf_output(&ring, text, sizeof text, 0);
	return -bpf_perf_event_output(ctx, &samples, BPF_F_CURRENT_CPU, text, sizeof text);
}

char _license[] SEC("license") = "Dual MIT/GPL";
