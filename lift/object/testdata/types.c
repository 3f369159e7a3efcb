/* Programs under made-up section names, without BTF: only their code tells. */
#include "common.h"

static NOINLINE int pull(void *skb) { return skb_pull_data(skb, 14); }

SEC("a") int by_helper_in_callee(void *skb) { return pull(skb) + 1; }
SEC("b") int by_xdp_pointer(struct xdp_md *ctx) { return *(char *)(long)ctx->data; }
SEC("c") int by_skb_pointer(struct __sk_buff *skb) { return *(char *)(long)skb->data; }
SEC("d") int plain(unsigned *words) { return words[0] + words[19]; }
SEC("e") int redirects(void *ctx) { return redirect(1, 0); }
SEC("kprobe/x") int probe(void *ctx) { return 0; }
SEC("socket") int first_of_two(void *ctx) { return 1; }
SEC("socket") int second_of_two(void *ctx) { return 2; }
