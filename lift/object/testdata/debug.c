/* What DWARF says of inlined calls, locals and dropped parameters. */
struct pair { unsigned int low : 4, high : 12; unsigned char grid[2][3]; long total; };
enum mode { MODE_QUIET = 3, MODE_LOUD = 7 };

static __attribute__((noinline)) long transfer(long note, long credit, long debit)
{
	return credit * 3 - debit;
}

static inline __attribute__((always_inline)) long inner(long *cell)
{
	return *cell ^ 0x5151;
}

static inline __attribute__((always_inline)) long outer(long *cells)
{
	return inner(cells + 1) * cells[2];
}

#ifdef __clang__
static long (*const fill)(void *, int) = (void *)16;
#else
long fill(void *, int) __attribute__((kernel_helper(16)));
#endif

__attribute__((section("raw_tp/sample"), used)) long entry(long *ctx)
{
	struct pair pair;
	long scaled = outer(ctx);

	fill(&pair, sizeof pair);
	if (ctx[3] == MODE_LOUD)
		return pair.total;
	return transfer(ctx[0], scaled, ctx[4]);
}
