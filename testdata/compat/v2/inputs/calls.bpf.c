/* Calls each helper, and gives each flag, that no other frozen program has. */
#include "common.h"

RING(ring);
MAP(events, PERF_EVENT_ARRAY, __u32, __u32, 0);
MAP(ports, DEVMAP, __u32, __u32, 4);
MAP(counts, PERCPU_ARRAY, __u32, __u64, 4);
KEYLESS(queue, QUEUE, __u64);

char buf[64];
long results[64];

/* Notes the result of a call. Each program starts at index 0. */
#define R(call) results[n++] = (call)

extern int bpf_dynptr_from_xdp(struct xdp_md *, __u64, struct bpf_dynptr *) __ksym;
extern int bpf_dynptr_from_skb_meta(struct __sk_buff *, __u64, struct bpf_dynptr *) __ksym;

SEC("xdp") int on_xdp(struct xdp_md *x)
{
	struct bpf_dynptr ptr;
	int n = 0;

	R(bpf_xdp_adjust_head(x, 1)), R(bpf_xdp_adjust_tail(x, 1)), R(bpf_xdp_adjust_meta(x, -4)), R(bpf_xdp_get_buff_len(x));
	R(bpf_xdp_load_bytes(x, 0, buf, 4)), R(bpf_xdp_store_bytes(x, 0, buf, 4)), R(bpf_check_mtu(x, 0, (void *)buf, 0, 0));
	R(bpf_redirect(1, 0)), R(bpf_redirect_map(&ports, 0, 8 | 16)), R(bpf_perf_event_output(x, &events, BPF_F_CURRENT_CPU, buf, 8));
	R(x->ingress_ifindex + x->rx_queue_index + x->egress_ifindex), R(x->data - x->data_meta);
	R(bpf_dynptr_from_xdp(x, 0, &ptr)), R(bpf_dynptr_from_mem(buf, 8, 0, &ptr)), R(!bpf_dynptr_data(&ptr, 8, 1));
	return XDP_REDIRECT;
}

SEC("tc") int on_skb(struct __sk_buff *s)
{
	struct bpf_dynptr ptr;
	int n = 0;

	R(bpf_dynptr_from_skb_meta(s, 0, &ptr));
	R(bpf_skb_load_bytes(s, 0, buf, 4)), R(bpf_skb_store_bytes(s, 0, buf, 4, 3)), R(bpf_skb_pull_data(s, 4));
	R(bpf_skb_load_bytes_relative(s, 0, buf, 4, 0)), R(bpf_skb_load_bytes_relative(s, 0, buf, 4, 1));
	R(bpf_l3_csum_replace(s, 24, 1, 2, 2)), R(bpf_l4_csum_replace(s, 40, 1, 2, 0xf2)), R(bpf_csum_diff(0, 0, (void *)buf, 4, 0));
	R(bpf_csum_update(s, 1)), R(bpf_csum_level(s, 0)), R(bpf_csum_level(s, 1)), R(bpf_csum_level(s, 2)), R(bpf_csum_level(s, 3));
	R(bpf_skb_change_tail(s, 80, 0)), R(bpf_skb_change_head(s, 4, 0)), R(bpf_skb_change_proto(s, 0xdd86, 0)), R(bpf_skb_change_type(s, 0));
	R(bpf_skb_adjust_room(s, 8, 0, 0x1ff)), R(bpf_skb_adjust_room(s, 8, 1, 0)), R(bpf_skb_vlan_push(s, 0x81, 1)), R(bpf_skb_vlan_pop(s));
	R(bpf_set_hash(s, 1)), R(bpf_get_hash_recalc(s)), bpf_set_hash_invalid(s), R(bpf_skb_ecn_set_ce(s)), R(bpf_check_mtu(s, 0, (void *)buf, 0, 1));
	R(bpf_skb_set_tstamp(s, 1, 0)), R(bpf_skb_set_tstamp(s, 1, 1)), R(bpf_skb_set_tstamp(s, 1, 2));
	R(bpf_skb_set_tunnel_key(s, (void *)buf, 44, 31)), R(bpf_skb_get_tunnel_key(s, (void *)buf, 44, 16));
	R(bpf_skb_set_tunnel_opt(s, buf, 4)), R(bpf_skb_get_tunnel_opt(s, buf, 4)), R(bpf_perf_event_output(s, &events, 0, buf, 8));
	R(bpf_redirect(1, 1)), R(bpf_redirect_peer(1, 0)), R(bpf_redirect_neigh(1, 0, 0, 0)), R(bpf_clone_redirect(s, 1, 0));
	return 0;
}

SEC("tc") int fields(struct __sk_buff *s)
{
	results[0] = s->len + s->pkt_type + s->mark + s->queue_mapping + s->protocol + s->vlan_present + s->vlan_tci + s->vlan_proto + s->priority +
	    s->ingress_ifindex + s->ifindex + s->tc_index + s->cb[1] + s->hash + s->tc_classid + s->napi_id + s->tstamp + s->wire_len +
	    s->gso_segs + s->gso_size + s->tstamp_type + s->hwtstamp;
	return 0;
}

SEC("cgroup_skb/ingress") int socket_fields(struct __sk_buff *s)
{
	results[0] = s->family + s->remote_ip4 + s->local_ip4 + s->remote_ip6[0] + s->local_ip6[0] + s->remote_port + s->local_port;
	return 1;
}

#define VERDICT(v) if (SHARED(s->mark) == v + 10) { asm volatile("r0 = " #v "; exit"); }

SEC("tc") int verdict(struct __sk_buff *s)
{
	VERDICT(-1) VERDICT(1) VERDICT(2) VERDICT(3) VERDICT(4) VERDICT(5) VERDICT(6) VERDICT(7) VERDICT(8)
	return 0;
}

SEC("kprobe/any") int on_probe(void *ctx)
{
	static const char format[] = "%d";
	void *at = (void *)results[63], *record;
	int n = 0;

	R(bpf_ktime_get_tai_ns()), R(bpf_jiffies64()), R(bpf_get_prandom_u32()), R(bpf_get_smp_processor_id());
	R(bpf_get_current_pid_tgid()), R(bpf_get_current_uid_gid()), R(bpf_get_current_comm(buf, 16));
	R(bpf_probe_read(buf, 8, at)), R(bpf_probe_read_str(buf, 8, at)), R(bpf_probe_read_kernel(buf, 8, at)), R(bpf_probe_read_kernel_str(buf, 8, at));
	R(bpf_trace_vprintk(format, 3, buf, 8)), R(bpf_snprintf(buf, 8, format, (void *)buf + 8, 8));
	R(bpf_strncmp(buf, 2, format)), R(bpf_strtol(buf, 4, 0, (void *)buf + 8)), R(bpf_strtoul(buf, 4, 0, (void *)buf + 8));
	R(bpf_perf_event_output(ctx, &events, 0, buf, 8)), R(bpf_skb_output(at, &events, 0, buf, 8)), R(bpf_xdp_output(at, &events, 0, buf, 8));
	R(bpf_map_push_elem(&queue, buf, BPF_EXIST)), R(bpf_map_peek_elem(&queue, buf)), R(bpf_map_pop_elem(&queue, buf));
	R(!bpf_map_lookup_percpu_elem(&counts, buf + 32, 0));
	R(bpf_ringbuf_query(&ring, 0)), R(bpf_ringbuf_query(&ring, 1)), R(bpf_ringbuf_query(&ring, 2)), R(bpf_ringbuf_query(&ring, 3));
	if ((record = bpf_ringbuf_reserve(&ring, 8, 0)))
		at ? bpf_ringbuf_submit(record, 1) : bpf_ringbuf_discard(record, 2);
	return 0;
}

#define __arena __attribute__((address_space(1)))
struct { __uint(type, 33); __uint(map_flags, BPF_F_MMAPABLE); __uint(max_entries, 4); } arena SEC(".maps");
extern void __arena *bpf_arena_alloc_pages(void *, void __arena *, __u32, int, __u64) __ksym;
extern void bpf_arena_free_pages(void *, void __arena *, __u32) __ksym;
extern int bpf_arena_reserve_pages(void *, void __arena *, __u32) __ksym;

SEC("syscall") int on_arena(void *ctx)
{
	__u64 __arena *page = bpf_arena_alloc_pages(&arena, 0, 1, -1, 0);
	int n = 0;

	R(__sync_fetch_and_add(page, 5)), R(__sync_fetch_and_add(page, 1)), R(bpf_arena_reserve_pages(&arena, page, 1));
	bpf_arena_free_pages(&arena, page, 1);
	R(bpf_arena_reserve_pages(&arena, page, 1));
	return 0;
}
