package fake

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// rig is an object without code, whose helpers a test calls as a program would.
type rig struct {
	*testing.T
	*Kernel
	object *rt.Object
	order  binary.ByteOrder
	run    *rt.Run
	kfuncs []string
}

func pointer(name string, offset int, to string) rt.FieldSpec {
	return rt.FieldSpec{Name: name, Offset: offset, Size: 8, Struct: to, Pointer: true}
}

func word(name string, offset int) rt.FieldSpec {
	return rt.FieldSpec{Name: name, Offset: offset, Size: 4}
}

var testStructs = []rt.StructSpec{
	{Name: "task_struct", Size: 64, Fields: []rt.FieldSpec{
		word("pid", 0), word("flags", 4), pointer("real_parent", 8, "task_struct"), {Name: "comm", Offset: 16, Size: 16, Element: 1},
		pointer("nsproxy", 32, "nsproxy"), pointer("thread_pid", 40, "pid"), {Name: "in_execve", Offset: 48, Size: 2, Bit: 6, Bits: 3},
	}},
	{Name: "nsproxy", Size: 8, Fields: []rt.FieldSpec{pointer("mnt_ns", 0, "mnt_namespace")}},
	{Name: "mnt_namespace", Size: 16, Fields: []rt.FieldSpec{{Name: "ns", Offset: 8, Size: 8, Struct: "ns_common"}}},
	{Name: "ns_common", Size: 8, Fields: []rt.FieldSpec{word("inum", 4)}},
	{Name: "pid", Size: 8, Fields: []rt.FieldSpec{word("level", 0), {Name: "numbers", Offset: 8, Element: 16, Struct: "upid"}}},
	{Name: "upid", Size: 16, Fields: []rt.FieldSpec{word("nr", 0)}},
	{Name: "file", Size: 16, Fields: []rt.FieldSpec{word("f_flags", 0), pointer("f_inode", 8, "inode")}},
	{Name: "inode", Size: 8, Fields: []rt.FieldSpec{word("i_ino", 4)}},
	{Name: "sock_common", Size: 8, Fields: []rt.FieldSpec{word("skc_daddr", 0), {Name: "skc_dport", Offset: 4, Size: 2, NetworkOrder: true}}},
	{Name: "trace_event_raw_exec", Size: 12, Fields: []rt.FieldSpec{word("__data_loc_filename", 8)}},
	{Name: "bpf_sock_addr", Size: 72, Fields: []rt.FieldSpec{word("user_ip4", 4), word("user_port", 24), word("protocol", 36), pointer("sk", 64, "bpf_sock")}},
	{Name: "bpf_sk_lookup", Size: 72, Fields: []rt.FieldSpec{word("family", 8), word("protocol", 12)}},
	{Name: "bpf_sock_ops", Size: 224, Fields: []rt.FieldSpec{word("bpf_sock_ops_cb_flags", 84)}},
	{Name: "pt_regs", Size: 168, Fields: []rt.FieldSpec{{Name: "ip", Offset: 128, Size: 8}}},
	{Name: "bpf_sockopt", Size: 40, Fields: []rt.FieldSpec{pointer("optval", 8, ""), pointer("optval_end", 16, "")}},
}

var testPrograms = []rt.ProgramSpec{
	{Name: "kprobe", Section: "kprobe/f", Args: []string{"file", "count"}},
	{Name: "kretprobe", Section: "kretprobe/f", Args: []string{"written"}},
	{Name: "fexit", Section: "fexit/f", Args: []string{"file", "ret"}},
	{Name: "openat", Section: "tp/syscalls/sys_enter_openat"},
	{Name: "exec", Section: "tp/sched/exec"},
	{Name: "connect", Section: "cgroup/connect4", Context: "bpf_sock_addr"},
	{Name: "lookup", Section: "sk_lookup", Context: "bpf_sk_lookup"},
	{Name: "sockops", Section: "sockops", Context: "bpf_sock_ops"},
	{Name: "option", Section: "cgroup/setsockopt", Context: "bpf_sockopt"},
}

var testMaps = []rt.MapSpec{
	{Name: "stacks", Kind: stackTrace, KeySize: 4, ValueSize: 16, MaxEntries: 2},
	{Name: "cgroups", Kind: cgroupArray, KeySize: 4, ValueSize: 4, MaxEntries: 2},
	{Name: "sockets", Kind: sockMap, KeySize: 4, ValueSize: 8, MaxEntries: 2},
	{Name: "tasks", Kind: taskStorage, KeySize: 4, ValueSize: 4},
	{Name: "per_socket", Kind: socketStorage, KeySize: 4, ValueSize: 4},
	{Name: "per_cgroup", Kind: cgroupStorage, KeySize: 4, ValueSize: 4},
	{Name: "per_inode", Kind: inodeStorage, KeySize: 4, ValueSize: 4},
	{Name: "by_key", Kind: sockHash, KeySize: 4, ValueSize: 8, MaxEntries: 2},
	{Name: "group", Kind: reuseportArray, KeySize: 4, ValueSize: 8, MaxEntries: 2},
	{Name: "local", Kind: oldCgroupStorage, KeySize: 8, ValueSize: 4},
}

// inBothOrders gives test a new kernel for an object of each byte order.
func inBothOrders(t *testing.T, test func(r *rig)) {
	for _, bigEndian := range []bool{false, true} {
		t.Run(map[bool]string{false: "little", true: "big"}[bigEndian], func(t *testing.T) { test(newRig(t, NewKernel(), bigEndian, testStructs)) })
	}
}

func newRig(t *testing.T, k *Kernel, bigEndian bool, structs []rt.StructSpec) *rig {
	b := rt.NewBuilder(rt.ObjectSpec{BigEndian: bigEndian, AnyHelper: true}, []rt.Option{k.Option()})
	r := &rig{T: t, Kernel: k, object: b.Object(), order: b.Object().ByteOrder()}
	for _, spec := range testMaps {
		rt.AddMap[rt.RawMap](b, rt.NewInertMap, spec)
	}
	for name := range kfuncs {
		b.ExternFunc(rt.ExternSpec{Name: name})
		r.kfuncs = append(r.kfuncs, name)
	}
	for _, spec := range testPrograms {
		spec.Type = rt.ProgramOther
		rt.AddProgram(b, spec, func(*rt.Bytes) (uint32, error) { return 0, nil })
	}
	b.Structs(structs)
	r.check(b.Finish())
	r.run = rt.NewBytes().Start(r.object)
	return r
}

func (r *rig) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) fails(err error, want string) {
	r.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		r.Errorf("the error is %v, want %q", err, want)
	}
}

// enter starts a run on a new context.
func (r *rig) enter(program string, fields Fields) *Context {
	r.Helper()
	ctx, err := r.Context(r.object.Program(program), fields)
	r.check(err)
	r.run = ctx.Start(r.object)
	return ctx
}

// try calls a helper or kfunc. A []byte is passed by its address, and a string names a map.
func (r *rig) try(name string, args ...any) (uint64, error) {
	var regs [5]uint64
	for i, arg := range args {
		switch arg := arg.(type) {
		case []byte:
			regs[i] = r.run.Addr(arg)
		case string:
			regs[i] = r.run.MapHandle(r.object.Map(arg))
		case int:
			regs[i] = uint64(arg)
		case uint64:
			regs[i] = arg
		}
	}
	if i := slices.Index(r.kfuncs, name); i >= 0 {
		return r.run.CallFunc(i, regs[0], regs[1], regs[2], regs[3], regs[4])
	}
	return r.run.CallHelper(uint64(linux.HelperByName(name).ID), regs[0], regs[1], regs[2], regs[3], regs[4])
}

func (r *rig) call(name string, args ...any) uint64 {
	r.Helper()
	ret, err := r.try(name, args...)
	r.check(err)
	return ret
}

func (r *rig) gives(want int64, name string, args ...any) {
	r.Helper()
	if got := int64(r.call(name, args...)); got != want {
		r.Errorf("%s%v gives %d, want %d", name, args, got, want)
	}
}

func (r *rig) refuses(errno rt.Errno, name string, args ...any) {
	r.Helper()
	r.gives(-int64(errno), name, args...)
}

func (r *rig) addr(v any) uint64 {
	r.Helper()
	addr, err := r.Addr(v)
	r.check(err)
	return addr
}

func (r *rig) load(addr uint64, size int) uint64 {
	r.Helper()
	v, err := r.run.Load(addr, size)
	r.check(err)
	return v
}

func (r *rig) text(addr uint64) string {
	buf := make([]byte, 64)
	return string(buf[:max(rt.ProbeReadStr(r.run, buf, addr)-1, 0)])
}

func (r *rig) u32(v uint32) []byte {
	b := make([]byte, 4)
	r.order.PutUint32(b, v)
	return b
}

func equal[T comparable](r *rig, got, want T) {
	r.Helper()
	if got != want {
		r.Errorf("got %v, want %v", got, want)
	}
}

var ctxAddr = rt.ContextAddr()
