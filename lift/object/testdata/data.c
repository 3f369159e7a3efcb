/* Every kind of data, extern and stored pointer. */
#include "common.h"

const volatile int limit = 9;
int counter;
int tuned SEC(".data.tuned") = 5;
char _license[] SEC("license") = "Dual MIT/GPL";

extern char CONFIG_SMALL __attribute__((section(".kconfig")));
extern long CONFIG_WIDE __attribute__((section(".kconfig")));
extern const int typed_symbol __attribute__((section(".ksyms")));
extern int kernel_function(int) __attribute__((section(".ksyms"), weak));

static long stored(long x) { return x + 1; }
static long callback(unsigned i, void *ctx) { return i > 3; }

struct { __uint(type, 2); __uint(max_entries, 1); __type(key, int); __type(value, int); } table SEC(".maps");
struct { const char *text; long (*function)(long); void *map; } pointers = { "stored text", stored, &table };

SEC("tc") int data(struct __sk_buff *skb)
{
	loop(4, callback, 0, 0);
	counter += "plain string"[skb->len & 7];
	if (kernel_function)
		return kernel_function(typed_symbol);
	return limit + tuned + CONFIG_SMALL + CONFIG_WIDE;
}
