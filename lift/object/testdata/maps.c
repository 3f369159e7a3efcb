/* Maps defined by BTF, with initial values. */
#include "common.h"

struct key { unsigned address; unsigned short port; };
typedef struct { __uint(type, 1); __uint(max_entries, 64); __uint(map_flags, 1); __type(key, struct key); __type(value, long); } flows_t;
typedef flows_t alias_t;

alias_t flows SEC(".maps");
static struct { __uint(type, 2); __uint(max_entries, 2); __uint(key_size, 4); __uint(value_size, 12); } sized SEC(".maps");

struct { __uint(type, 12); __uint(max_entries, 4); __type(key, int); __array(values, flows_t); } outer SEC(".maps") = {
	.values = { [2] = &flows },
};

int next(void *ctx);
struct { __uint(type, 3); __uint(max_entries, 4); __type(key, int); __array(values, int(void *)); } jumps SEC(".maps") = {
	.values = { [1] = next },
};

SEC("anything") int next(void *ctx) { return 2; }

SEC("custom") int entry(struct xdp_md *ctx)
{
	int key = 0;
	tail_call(ctx, &jumps, 1);
	return map_lookup_elem(&sized, &key) != 0;
}
