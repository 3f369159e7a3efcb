/* Partial declarations, read without a target. */
#define SEC(name) __attribute__((section(name), used))
#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
struct __sk_buff { unsigned protocol, invented; };
struct bpf_sock_addr___mine { unsigned short user_port; };
struct iphdr { unsigned char protocol; };
struct sock_common { unsigned skc_daddr; };
struct sock { struct sock_common common; };
struct tcp_sock { unsigned srtt_us; };
struct udp_sock { unsigned pending; };
struct raw_sock { unsigned filter; };
struct task_struct { long pad[2]; int pid; char comm[16]; };
struct task_struct___known { int pid; };
struct task_struct___old { int state; };
#pragma clang attribute pop
static long (*const probe_read)(void *to, unsigned size, const void *from) = (void *)113;

SEC("tc") int context(struct __sk_buff *c) { return c->protocol; }
SEC("tc") int invented(struct __sk_buff *c) { return c->invented; }
SEC("cgroup/connect4") int narrow(struct bpf_sock_addr___mine *c) { return c->user_port; }
SEC("kprobe/a") int header(struct iphdr *ip) { return ip->protocol; }
SEC("kprobe/a") int known(struct task_struct___known *t) { return t->pid; }
SEC("kprobe/a") int old(struct task_struct___old *t) { return t->state; }
SEC("kprobe/a") int element(struct task_struct *t) { return t->comm[3]; }

SEC("fentry/a") int cast(void **c) { return ((struct sock_common *)c[0])->skc_daddr == ((struct tcp_sock *)c[0])->srtt_us; }
SEC("fentry/a") int two_pointers(void **c) { return ((struct udp_sock *)c[0])->pending == ((struct tcp_sock *)c[1])->srtt_us; }
SEC("fentry/a") int embedded(void **c) { return ((struct sock *)c[0])->common.skc_daddr + ((struct sock_common *)c[0])->skc_daddr; }
static __attribute__((noinline)) int pending(struct udp_sock *s)
{
	unsigned value;
	probe_read(&value, sizeof value, &s->pending);
	return value;
}
SEC("fentry/a") int through_call(struct raw_sock **c) { unsigned filter = (*c)->filter; return filter + pending((void *)*c); }
