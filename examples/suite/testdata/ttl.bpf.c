// A datapath that counts down a packet's TTL, and its tests. The last three fail on purpose.
#include <linux/bpf.h>
#include <linux/pkt_cls.h>
#include <bpf/bpf_helpers.h>

enum { PASS = 101, FAIL = 102 };
enum { FRAME_LEN = 34, TTL_AT = 22, RESULT_LEN = 4, FORWARDED = 7 };

struct {
	__uint(type, BPF_MAP_TYPE_PROG_ARRAY);
	__uint(key_size, 4);
	__uint(value_size, 4);
	__uint(max_entries, 2);
} calls SEC(".maps");

// One case with a name of three letters and one log of three, as protobuf has it.
struct report { __u8 bytes[16]; };

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__type(key, __u32);
	__type(value, struct report);
	__uint(max_entries, 1);
} suite_result_map SEC(".maps");

SEC("tc/tail") __attribute__((btf_decl_tag("tail:calls/1")))
int forward(struct __sk_buff *skb)
{
	__u8 ttl;

	if (bpf_skb_load_bytes(skb, TTL_AT, &ttl, 1) || ttl-- <= 1)
		return TC_ACT_SHOT;
	skb->mark = FORWARDED;
	return bpf_skb_store_bytes(skb, TTL_AT, &ttl, 1, 0);
}

static __always_inline int report(int holds)
{
	struct report r = {{1 << 3 | 2, 14, 1 << 3 | 2, 3, 't', 't', 'l', 2 << 3, holds ? PASS : FAIL,
			    3 << 3 | 2, 5, 1 << 3 | 2, 3, 'w', 'h', 'y'}};
	__u32 key = 0;

	bpf_map_update_elem(&suite_result_map, &key, &r, BPF_ANY);
	return PASS;
}

#define TEST(name, given, verdict, left, marked) \
	SEC("tc/test/" #name "/pktgen") int name##_pktgen(struct __sk_buff *skb) \
	{ \
		__u8 ttl = given; \
		return bpf_skb_change_tail(skb, FRAME_LEN, 0) || bpf_skb_store_bytes(skb, TTL_AT, &ttl, 1, 0) ? FAIL : 0; \
	} \
	SEC("tc/test/" #name "/setup") int name##_setup(struct __sk_buff *skb) \
	{ \
		bpf_tail_call(skb, &calls, 1); \
		return FAIL; \
	} \
	SEC("tc/test/" #name "/check") int name##_check(struct __sk_buff *skb) \
	{ \
		__u32 result = -1; \
		__u8 ttl = 0; \
		bpf_skb_load_bytes(skb, 0, &result, RESULT_LEN); \
		bpf_skb_load_bytes(skb, RESULT_LEN + TTL_AT, &ttl, 1); \
		return report(result == verdict && ttl == left && skb->mark == marked && skb->len == RESULT_LEN + FRAME_LEN); \
	}

TEST(a_forwarded, 64, TC_ACT_OK, 63, FORWARDED)
TEST(b_expired, 1, TC_ACT_SHOT, 1, 0)
TEST(c_mistaken, 1, TC_ACT_OK, 0, FORWARDED)

SEC("xdp/test/d_refused/check") int refused(struct xdp_md *xdp) { return FAIL; }

SEC("xdp/test/e_unchecked/setup") int unchecked(struct xdp_md *xdp) { return 0; }

char LICENSE[] SEC("license") = "Dual MIT/GPL";
