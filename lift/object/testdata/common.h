/* Just enough of libbpf's headers for the sources here to need no others. */
#define SEC(name) __attribute__((section(name), used))
#define NOINLINE __attribute__((noinline))
#define __uint(name, value) int (*name)[value]
#define __type(name, type) typeof(type) *name
#define __array(name, type) typeof(type) *name[]

struct xdp_md { unsigned data, data_end; };
struct __sk_buff { unsigned len, unused[18], data, data_end; };

static void *(*const map_lookup_elem)(void *map, const void *key) = (void *)1;
static long (*const tail_call)(void *ctx, void *map, unsigned key) = (void *)12;
static long (*const redirect)(unsigned ifindex, long flags) = (void *)23;
static long (*const skb_pull_data)(void *skb, unsigned len) = (void *)39;
static long (*const xdp_adjust_head)(void *xdp, int delta) = (void *)44;
static long (*const loop)(unsigned n, void *callback, void *ctx, long flags) = (void *)181;
