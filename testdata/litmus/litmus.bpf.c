// Pairs of programs that run at the same time. A reader returns MET when it has
// seen the writer at work, and BROKEN for an outcome that Linux never gives.
// Build: clang-19 -O2 -g -target bpfel -mcpu=v3 -fdebug-compilation-dir=. -c litmus.bpf.c && llvm-strip-19 -g litmus.bpf.o
#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

enum { QUIET, MET, BROKEN };

// Linux's JIT emits no barriers of its own, so these hold where the processor keeps order.
#define SEQLOCK(name, place)                                                  \
	SEC("xdp") int name##_writer(struct xdp_md *ctx) {                    \
		typeof(place) p = place;                                      \
		if (!p) return QUIET;                                         \
		typeof(p->seq + 0) seq = p->seq;                              \
		p->seq = seq + 1; p->a = seq; p->b = seq; p->seq = seq + 2;   \
		return QUIET;                                                 \
	}                                                                     \
	SEC("xdp") int name##_reader(struct xdp_md *ctx) {                    \
		typeof(place) p = place;                                      \
		if (!p) return QUIET;                                         \
		__u64 before = p->seq, a = p->a, b = p->b, after = p->seq;    \
		if (before != after || before & 1) return MET;                \
		return a == b ? QUIET : BROKEN;                               \
	}

struct wide { __u64 seq, a, gap[15], b; };
struct narrow { __u32 seq; __u8 a, gap[127], b; };

struct wide global_pair;
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct narrow);
} pairs SEC(".maps");

static __always_inline volatile struct narrow *map_pair(void)
{
	__u32 key = 0;
	return bpf_map_lookup_elem(&pairs, &key);
}

SEQLOCK(global, (volatile struct wide *)&global_pair)
SEQLOCK(value, map_pair())

// The flag is never ahead of the data. It is used last, which tempts a compiler to read it last.
volatile __u64 data, flag;

SEC("xdp") int message_writer(struct xdp_md *ctx)
{
	__u64 next = data + 1;
	data = next;
	flag = next;
	return QUIET;
}

static __noinline int judge(__u64 seen_data, __u64 seen_flag)
{
	return seen_flag > seen_data ? BROKEN : seen_flag < seen_data ? MET : QUIET;
}

SEC("xdp") int message_reader(struct xdp_md *ctx)
{
	__u64 seen_flag = flag, seen_data = data;
	return seen_data ? judge(seen_data, seen_flag) : QUIET;
}

// A store that is overwritten at once is still there to be seen.
volatile __u8 busy;

SEC("xdp") int blink_writer(struct xdp_md *ctx)
{
	busy = 1;
	busy = 0;
	return QUIET;
}

SEC("xdp") int blink_reader(struct xdp_md *ctx) { return busy ? MET : QUIET; }

// A loop that waits sees the change.
volatile __u32 ticks;

SEC("xdp") int wait_writer(struct xdp_md *ctx)
{
	ticks++;
	return QUIET;
}

SEC("xdp") int wait_reader(struct xdp_md *ctx)
{
	__u32 start = ticks;
#pragma nounroll
	for (int i = 0; i < 64; i++)
		if (ticks != start)
			return MET;
	return QUIET;
}

// Dekker's protocol with one-byte releases and acquires, which keep their order on any processor.
#define RELEASE8(p, v) ({ register void *r1 asm("r1") = p; register long r2 asm("r2") = v; \
	asm volatile(".byte 0xd3, 0x21, 0, 0, 0x10, 1, 0, 0" :: "r"(r1), "r"(r2) : "memory"); })
#define ACQUIRE8(p) ({ register long r0 asm("r0"); register void *r1 asm("r1") = p; \
	asm volatile(".byte 0xd3, 0x10, 0, 0, 0, 1, 0, 0" : "=r"(r0) : "r"(r1) : "memory"); r0; })

__u8 wants[2];
volatile __u32 owner;

static __always_inline int take_turn(int me)
{
	int outcome = MET;
	RELEASE8(&wants[me], 1);
	if (!ACQUIRE8(&wants[!me])) {
		owner = me;
#pragma unroll
		for (int i = 0; i < 8; i++)
			outcome = owner == me && outcome != BROKEN ? QUIET : BROKEN;
	}
	RELEASE8(&wants[me], 0);
	return outcome;
}

SEC("xdp") int dekker_writer(struct xdp_md *ctx) { return take_turn(0); }
SEC("xdp") int dekker_reader(struct xdp_md *ctx) { return take_turn(1); }

// An acquire needs no right to write.
const volatile __u32 setting = 7;

SEC("xdp") int acquire_constant(struct xdp_md *ctx)
{
	register long r0 asm("r0");
	register const volatile void *r1 asm("r1") = &setting;
	asm volatile(".byte 0xc3, 0x10, 0, 0, 0, 1, 0, 0" : "=r"(r0) : "r"(r1) : "memory");
	return r0;
}
