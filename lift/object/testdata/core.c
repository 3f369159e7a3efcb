/* CO-RE relocations of an offset, an existence, a size and an enumerator. */
#include "common.h"

struct task { int pid, gone; } __attribute__((preserve_access_index));
enum state { RUNNING = 1 };

SEC("kprobe/a") int offset(struct task *t) { return t->pid; }
SEC("kprobe/b") int missing(struct task *t) { return t->gone; }
SEC("kprobe/c") int exists(struct task *t) { return __builtin_preserve_field_info(t->gone, 2); }
SEC("kprobe/d") int size(void) { return __builtin_preserve_type_info(*(struct task *)0, 1); }
SEC("kprobe/e") long value(void) { return __builtin_preserve_enum_value(*(typeof(enum state) *)RUNNING, 1); }
