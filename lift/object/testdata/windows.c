/* Written for eBPF for Windows, which nothing shows but the numbers of its helpers. */
#include "common.h"
struct { unsigned type, key, value, max, inner, pin, id, inner_id; } steps SEC("maps") = {3, 4, 4, 2};
SEC("xdp") int first(void *ctx)
{
	((long (*)(void *, void *, unsigned))5)(ctx, &steps, 1);
	return ((long (*)(void *, int))0x10000)(ctx, 14);
}
