/* loaded.txt and its kin are this program as bpftool 7.1 dumps it from Linux 6.18:
 * bpftool prog dump xlated id N [opcodes | linum | file FILE], and with -j. */
#include "../common.h"
struct { __uint(type, 1); __type(key, int); __type(value, long); __uint(max_entries, 8); } seen SEC(".maps");
struct { __uint(type, 6); __type(key, int); __type(value, long); __uint(max_entries, 2); } counts SEC(".maps");
struct { __uint(type, 3); __type(key, int); __type(value, int); __uint(max_entries, 2); } next SEC(".maps");
static unsigned (*const get_prandom_u32)(void) = (void *)7;
long total;

static NOINLINE int noisy(int x) { return x + get_prandom_u32(); }
static long step(unsigned i, void *unused) { total += i; return 0; }

SEC("tc") int loaded(struct __sk_buff *skb)
{
	int key = skb->len;
	long *n = map_lookup_elem(&seen, &key);
	if (n)
		__sync_fetch_and_add(n, 1);
	n = map_lookup_elem(&counts, &key);
	if (n)
		total = __sync_lock_test_and_set(n, 0x123456789);
	loop(key, step, 0, total);
	tail_call(skb, &next, 1);
	return noisy(key) & 2;
}
SEC("tc") int second(struct __sk_buff *skb) { return 7; }
SEC("license") char licence[] = "GPL";
