/* Maps and section names as iproute2 reads them, without BTF. */
#include "common.h"

struct bpf_elf_map { unsigned type, key_size, value_size, max_elem, flags, id, pinning, inner_id, inner_idx; };

struct bpf_elf_map SEC("maps") calls = { 3, 4, 4, 32, .id = 2 };
struct bpf_elf_map SEC("maps") inner = { 1, 4, 8, 16, 1, .id = 7, .inner_idx = 3 };
struct bpf_elf_map SEC("maps") outer = { 12, 4, 4, 4, .inner_id = 7 };

SEC("2/0x11") int tail(void *ctx) { return xdp_adjust_head(ctx, 4); }
SEC("from-netdev") int entry(void *ctx) { return tail_call(ctx, &calls, 17); }
