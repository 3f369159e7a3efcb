/* Numbers and locals that must, and must not, get names. Build named.o with
 * clang -O2 -g -target bpfel -mcpu=v3 -fno-ident -fdebug-prefix-map=$PWD=. -c named.c */
#define SEC(name) __attribute__((section(name), used))
#define printk(format, arg) ({ static const char text[] = format; ((long (*)(const char *, int, long))6)(text, sizeof text, arg); })
#define AF_INET6 10

struct xdp_md { unsigned data, data_end; };
struct ethhdr { unsigned char h_dest[6], h_source[6]; unsigned short h_proto; };
struct iphdr { unsigned char version_ihl, tos; unsigned short tot_len, id, frag_off; unsigned char ttl, protocol; unsigned short check; unsigned saddr, daddr; };
enum state { STATE_NEW = 4, STATE_OPEN = 9 };

enum state state;
unsigned family, seen;
volatile const char settable[] = "may change";

static __attribute__((noinline)) int count(int action)
{
	seen++;
	return action;
}

SEC("xdp") int judge(struct xdp_md *ctx)
{
	struct ethhdr *eth = (void *)(long)ctx->data;
	struct iphdr *ip = (void *)(eth + 1);

	if ((void *)(ip + 1) > (void *)(long)ctx->data_end || eth->h_proto != __builtin_bswap16(0x0800))
		return 2;
	if (ip->saddr == __builtin_bswap32(0xc6336407) || ip->protocol == 47)
		return count(1);
	if (family == AF_INET6 && ip->ttl == 17)
		state = STATE_OPEN;
	unsigned budget = ip->ttl * 5 + ip->tos;
	printk("budget is %d", budget);
	((long (*)(const volatile char *, int, long))6)(settable, sizeof settable, budget);
	return count(3);
}
