/* A program notes its findings in .bss, where a test reads and clears them. */
#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

#define MAP(name, kind, K, V, n) \
	struct { __uint(type, BPF_MAP_TYPE_##kind); __type(key, K); __type(value, V); __uint(max_entries, n); } name SEC(".maps")

struct { __u64 count; __s64 values[128]; } notes;

static __always_inline void note(__s64 value) { notes.values[notes.count++ & 127] = value; }

char _license[] SEC("license") = "GPL";
