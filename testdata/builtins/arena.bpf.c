#include "note.h"

#define __arena __attribute__((address_space(1)))
#define PAGE 4096
#define BASE (1ULL << 44 | 16 * PAGE)

struct { __uint(type, 33); __uint(map_flags, BPF_F_MMAPABLE); __uint(max_entries, 16); enum { address = BASE } map_extra; } arena SEC(".maps");

extern void __arena *bpf_arena_alloc_pages(void *, void __arena *, __u32, int, __u64) __ksym;
extern void bpf_arena_free_pages(void *, void __arena *, __u32) __ksym;
extern int bpf_arena_reserve_pages(void *, void __arena *, __u32) __ksym;

static __always_inline void __arena *page(long n) { return (void __arena *)(BASE + n * PAGE); }

static __always_inline void allocate(void __arena *at, __u32 pages)
{
	__u64 address = (__u64)bpf_arena_alloc_pages(&arena, at, pages, -1, 0);

	note(address ? (address - BASE) / PAGE : -1);
}

SEC("syscall") int allocation(void *ctx)
{
	allocate(0, 2), allocate(0, 17), allocate(0, 0), allocate(page(1), 1), allocate(page(10), 3), allocate(page(15), 2);
	allocate(page(3) + 8, 1), allocate(page(-1), 1);
	allocate(0, 3); /* where it fits best */
	bpf_arena_free_pages(&arena, page(11) + 5, 1);
	allocate(0, 1);
	note(bpf_arena_reserve_pages(&arena, page(2), 2)), note(bpf_arena_reserve_pages(&arena, page(3), 2));
	note(bpf_arena_reserve_pages(&arena, page(15), 2)), note(bpf_arena_reserve_pages(&arena, page(5) + 1, 1));
	allocate(0, 1);
	bpf_arena_free_pages(&arena, page(0), 100);
	allocate(0, 16);
	bpf_arena_free_pages(&arena, page(0), 16);
	note((long)bpf_arena_alloc_pages(&arena, 0, 1, -1, 1));
	return 0;
}

/* volatile keeps clang 19 from making a memset, for which it forgets the cast. */
struct node { struct node __arena *next; volatile __u64 value; };

SEC("syscall") int linked_list(void *ctx)
{
	struct node __arena *nodes = bpf_arena_alloc_pages(&arena, 0, 2, -1, 0), *head = 0;

	for (int i = 0; i < 4; i++) {
		struct node __arena *n = &nodes[i * 150];

		n->next = head, n->value = i, head = n;
		__sync_fetch_and_add(&n->value, 10);
	}
	for (int i = 0; i < 5 && head; i++, head = head->next)
		note(head->value), note((long)head->next);
	note((long)(struct node __arena *)(void *)&nodes[1]), note((long)(void *)&nodes[1]);
	bpf_arena_free_pages(&arena, nodes, 2);
	return 0;
}

SEC("syscall") int missing_pages(void *ctx)
{
	volatile __u64 __arena *word = bpf_arena_alloc_pages(&arena, 0, 1, -1, 0);

	word[0] = 5, word[PAGE / 8] = 6;
	note(word[0]), note(word[PAGE / 8]), note(word[-1]), note(word[100 * PAGE]);
	bpf_arena_free_pages(&arena, (void __arena *)word, 1);
	note(word[0]);
	allocate(0, 1);
	note(word[0]);
	return 0;
}
