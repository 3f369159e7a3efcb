/* The subject of rt's examples. */
#include "common.h"

const volatile __u8 min_ttl = 2;
__u64 passed;

MAP(blocked, HASH, __u8[4], __u64, 64); /* from a source to the time of its last packet */
RING(drops);

SEC("xdp") int filter(struct xdp_md *ctx)
{
	struct iphdr *ip = (void *)(long)ctx->data + ETH_HLEN;
	__u64 *last;

	if ((void *)(ip + 1) > (void *)(long)ctx->data_end || ip->ttl < min_ttl)
		return XDP_DROP;
	last = bpf_map_lookup_elem(&blocked, &ip->saddr);
	if (last) {
		*last = bpf_ktime_get_ns();
		bpf_ringbuf_output(&drops, &ip->saddr, 4, 0);
		bpf_printk("dropped %pI4", &ip->saddr);
		return XDP_DROP;
	}
	__sync_fetch_and_add(&passed, 1);
	return XDP_PASS;
}

SEC("tc") int classify(struct __sk_buff *skb)
{
	skb->mark = bpf_skb_cgroup_id(skb);
	return 0;
}
