/* What a test sees only through the host's side. */
#include "note.h"

#define __arena __attribute__((address_space(1)))

struct { __uint(type, 33); __uint(map_flags, BPF_F_MMAPABLE); __uint(max_entries, 4); } arena SEC(".maps");
extern void __arena *bpf_arena_alloc_pages(void *, void __arena *, __u32, int, __u64) __ksym;

__u64 __arena visits = 40;
__u64 __arena *__arena latest;

SEC("syscall") int use_globals(void *ctx)
{
	latest = bpf_arena_alloc_pages(&arena, 0, 1, -1, 0);
	*latest = ++visits;
	return 0;
}

struct { __uint(type, BPF_MAP_TYPE_USER_RINGBUF); __uint(max_entries, 4096); } orders SEC(".maps");

static long take(struct bpf_dynptr *sample, int *stop)
{
	char first = 0;

	note(bpf_dynptr_read(&first, 1, sample, 0, 0)), note(first);
	return first == *stop;
}

SEC("tc") int drain(struct __sk_buff *skb)
{
	int stop = 'b';

	note(bpf_user_ringbuf_drain(&orders, take, &stop, 4)), note(bpf_user_ringbuf_drain(&orders, take, &stop, 0));
	return 0;
}

extern int bpf_dynptr_from_skb(struct __sk_buff *, __u64, struct bpf_dynptr *) __ksym;
extern void *bpf_dynptr_slice(const struct bpf_dynptr *, __u32, void *, __u32) __ksym;

extern void *bpf_dynptr_slice_rdwr(const struct bpf_dynptr *, __u32, void *, __u32) __ksym;

static __noinline int write_through_slice(struct __sk_buff *skb)
{
	struct bpf_dynptr packet;
	char spare, *at;

	bpf_dynptr_from_skb(skb, 0, &packet);
	at = bpf_dynptr_slice_rdwr(&packet, 2, &spare, 1);
	if (at)
		*at = 0x77;
	return at != 0;
}

SEC("tc") int writable_slice(struct __sk_buff *skb) { return write_through_slice(skb); }
SEC("socket") int read_only_slice(struct __sk_buff *skb) { return write_through_slice(skb); }

SEC("tc") int decapsulated(struct __sk_buff *skb)
{
	struct bpf_tunnel_key key = {};
	struct bpf_dynptr packet;
	char spare, *first;

	note(bpf_skb_get_tunnel_key(skb, &key, sizeof key, 0)), note(key.tunnel_id), note(key.remote_ipv4);
	key.tunnel_id++;
	note(bpf_skb_set_tunnel_key(skb, &key, sizeof key, 0));
	bpf_dynptr_from_skb(skb, 0, &packet);
	first = bpf_dynptr_slice(&packet, 0, &spare, 1);
	note(first ? *first : -1);
	return 0;
}

static __noinline long adjust(struct __sk_buff *skb, int delta, int mode) { return bpf_skb_adjust_room(skb, delta, mode, 0); }

SEC("sk_skb/stream_verdict") int stream_room(struct __sk_buff *skb)
{
	note(adjust(skb, -3, 0)), note(adjust(skb, 1, 0)), note(adjust(skb, 1, 1)), note(adjust(skb, 0x1000, 0)), note(adjust(skb, -99, 0));
	return 1;
}

SEC("tc") int packet_room(struct __sk_buff *skb) { return adjust(skb, 4, 1); }

MAP(million, ARRAY, __u32, __u64, 3 << 19);

static long remember(void *map, __u32 *key, __u64 *value, __u64 *volatile *last)
{
	*last = value, **last = *key;
	return 0;
}

SEC("tc") int visit_a_million(struct __sk_buff *skb)
{
	__u64 *volatile last = 0, *value;

	note(bpf_for_each_map_elem(&million, remember, (void *)&last, 0));
	value = last;
	note(value ? *value : -1);
	return 0;
}
