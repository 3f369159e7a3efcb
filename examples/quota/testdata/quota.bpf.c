// Passes so many IPv4 packets from each source, and reports the first that it drops.
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_endian.h>

struct alarm {
	__u8 source[4];
	__u32 length;
};

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 1024);
	__type(key, __u32);
	__type(value, __u64);
} used SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 4096);
	__type(value, struct alarm);
} alarms SEC(".maps");

__u64 limit = 100;

SEC("xdp")
int enforce(struct xdp_md *ctx)
{
	void *data = (void *)(long)ctx->data, *end = (void *)(long)ctx->data_end;
	struct ethhdr *eth = data;
	struct iphdr *ip = (void *)(eth + 1);

	if ((void *)(ip + 1) > end)
		return XDP_PASS;
	if (eth->h_proto != bpf_htons(ETH_P_IP))
		return XDP_PASS;
	if (ip->ihl < 5)
		return XDP_DROP;

	__u32 source = ip->saddr;
	__u64 zero = 0;
	bpf_map_update_elem(&used, &source, &zero, BPF_NOEXIST);
	__u64 *packets = bpf_map_lookup_elem(&used, &source);
	if (!packets)
		return XDP_DROP; // the table is full

	__u64 before = __sync_fetch_and_add(packets, 1);
	if (before < limit)
		return XDP_PASS;
	if (before == limit) {
		struct alarm alarm = {.length = end - data};
		__builtin_memcpy(alarm.source, &source, sizeof source);
		bpf_ringbuf_output(&alarms, &alarm, sizeof alarm, 0);
	}
	return XDP_DROP;
}

char _license[] SEC("license") = "Dual MIT/GPL";
