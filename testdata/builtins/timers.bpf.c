/* After each program a test lets 100 ms pass. */
#include "note.h"

#define MS 1000000ULL

struct lease { __u64 renewals; struct bpf_timer timer; };
MAP(leases, HASH, __u32, struct lease, 8);
MAP(slots, ARRAY, __u32, struct lease, 8);

static int expire(void *map, __u32 *key, struct lease *l)
{
	note(*key), note(l->renewals);
	if (l->renewals) {
		l->renewals--;
		note(bpf_timer_start(&l->timer, MS, 0));
	}
	return 0;
}

static int cancel_and_delete(void *map, __u32 *key, struct lease *l)
{
	note(bpf_timer_cancel(&l->timer)), note(bpf_map_delete_elem(map, key)), note(bpf_timer_start(&l->timer, MS, 0));
	return 0;
}

static __always_inline struct lease *arm(void *map, __u32 key, __u64 renewals, void *callback, __u64 after)
{
	struct lease fresh = {renewals}, *l;

	bpf_map_update_elem(map, &key, &fresh, BPF_ANY);
	l = bpf_map_lookup_elem(map, &key);
	if (l)
		note(bpf_timer_init(&l->timer, map, 1) | bpf_timer_set_callback(&l->timer, callback) | bpf_timer_start(&l->timer, after, 0));
	return l;
}

SEC("tc") int fire_in_order(struct __sk_buff *skb)
{
	arm(&leases, 1, 2, expire, 40 * MS), arm(&slots, 2, 0, expire, 20 * MS), arm(&leases, 3, 0, expire, 30 * MS);
	return 0;
}

SEC("tc") int end_with_their_values(struct __sk_buff *skb)
{
	struct lease fresh = {}, *l = arm(&slots, 4, 0, expire, 20 * MS);

	arm(&leases, 4, 0, expire, 20 * MS), arm(&leases, 5, 0, expire, 20 * MS);
	bpf_map_delete_elem(&leases, &(__u32){4});
	bpf_map_update_elem(&leases, &(__u32){5}, &fresh, BPF_ANY);
	bpf_map_update_elem(&slots, &(__u32){4}, &fresh, BPF_ANY);
	if (l)
		note(bpf_timer_cancel(&l->timer));
	return 0;
}

SEC("tc") int restart_and_cancel(struct __sk_buff *skb)
{
	struct lease *l = arm(&slots, 5, 0, expire, 20 * MS);

	if (!l)
		return 1;
	note(bpf_timer_init(&l->timer, &slots, 1)), note(bpf_timer_init(&l->timer, &slots, 2)), note(bpf_timer_start(&l->timer, 0, 4));
	note(bpf_timer_cancel(&l->timer)), note(bpf_timer_cancel(&l->timer)), note(bpf_timer_start(&l->timer, 0, 0));
	note(bpf_timer_set_callback(&l->timer, expire)), note(bpf_timer_start(&l->timer, 20 * MS, 0));
	note(bpf_timer_start(&l->timer, bpf_ktime_get_ns() + 30 * MS, 1)); /* at that time, and not twice */
	arm(&slots, 6, 0, expire, ~0ULL >> 1);
	return 0;
}

SEC("tc") int from_their_own_callback(struct __sk_buff *skb) { return arm(&leases, 7, 0, cancel_and_delete, 20 * MS), 0; }
