/* Each program asks CO-RE one thing about the types of target.c. */
#include "../common.h"
#define CORE __attribute__((preserve_access_index))
#define ASK(name, T, what) SEC("socket") long name(T *p) { return what; }
#define INFO(field, kind) __builtin_preserve_field_info(field, kind)
#define FIELD(name, T, field) \
	ASK(name##_offset, T, INFO(p->field, 0)) ASK(name##_size, T, INFO(p->field, 1)) ASK(name##_exists, T, INFO(p->field, 2)) \
	ASK(name##_signed, T, INFO(p->field, 3)) ASK(name##_left, T, INFO(p->field, 4)) ASK(name##_right, T, INFO(p->field, 5))
#define TYPE(name, T) \
	ASK(name##_exists, void, __builtin_preserve_type_info(*(T *)0, 0)) ASK(name##_size, void, __builtin_preserve_type_info(*(T *)0, 1)) \
	ASK(name##_matches, void, __builtin_preserve_type_info(*(T *)0, 2)) ASK(name##_id, void, __builtin_btf_type_id(*(T *)0, 1))
#define ENUM(name, T, value) \
	ASK(name##_exists, void, __builtin_preserve_enum_value(*(T *)value, 0)) ASK(name##_value, void, __builtin_preserve_enum_value(*(T *)value, 1))

enum state { RUNNING = 1, STOPPED___old = 2, GONE = 3, HIGH = 4, };
enum wide { FAR = 1 };
struct inner { int a, b; } CORE;
struct task {
	int pid, gone;
	unsigned narrower, wider, signed_there, bits_there, pointer_there;
	int signed_wider;
	_Bool flag;
	enum state state;
	struct inner inner, list[3];
	unsigned short row[4], grid[2][3];
	union { int hidden; };
	int shown;
	struct task *parent, *children[2];
	char tail[];
} CORE;
ASK(moved, struct task, p->pid) ASK(missing, struct task, p->gone)
ASK(narrower, struct task, p->narrower) ASK(wider, struct task, p->wider) ASK(store, struct task, p->wider = 7)
ASK(signed_there, struct task, p->signed_there) ASK(signed_wider, struct task, p->signed_wider)
ASK(bits_there, struct task, p->bits_there) ASK(pointer_there, struct task, p->pointer_there)
ASK(flag, struct task, p->flag) ASK(enum_field, struct task, p->state)
ASK(nested, struct task, p->inner.b) ASK(element, struct task, p->list[1].a) ASK(beyond, struct task, p->list[2].a)
ASK(row, struct task, p->row[3]) ASK(grid, struct task, p->grid[1][2]) ASK(flexible, struct task, p->tail[9])
ASK(hidden, struct task, p->hidden) ASK(shown, struct task, p->shown) ASK(second, struct inner, p[2].b)
ASK(pointer, struct task, (long)p->parent) ASK(pointers, struct task, (long)p->children[1]) ASK(address, struct task, (long)&p->inner)
ASK(row_size, struct task, INFO(p->row, 1))
FIELD(pid, struct task, pid) FIELD(gone, struct task, gone) FIELD(state, struct task, state) FIELD(now_bits, struct task, bits_there)

struct bits { unsigned a : 6, b : 5, c : 5, d : 12; int e : 12, plain : 3; unsigned long long split : 20; } CORE;
FIELD(bits_a, struct bits, a) FIELD(bits_b, struct bits, b) FIELD(bits_d, struct bits, d) FIELD(bits_e, struct bits, e)
FIELD(bits_plain, struct bits, plain) ASK(bits_split, struct bits, INFO(p->split, 0))

struct task___old { long first; int pid; } CORE;
struct twin { int same, differs; } CORE;
struct twin___one { int only; } CORE;
struct now_typedef { int x; } CORE;
typedef struct { int x; } CORE now_struct;
typedef struct { int x; } CORE still_typedef;
union now_other { int x; } CORE;
struct far { int x; } CORE;
ASK(flavor, struct task___old, p->pid) ASK(twins_agree, struct twin, p->same) ASK(twins_differ, struct twin, p->differs)
ASK(one_twin, struct twin___one, p->only) ASK(too_far, struct far, p->x) ASK(far_offset, struct far, INFO(p->x, 0))
ASK(struct_to_typedef, struct now_typedef, p->x) ASK(typedef_to_struct, now_struct, p->x)
ASK(typedef_to_typedef, still_typedef, p->x) ASK(union_to_struct, union now_other, p->x)

struct absent { int x; };
struct subset { struct task *task; char name[4]; int (*call)(int); };
struct subset___length { char name[5]; };
struct subset___sign { unsigned count; };
typedef int (*callback)(struct task *, int);
typedef int (*callback___short)(struct task *);
typedef char *text;
TYPE(task, struct task) TYPE(inner, struct inner) TYPE(absent, struct absent) TYPE(subset, struct subset)
TYPE(length, struct subset___length) TYPE(sign, struct subset___sign) TYPE(callback, callback) TYPE(short_callback, callback___short)
TYPE(text, text) TYPE(was_struct, struct now_typedef) TYPE(was_typedef, now_struct) TYPE(enum_state, enum state)
ASK(local_id, void, __builtin_btf_type_id(*(struct inner *)0, 0))
ENUM(running, enum state, RUNNING) ENUM(stopped, enum state, STOPPED___old) ENUM(no_value, enum state, GONE)
ENUM(high, enum state, HIGH) ENUM(far, enum wide, FAR)
