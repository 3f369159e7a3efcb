/* Reads and writes numbers of each size in each way: in a map's value, at a computed place and in the packet. */
#include "common.h"

struct words { __u64 q; __u32 d; __u16 w; __u8 b; };
struct { struct words named; __u8 raw[64]; } all;
volatile __u64 sum;

#define EACH(f, p) f(*(__u16 *)(p), 16), f(*(__u32 *)(p + 8), 32), f(*(__u64 *)(p + 16), 64)
#define MEMBERS(f, s) f((s)->w, 16), f((s)->d, 32), f((s)->q, 64)
#undef barrier
#define barrier() ({ asm volatile("" ::: "memory"); })
#define PLAIN(x, n) sum += x, barrier(), x = sum, barrier(), x += 3, barrier()
#define SWAPPED(x, n) sum += __builtin_bswap##n(x), barrier(), x = __builtin_bswap##n(sum), barrier()
#define ATOMIC(p) sum += __sync_fetch_and_add(p, 1), sum += __sync_fetch_and_or(p, 6), sum += __sync_fetch_and_and(p, 13), \
	sum += __sync_fetch_and_xor(p, 9), sum += __sync_lock_test_and_set(p, 5), sum += __sync_val_compare_and_swap(p, 5, 7), \
	sum += __sync_fetch_and_add(p, 0), sum += __sync_fetch_and_or(p, 0)

SEC("xdp") int mix(struct xdp_md *ctx)
{
	__u8 *packet = (void *)(long)ctx->data, *raw = all.raw + (ctx->rx_queue_index & 8);
	struct words *header = (void *)packet + 24;

	if ((void *)(header + 1) > (void *)(long)ctx->data_end)
		return XDP_ABORTED;
	EACH(PLAIN, packet), EACH(SWAPPED, packet), MEMBERS(PLAIN, header), MEMBERS(SWAPPED, header);
	EACH(PLAIN, raw), EACH(SWAPPED, raw), MEMBERS(PLAIN, &all.named), MEMBERS(SWAPPED, &all.named);
	PLAIN(raw[2], 8), PLAIN(all.named.b, 8);
	ATOMIC((__u32 *)(raw + 8)), ATOMIC((__u64 *)(raw + 16));
	__sync_fetch_and_add(&all.named.d, 1), __sync_fetch_and_add(&all.named.q, 1);
	sum += sum / header->b + sum % header->w;
	return sum;
}
