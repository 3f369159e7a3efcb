/* No section names at all. */
static __attribute__((noinline)) long helper(long x) { return x * x; }
long square(long *mem) { return helper(*mem); }
long other(void) { return 7; }
