/* Calls and variables of each linkage, for both clang and gcc. */
#define SEC(name) __attribute__((section(name), used))
#define NOINLINE __attribute__((noinline))

long first = 1, second[4] = {2, 3, 4, 5}, third = 8;
static volatile long hidden = 6, hidden2 = 7;
long *pointer = &second[2];

static NOINLINE long one(long x) { return x + hidden; }
static NOINLINE long two(long x) { return one(x) * x + hidden2; }
NOINLINE long three(long x) { return two(x) ^ 3; }
__attribute__((weak)) long four(long x) { return three(x) + third; }

SEC("xdp") long prog(void *ctx) { return one(four(two(first))); }
