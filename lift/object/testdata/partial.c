/* Padding between functions, and one that BTF does not describe. */
#include "common.h"

static NOINLINE __attribute__((aligned(128))) long aligned(long x)
{
	return x * 3;
}

static NOINLINE __attribute__((aligned(128), nodebug)) long undescribed(long x) { return x * 5; }

SEC("xdp") int prog(struct xdp_md *ctx) { return undescribed(aligned(ctx->data)); }
