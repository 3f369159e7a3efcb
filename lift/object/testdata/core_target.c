/* The types that core.c is relocated against. */
struct task { long before[3]; int pid; } task;
enum state { RUNNING = 40 } state;
