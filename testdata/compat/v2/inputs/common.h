#include <linux/bpf.h>
#include <linux/errno.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#define MAP(name, kind, K, V, n) \
	struct { __uint(type, BPF_MAP_TYPE_##kind); __type(key, K); __type(value, V); __uint(max_entries, n); } name SEC(".maps")
#define KEYLESS(name, kind, V) \
	struct { __uint(type, BPF_MAP_TYPE_##kind); __type(value, V); __uint(max_entries, 4); } name SEC(".maps")
#define RING(name) struct { __uint(type, BPF_MAP_TYPE_RINGBUF); __uint(max_entries, 4096); } name SEC(".maps")
#define SHARED(x) (*(volatile typeof(x) *)&(x))
