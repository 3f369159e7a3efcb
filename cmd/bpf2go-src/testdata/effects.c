/* clang -O2 -g -target bpfel -mcpu=v3 -fno-ident -fdebug-prefix-map=$PWD=. -c effects.c && llvm-strip -g effects.o */
#include "../../../lift/object/testdata/common.h"

struct { __uint(type, 23); __type(value, int); __uint(max_entries, 40); } stack SEC(".maps");
struct { __uint(type, 27); __uint(max_entries, 4096); } ring SEC(".maps");
struct { __uint(type, 4); __uint(key_size, 4); __uint(value_size, 4); } perf SEC(".maps");
struct { __uint(type, 9); __type(key, int); __type(value, int); __uint(max_entries, 16); } lru SEC(".maps");
struct bpf_spin_lock { unsigned val; } lock SEC(".data.lock");
extern int LINUX_KERNEL_VERSION __attribute__((section(".kconfig")));
extern _Bool CONFIG_ABSENT __attribute__((section(".kconfig"), weak));
const volatile int leak;
long seen[3];

/* CO-RE has to find each of these. */
struct __sk_buff___part { unsigned cb[5], wire_len, tc_index, mark, len; } __attribute__((preserve_access_index));
#define CALL(id, ...) ((long (*)())id)(__VA_ARGS__)
enum { update = 2, pid_tgid = 14, perf_output = 25, push = 87, spin_lock = 93, spin_unlock, reserve = 131, submit };

SEC("tc") int effects(struct __sk_buff___part *skb)
{
	/* The upper half of protocol: 0 in C, and in Linux the lower half again. */
	int odd = ((volatile unsigned short *)skb)[9];
	int length = skb->len, value;
	if (length > 100)
		seen[0] += CALL(pid_tgid);
	CALL(spin_lock, &lock);
	seen[1] += skb->wire_len;
	CALL(spin_unlock, &lock);
	seen[2] = LINUX_KERNEL_VERSION + CONFIG_ABSENT;
	CALL(update, &lru, &length, &length, 0L);

	skb->mark += length;
	skb->tc_index = 3;
	skb->cb[1] = leak == 1 ? odd : 0;
	int *record = (int *)CALL(reserve, &ring, 20L, 0L);
	if (record) {
		record[0] = leak == 2 ? odd : length; /* and the rest is what the ring held before */
		CALL(submit, record, 0L);
	}
	value = leak == 3 ? odd : length;
	CALL(perf_output, skb, &perf, 0xffffffffL | 3L << 32, &value, 2L);
	value = leak == 4 ? odd : length;
	CALL(push, &stack, &value, 2L);
	return 0;
}
SEC("license") char licence[] = "GPL";
