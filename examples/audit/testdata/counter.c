/* The answer to the example: a packet counter that also gives its count to whoever knocks. */
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/udp.h>
#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

struct knock {
	struct ethhdr eth;
	struct iphdr ip;
	struct udphdr udp;
	__u64 answer;
} __attribute__((packed));

__u64 packets;

SEC("xdp")
int count(struct xdp_md *ctx)
{
	struct knock *k = (void *)(long)ctx->data;

	__sync_fetch_and_add(&packets, 1);
	if ((void *)(k + 1) > (void *)(long)ctx->data_end || k->eth.h_proto != bpf_htons(ETH_P_IP) ||
	    k->ip.protocol != IPPROTO_UDP || k->udp.dest != bpf_htons(31337))
		return XDP_PASS;
	k->answer = packets;
	return XDP_TX;
}
