// A TC program whose result shows everything that run's flags can give it.
#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

#define TAIL(place) __attribute__((btf_decl_tag("tail:" place)))

struct {
	__uint(type, BPF_MAP_TYPE_PROG_ARRAY);
	__uint(key_size, 4);
	__uint(value_size, 4);
	__uint(max_entries, 4);
} stages SEC(".maps");

struct table {
	__uint(type, BPF_MAP_TYPE_HASH);
	__type(key, __u32);
	__type(value, __u32);
	__uint(max_entries, 4);
} spare SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH_OF_MAPS);
	__type(key, __u16);
	__uint(max_entries, 4);
	__array(values, struct table);
} tables SEC(".maps");

const volatile struct { __u32 base, step[2]; } config = {100};

SEC("tc") TAIL("stages/1") int tagged(struct __sk_buff *skb) { return config.base + config.step[1]; }

SEC("tc") TAIL("stages/4") int misplaced(struct __sk_buff *skb) { return 9; }

SEC("tc") int nested(struct __sk_buff *skb)
{
	__u16 which = skb->cb[1];
	__u32 key = 0, *value;
	void *table = bpf_map_lookup_elem(&tables, &which);

	if (!table || !(value = bpf_map_lookup_elem(table, &key)))
		return 1;
	return *value;
}

SEC("tc") int enter(struct __sk_buff *skb)
{
	bpf_tail_call(skb, &stages, skb->mark);
	return 0;
}

char LICENSE[] SEC("license") = "GPL";
