/* What takes a stack, types or a callback, and so cannot be a script of helper calls. */
#include "note.h"

extern int bpf_dynptr_from_skb(struct __sk_buff *, __u64, struct bpf_dynptr *) __ksym;
extern int bpf_dynptr_from_xdp(struct xdp_md *, __u64, struct bpf_dynptr *) __ksym;
extern void *bpf_dynptr_slice(const struct bpf_dynptr *, __u32, void *, __u32) __ksym;
extern int bpf_dynptr_adjust(const struct bpf_dynptr *, __u32, __u32) __ksym;
extern int bpf_dynptr_clone(const struct bpf_dynptr *, struct bpf_dynptr *) __ksym;
extern __u32 bpf_dynptr_size(const struct bpf_dynptr *) __ksym;
extern _Bool bpf_dynptr_is_null(const struct bpf_dynptr *) __ksym;
extern _Bool bpf_dynptr_is_rdonly(const struct bpf_dynptr *) __ksym;
extern int bpf_dynptr_copy(struct bpf_dynptr *, __u32, struct bpf_dynptr *, __u32, __u32) __ksym;
extern int bpf_dynptr_memset(struct bpf_dynptr *, __u32, __u32, __u8) __ksym;

struct bpf_iter_num { __u64 opaque[1]; } __attribute__((aligned(8)));
extern int bpf_iter_num_new(struct bpf_iter_num *, int, int) __ksym;
extern int *bpf_iter_num_next(struct bpf_iter_num *) __ksym;
extern void bpf_iter_num_destroy(struct bpf_iter_num *) __ksym;

extern void bpf_rcu_read_lock(void) __ksym __weak;
extern void bpf_rcu_read_unlock(void) __ksym;
extern void bpf_preempt_disable(void) __ksym;
extern void bpf_preempt_enable(void) __ksym;

struct { __uint(type, BPF_MAP_TYPE_RINGBUF); __uint(max_entries, 4096); } ring SEC(".maps");
static char store[32] SEC(".data.store") = "abcdefghijklmnopqrstuvwxyz01234";

static __always_inline void note_word(struct bpf_dynptr *p, __u32 offset)
{
	__u32 word = 7;

	note(bpf_dynptr_read(&word, 4, p, offset, 0));
	note(word);
}

/* exercise tries all that there is on a dynptr of at least 24 bytes, or on a null one. */
static __noinline void exercise(struct bpf_dynptr *p)
{
	struct bpf_dynptr other;
	__u32 size = bpf_dynptr_size(p), word = 0x01020304, spare, *at;

	note(size), note(bpf_dynptr_is_null(p)), note(bpf_dynptr_is_rdonly(p));
	note_word(p, 3), note_word(p, size - 4), note_word(p, size - 3), note_word(p, -2);
	note(bpf_dynptr_read(&spare, 0, p, size, 0)), note(bpf_dynptr_read(&spare, 4, p, 0, 1));
	note(bpf_dynptr_write(p, 4, &word, 4, 0)), note(bpf_dynptr_write(p, size - 1, &word, 4, 0));
	note(bpf_dynptr_write(p, 4, &word, 4, 2)), note(bpf_dynptr_write(p, 4, &word, 4, 4));
	at = bpf_dynptr_slice(p, 5, &spare, 4);
	note(at ? *at : -1LL);
	note(bpf_dynptr_slice(p, size - 3, &spare, 4) != 0);
	note(bpf_dynptr_memset(p, 9, 2, 0xab)), note(bpf_dynptr_memset(p, size - 1, 2, 0)), note(bpf_dynptr_memset(p, 0, 0, 0));
	note(bpf_dynptr_copy(p, 12, p, 6, 4)), note(bpf_dynptr_copy(p, size, p, 0, 1)), note(bpf_dynptr_copy(p, 0, p, size, 1));
	note(bpf_dynptr_copy(p, 0, p, 0, 0));
	note(bpf_dynptr_clone(p, &other));
	note(bpf_dynptr_adjust(&other, 9, 8)), note(bpf_dynptr_adjust(&other, 0, size + 1));
	note(bpf_dynptr_adjust(&other, 8, 20)), note(bpf_dynptr_adjust(&other, 2, 10));
	note(bpf_dynptr_size(&other)), note(bpf_dynptr_size(p));
	note_word(&other, 2), note_word(&other, 5);
}

static __always_inline void use_memory(__u64 flags)
{
	struct bpf_dynptr p;
	char *at;

	note(bpf_dynptr_from_mem(store, sizeof store, flags, &p));
	exercise(&p);
	at = bpf_dynptr_data(&p, 30, 2);
	store[30] = 1;
	if (at)
		at[0] += 2; /* the same byte */
	note(store[30]), note(bpf_dynptr_data(&p, 31, 2) != 0);
}

SEC("tc") int dynptr_memory(struct __sk_buff *skb) { return use_memory(0), 0; }
SEC("tc") int dynptr_null(struct __sk_buff *skb) { return use_memory(1), 0; }

SEC("tc") int dynptr_record(struct __sk_buff *skb)
{
	struct bpf_dynptr p;

	note(bpf_ringbuf_reserve_dynptr(&ring, 24, 0, &p));
	bpf_dynptr_write(&p, 0, store, 24, 0);
	exercise(&p);
	bpf_ringbuf_submit_dynptr(&p, 0);
	note(bpf_ringbuf_reserve_dynptr(&ring, 0, 0, &p));
	bpf_ringbuf_discard_dynptr(&p, 0);
	note(bpf_ringbuf_reserve_dynptr(&ring, 4096, 0, &p));
	bpf_ringbuf_discard_dynptr(&p, 0);
	note(bpf_ringbuf_reserve_dynptr(&ring, 1 << 24, 0, &p));
	bpf_ringbuf_submit_dynptr(&p, 0);
	note(bpf_ringbuf_reserve_dynptr(&ring, 1 << 24, 1, &p));
	bpf_ringbuf_submit_dynptr(&p, 0);
	note(bpf_ringbuf_query(&ring, BPF_RB_PROD_POS));
	return 0;
}

SEC("tc") int dynptr_skb(struct __sk_buff *skb)
{
	struct bpf_dynptr p;
	__u32 spare = 0;

	note(bpf_dynptr_from_skb(skb, 1, &p)), note(bpf_dynptr_from_skb(skb, 0, &p));
	exercise(&p);
	bpf_skb_change_tail(skb, 40, 0); /* the dynptr keeps its size */
	note_word(&p, 38), note(bpf_dynptr_write(&p, 38, &spare, 4, 0)), note(bpf_dynptr_slice(&p, 38, &spare, 4) != 0);
	return 0;
}

SEC("socket") int dynptr_socket(struct __sk_buff *skb)
{
	struct bpf_dynptr p;

	note(bpf_dynptr_from_skb(skb, 0, &p));
	exercise(&p);
	return 0;
}

SEC("xdp") int dynptr_xdp(struct xdp_md *xdp)
{
	struct bpf_dynptr p;
	__u32 spare = 0;

	note(bpf_dynptr_from_xdp(xdp, 0, &p));
	exercise(&p);
	bpf_xdp_adjust_head(xdp, 20);
	note_word(&p, 0), note_word(&p, 42), note(bpf_dynptr_write(&p, 42, &spare, 4, 0));
	return XDP_PASS;
}

/* The loop that libbpf's bpf_for stands for. */
#define count(i, start, end) \
	for (struct bpf_iter_num it __attribute__((cleanup(bpf_iter_num_destroy))), *unused = (bpf_iter_num_new(&it, start, end), &it); \
	     ({ int *next = bpf_iter_num_next(&it); (void)unused; next && (i = *next, i >= (start) && i < (end)); });)

SEC("tc") int iterator_loops(struct __sk_buff *skb)
{
	int i, j, n = skb->len;

	count(i, 0, n >> 4)
		count(j, i, 3)
			note(10 * i + j);
	count(i, n, 5)
		note(-1);
	count(i, -2, n) {
		if (i == 1)
			break;
		note(i);
	}
	return 0;
}

static __always_inline void step(struct bpf_iter_num *it)
{
	int *next = bpf_iter_num_next(it);

	note(next ? *next : 1LL << 40);
}

static __always_inline void steps(int start, int end)
{
	struct bpf_iter_num it;

	note(bpf_iter_num_new(&it, start, end));
	step(&it), step(&it), step(&it), step(&it);
	bpf_iter_num_destroy(&it);
}

SEC("tc") int iterator_limits(struct __sk_buff *skb)
{
	int zero = skb->mark, most = 0x7fffffff - zero;

	steps(most - 1, most), steps(-most - 1, -most), steps(zero, zero), steps(1, zero), steps(-most, most);
	steps(zero, 1 << 23), steps(zero - 1, 1 << 23);
	return 0;
}

/* Both results point at the iterator's one number. */
SEC("tc") int iterator_tested_late(struct __sk_buff *skb)
{
	struct bpf_iter_num it;
	volatile int *first, *second;

	bpf_iter_num_new(&it, 5, skb->len);
	first = bpf_iter_num_next(&it), second = bpf_iter_num_next(&it);
	note(first ? *first : -1), note(second ? *second : -1);
	bpf_iter_num_destroy(&it);
	return 0;
}

SEC("tc") int critical_sections(struct __sk_buff *skb)
{
	note(bpf_rcu_read_lock != 0);
	bpf_rcu_read_lock(), bpf_preempt_disable();
	note(skb->len);
	bpf_preempt_enable(), bpf_rcu_read_unlock();
	return 0;
}

struct segment { __u16 source, destination; __u32 sequence, acknowledged; __u8 words, rest[7], options[8]; };

SEC("tc") int syn_cookies(struct __sk_buff *skb)
{
	__u8 ip[40] = {[12] = 10, [19] = 7};
	struct segment tcp = {1, 2, .words = 7 << 4, .options = {1, 1, 2, 4}};

#pragma unroll
	for (int i = 0; i < 5; i++) {
		int offered = (int[]){0, 1299, 1430, 1460, 9000}[i];

		tcp.options[4] = offered >> 8, tcp.options[5] = offered;
		note(bpf_tcp_raw_gen_syncookie_ipv4((void *)ip, (void *)&tcp, 28) >> 32);
		note(bpf_tcp_raw_gen_syncookie_ipv6((void *)ip, (void *)&tcp, 28) >> 32);
	}
	note(bpf_tcp_raw_gen_syncookie_ipv4((void *)ip, (void *)&tcp, 24));
	__u32 cookie4 = bpf_tcp_raw_gen_syncookie_ipv4((void *)ip, (void *)&tcp, 28);
	__u32 cookie6 = bpf_tcp_raw_gen_syncookie_ipv6((void *)ip, (void *)&tcp, 28);
	tcp.sequence = __builtin_bswap32(1), tcp.acknowledged = __builtin_bswap32(cookie6 + 1);
	note(bpf_tcp_raw_check_syncookie_ipv6((void *)ip, (void *)&tcp)), note(bpf_tcp_raw_check_syncookie_ipv4((void *)ip, (void *)&tcp));
	tcp.acknowledged = __builtin_bswap32(cookie4 + 1);
	note(bpf_tcp_raw_check_syncookie_ipv4((void *)ip, (void *)&tcp));
	tcp.source++;
	note(bpf_tcp_raw_check_syncookie_ipv4((void *)ip, (void *)&tcp));
	return 0;
}

static __always_inline __u32 hash_with(struct __sk_buff *skb, int offset, __u32 bytes)
{
	bpf_skb_store_bytes(skb, offset, &bytes, 4, BPF_F_INVALIDATE_HASH);
	return bpf_get_hash_recalc(skb);
}

/* Linux's hashes have a secret key, so only which are equal can be compared. */
SEC("tc") int flow_hashes(struct __sk_buff *skb)
{
	const int fragment = 20, source = 26, destination = 30, ports = 34, payload = 44;
	__u32 first = hash_with(skb, ports, 0x00010002);

	note(first != 0), note(first == skb->hash);
	note(first == hash_with(skb, payload, 9));
	hash_with(skb, source, 0x0200000a), hash_with(skb, destination, 0x0100000a);
	note(first == hash_with(skb, ports, 0x00020001)); /* the other direction */
	note(first == hash_with(skb, ports, 0x00030001));
	first = hash_with(skb, fragment, 0x11400020);
	note(first == hash_with(skb, ports, 0x00040001));
	note(first == hash_with(skb, source, 0x0300000a));
	return 0;
}

MAP(table, HASH, __u32, __u64, 64);
MAP(row, ARRAY, __u32, __u64, 8);

struct search { __u32 *largest; __u64 sum; };

static long add_and_delete(void *map, __u32 *key, __u64 *value, struct search *s)
{
	s->sum += *value;
	if (*key % 2)
		bpf_map_delete_elem(map, key);
	return 0;
}

static long stop_at_two(void *map, __u32 *key, __u64 *value, struct search *s) { return *key == 2; }

/* It keeps the pointer to a key while later ones are visited. */
static long keep_largest(void *map, __u32 *key, __u64 *value, struct search *s)
{
	if (*key == 18)
		s->largest = key;
	s->sum += bpf_for_each_map_elem(&row, stop_at_two, 0, 0);
	return 0;
}

SEC("tc") int for_each(struct __sk_buff *skb)
{
	struct search s = {};

	for (__u32 i = 0; i < 20; i++)
		bpf_map_update_elem(&table, &(__u32){19 - i}, &(__u64){1 << i}, BPF_ANY);
	note(bpf_for_each_map_elem(&table, add_and_delete, &s, 0)), note(s.sum);
	note(bpf_for_each_map_elem(&table, keep_largest, &s, 0)), note(s.sum), note(s.largest ? *s.largest : -1);
	note(bpf_for_each_map_elem(&row, stop_at_two, 0, 1));
	return 0;
}

long minus_two(struct __sk_buff *skb);
struct {
	__uint(type, BPF_MAP_TYPE_PROG_ARRAY); __uint(max_entries, 1); __uint(key_size, 4); __array(values, int(void *));
} jumps SEC(".maps") = {.values = {(void *)minus_two}};

SEC("tc") long minus_two(struct __sk_buff *skb) { return -2; }

static __noinline long wide_result(struct __sk_buff *skb)
{
	long missed = 1;

	bpf_tail_call(skb, &jumps, 0);
	asm volatile("" : "+r"(missed));
	return missed;
}

__noinline int global_result(struct __sk_buff *skb)
{
	int missed = 1;

	bpf_tail_call(skb, &jumps, 0);
	asm volatile("" : "+r"(missed));
	return missed;
}

SEC("tc") int tail_calls_in_subprograms(struct __sk_buff *skb)
{
	long *record;

	note(wide_result(skb));
	record = bpf_ringbuf_reserve(&ring, 8, 0);
	if (record) {
		note(*record = global_result(skb));
		bpf_ringbuf_submit(record, 0);
	}
	return 0;
}
