/* Has each kind of map, and keys of each size that has methods of its own. */
#include "common.h"

#define KEY(n) struct key##n { __u32 bits; __u8 rest[n - 4]; }
KEY(8); KEY(16); KEY(24); KEY(32); KEY(40); KEY(64);
#define TRIE(name, K) struct { __uint(type, BPF_MAP_TYPE_LPM_TRIE); __type(key, K); __type(value, __u64); \
	__uint(max_entries, 4); __uint(map_flags, BPF_F_NO_PREALLOC); } name SEC(".maps")
#define OUTER(name, kind) struct { __uint(type, BPF_MAP_TYPE_##kind); __type(key, __u32); __uint(max_entries, 1); \
	__array(values, typeof(inner)); } name SEC(".maps") = {.values = {&inner}}

MAP(hash8, HASH, struct key8, __u64, 4);
MAP(hash16, LRU_HASH, struct key16, __u64, 4);
MAP(hash24, HASH, struct key24, __u64, 4);
MAP(hash32, HASH, struct key32, __u64, 4);
MAP(hash40, HASH, struct key40, __u64, 4);
MAP(hash64, HASH, struct key64, __u64, 4);
MAP(cpu8, PERCPU_HASH, struct key8, __u64, 4);
MAP(cpu16, LRU_PERCPU_HASH, struct key16, __u64, 4);
MAP(cpu64, PERCPU_HASH, struct key64, __u64, 4);
TRIE(trie8, struct key8);
TRIE(trie24, struct key24);
MAP(array, ARRAY, __u32, __u64, 4);
MAP(cpu_array, PERCPU_ARRAY, __u32, __u64, 4);
MAP(inner, HASH, __u32, __u64, 4);
OUTER(array_of_maps, ARRAY_OF_MAPS);
OUTER(hash_of_maps, HASH_OF_MAPS);
MAP(cpus, CPUMAP, __u32, __u32, 1);
MAP(sockets, XSKMAP, __u32, __u32, 1);
MAP(devices, DEVMAP_HASH, __u32, __u32, 1);
MAP(inert, SOCKMAP, __u32, __u32, 1);
KEYLESS(stack, STACK, __u64);
KEYLESS(bloom, BLOOM_FILTER, __u64);

/* Stores 1, reads it back and deletes it: 1 if all goes well. Arrays refuse the last. */
#define TRY(map, K, flags) ({ \
	K key = {}; __u64 one = 1, *found, got; \
	bpf_map_update_elem(map, &key, &one, flags); \
	found = bpf_map_lookup_elem(map, &key); \
	got = found ? *found : 0; \
	bpf_map_delete_elem(map, &key); \
	got; })

SEC("tc") int direct(void *ctx)
{
	return TRY(&hash8, struct key8, BPF_NOEXIST) + TRY(&hash16, struct key16, 0) + TRY(&hash24, struct key24, 0) +
	       TRY(&hash32, struct key32, 0) + TRY(&hash40, struct key40, 0) + TRY(&hash64, struct key64, 0) +
	       TRY(&cpu8, struct key8, 0) + TRY(&cpu16, struct key16, 0) + TRY(&cpu64, struct key64, 0) +
	       TRY(&trie8, struct key8, 0) + TRY(&trie24, struct key24, 0) + TRY(&array, __u32, 0) + TRY(&cpu_array, __u32, 0);
}

#define FIND(n) !!bpf_map_lookup_elem(&hash##n, &key##n)

SEC("tc") int find(struct __sk_buff *skb)
{
	struct key16 key16 = {skb->mark};
	struct key24 key24 = {skb->mark};
	struct key32 key32 = {skb->mark};
	struct key40 key40 = {skb->mark};

	return FIND(16) + 2 * FIND(24) + 4 * FIND(32) + 8 * FIND(40);
}

struct locked { __u32 count; struct bpf_spin_lock lock; };
MAP(locked, HASH, __u8[16], struct locked, 4);

SEC("tc") __attribute__((btf_decl_tag("kept"))) int with_lock(void *ctx)
{
	__u8 key[16] = {};
	struct locked value = {};

	return bpf_map_update_elem(&locked, key, &value, BPF_F_LOCK) + bpf_map_delete_elem(&locked, key);
}

SEC("tc") int nested(void *ctx)
{
	__u32 zero = 0;
	void *a = bpf_map_lookup_elem(&array_of_maps, &zero), *b = bpf_map_lookup_elem(&hash_of_maps, &zero);

	return a && b ? TRY(a, __u32, 0) + TRY(b, __u32, 0) : 0;
}

/* The map is known only as a number. */
void *volatile chosen;

SEC("tc") int indirect(struct __sk_buff *skb)
{
	chosen = skb->mark ? (void *)&hash8 : &cpu8;
	return TRY(chosen, struct key8, 0);
}

SEC("tc") int either(struct __sk_buff *skb)
{
	void *map = skb->mark ? (void *)&hash8 : &cpu8;

	return TRY(map, struct key8, 0);
}
