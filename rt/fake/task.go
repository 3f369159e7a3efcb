package fake

import (
	"cmp"
	"slices"
	"time"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Task is a thread. It fills the members of task_struct that say the same, and
// the structs behind cred, nsproxy, thread_pid, cgroups and mm.
type Task struct {
	PID, TGID uint32 // the thread and the process; a TGID of 0 is the PID
	UID, GID  uint32
	Comm      string // Linux keeps the first 15 bytes
	Parent    *Task  // nil for a task that is its own parent, as the first one is
	Start     time.Duration
	Cgroup    *Cgroup // nil for the root

	Namespaces Namespaces
	// InnerPID is the number of the thread and of the process within
	// Namespaces.PID, if that is not the first namespace.
	InnerPID uint32

	// The stacks are return addresses, the innermost first.
	KernelStack, UserStack []uint64

	Fields Fields // further members of task_struct
}

// Namespaces has the inode numbers of a task's namespaces; 0 stands for the first of a kind.
type Namespaces struct{ Mount, Net, PID, UTS, IPC, User, Cgroup uint32 }

var firstNamespaces = Namespaces{
	Cgroup: 4026531835, PID: 4026531836, User: 4026531837, UTS: 4026531838, IPC: 4026531839, Net: 4026531840, Mount: 4026531841,
}

func (n Namespaces) orFirst() Namespaces {
	first := firstNamespaces
	return Namespaces{
		Mount: cmp.Or(n.Mount, first.Mount), Net: cmp.Or(n.Net, first.Net), PID: cmp.Or(n.PID, first.PID), UTS: cmp.Or(n.UTS, first.UTS),
		IPC: cmp.Or(n.IPC, first.IPC), User: cmp.Or(n.User, first.User), Cgroup: cmp.Or(n.Cgroup, first.Cgroup),
	}
}

// netCookie is 1 for the first namespace, as in Linux, and otherwise its inode number.
func (n Namespaces) netCookie() uint64 {
	if n.Net == firstNamespaces.Net {
		return 1
	}
	return uint64(n.Net)
}

func defaultTask() *Task {
	return &Task{
		PID: 1000, Comm: "test", Parent: &Task{PID: 1, Comm: "init"},
		KernelStack: []uint64{0xffff_ffff_8100_2000, 0xffff_ffff_8100_1000}, UserStack: []uint64{0x40_2000, 0x40_1000},
	}
}

const taskStruct = "task_struct"

// task is a copy of a Task, with nothing left to a default.
type task struct {
	Task
	given  *Task
	node   *node
	cgroup *cgroup
}

// SetCurrent makes t the task on whose behalf programs run; nil is the default one.
func (k *Kernel) SetCurrent(t *Task) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	if t == nil {
		t = defaultTask()
	}
	p := k.newPlacer()
	if placed := p.task(t); p.err == nil {
		k.currentTask, k.current = t, placed
	}
	return p.err
}

// Current returns the task on whose behalf programs run.
func (k *Kernel) Current() *Task {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.currentTask
}

func (k *Kernel) identify(rt.Context) rt.Task {
	k.mu.Lock()
	defer k.mu.Unlock()
	t := k.current
	return rt.Task{PID: t.PID, TGID: t.TGID, UID: t.UID, GID: t.GID, Comm: t.Comm}
}

func (p *placer) task(given *Task) *task {
	const commLen = 15
	n, first := p.visit(given)
	t, known := n.owner.(*task)
	if !known {
		t = &task{given: given, node: n}
		n.owner, p.tasks = t, append(p.tasks, t)
	}
	if !first {
		return t
	}
	t.Task, t.cgroup = *given, p.cgroup(given.Cgroup)
	t.TGID, t.Comm, t.Namespaces = cmp.Or(t.TGID, t.PID), t.Comm[:min(len(t.Comm), commLen)], t.Namespaces.orFirst()
	t.KernelStack, t.UserStack = slices.Clone(t.KernelStack), slices.Clone(t.UserStack)
	types := []string{taskStruct}
	members := append(p.own(p.taskFields(t)), p.given(given, types, "", t.Fields)...)
	p.memory.fill(n, content{name: "the task_struct of " + cmp.Or(t.Comm, "a task"), types: types, members: members})
	return t
}

func (p *placer) taskFields(t *task) Fields {
	parent, spaces := cmp.Or(t.Parent, t.given), t.Namespaces
	cred := p.build(part{t, "cred"}, "cred", Fields{
		"uid": t.UID, "euid": t.UID, "suid": t.UID, "fsuid": t.UID, "gid": t.GID, "egid": t.GID, "sgid": t.GID, "fsgid": t.GID,
		"user_ns": p.namespace("user_namespace", spaces.User, nil),
	})
	pid := p.pid(t)
	return Fields{
		"pid": t.PID, "tgid": t.TGID, "comm": t.Comm, "start_time": t.Start, "start_boottime": t.Start,
		"real_parent": parent, "parent": parent, "group_leader": p.leader(t), "cred": cred, "real_cred": cred, "thread_pid": pid,
		"mm":      p.build(part{t, "mm"}, "mm_struct", Fields{"owner": t.node}),
		"cgroups": p.build(part{t, "cgroups"}, "css_set", Fields{"dfl_cgrp": t.cgroup.node}),
		"nsproxy": p.build(part{t, "nsproxy"}, "nsproxy", Fields{
			"mnt_ns":              p.namespace("mnt_namespace", spaces.Mount, nil),
			"uts_ns":              p.namespace("uts_namespace", spaces.UTS, nil),
			"ipc_ns":              p.namespace("ipc_namespace", spaces.IPC, nil),
			"cgroup_ns":           p.namespace("cgroup_namespace", spaces.Cgroup, nil),
			"net_ns":              p.netNamespace(spaces),
			"pid_ns_for_children": p.pidNamespace(spaces.PID),
		}),
	}
}

// leader is the task whose PID is t's TGID, or t if the kernel knows none.
func (p *placer) leader(t *task) *node {
	if t.PID == t.TGID {
		return t.node
	}
	return cmp.Or(p.taskByPID(t.TGID), t).node
}

func (p *placer) namespace(structName string, inode uint32, more Fields) *node {
	if more == nil {
		more = Fields{}
	}
	more["ns.inum"] = inode
	return p.build(part{inode, structName}, structName, more)
}

func (p *placer) netNamespace(spaces Namespaces) *node {
	return p.namespace("net", spaces.Net, Fields{"net_cookie": spaces.netCookie()})
}

func (p *placer) pidNamespace(inode uint32) *node {
	return p.namespace("pid_namespace", inode, Fields{"level": inode != firstNamespaces.PID})
}

func (p *placer) pid(t *task) *node {
	fields := Fields{"numbers[0].nr": t.PID, "numbers[0].ns": p.pidNamespace(firstNamespaces.PID)}
	if t.Namespaces.PID != firstNamespaces.PID {
		fields["level"], fields["numbers[1].nr"], fields["numbers[1].ns"] = 1, cmp.Or(t.InnerPID, t.PID), p.pidNamespace(t.Namespaces.PID)
	}
	return p.build(part{t, "pid"}, "pid", fields)
}

// taskByPID prefers the task that the kernel learnt of last.
func (k *Kernel) taskByPID(pid uint32) *task {
	for _, t := range slices.Backward(k.tasks) {
		if t.PID == pid {
			return t
		}
	}
	return nil
}

// taskAt returns the task of the first argument.
func (k *Kernel) taskAt(call rt.HostCall) (*task, error) {
	if t, ok := ownerAt[*task](k, call, call.Args[0]); ok {
		return t, nil
	}
	return nil, notA("a task", call.Args[0])
}

var taskHelpers = map[string]answer{
	"get_current_task":        (*Kernel).getCurrentTask,
	"get_current_task_btf":    (*Kernel).getCurrentTask,
	"get_ns_current_pid_tgid": (*Kernel).getNamespacedPID,
	"get_netns_cookie":        func(k *Kernel, _ rt.HostCall) (uint64, error) { return k.current.Namespaces.netCookie(), nil },
	"get_numa_node_id":        nothing,
	"task_pt_regs":            (*Kernel).taskRegisters,
	"copy_from_user_task":     (*Kernel).copyFromUserTask,
}

var taskKfuncs = map[string]answer{
	"bpf_task_from_pid": (*Kernel).taskFromPID,
	"bpf_task_acquire":  same,
	"bpf_task_release":  nothing,
	"bpf_rdonly_cast":   same,
}

func (k *Kernel) getCurrentTask(rt.HostCall) (uint64, error) { return k.current.node.addr, nil }

func (k *Kernel) taskFromPID(call rt.HostCall) (uint64, error) {
	if t := k.taskByPID(uint32(call.Args[0])); t != nil {
		return t.node.addr, nil
	}
	return 0, nil
}

// getNamespacedPID takes any device for that of the namespaces' file system.
func (k *Kernel) getNamespacedPID(call rt.HostCall) (uint64, error) {
	info, err := output(call, 2)
	if err != nil {
		return 0, err
	}
	clear(info)
	t := k.current
	if len(info) != 8 || call.Args[0]>>32 != 0 || call.Args[1] != uint64(t.Namespaces.PID) {
		return fail(eINVAL)
	}
	order := call.Object().ByteOrder()
	order.PutUint32(info, cmp.Or(t.InnerPID, t.PID))
	order.PutUint32(info[4:], cmp.Or(t.InnerPID, t.TGID))
	return 0, nil
}

// taskRegisters gives registers that are zero, but for the top of the user stack in ip.
func (k *Kernel) taskRegisters(call rt.HostCall) (uint64, error) {
	t, err := k.taskAt(call)
	if err != nil {
		return 0, err
	}
	fields := Fields{}
	if len(t.UserStack) > 0 {
		fields["ip"], fields["pc"] = t.UserStack[0], t.UserStack[0]
	}
	return k.newPlacer().build(part{t, "registers"}, "pt_regs", fields).addr, nil
}

// copyFromUserTask reads the one user memory that all tasks share.
func (k *Kernel) copyFromUserTask(call rt.HostCall) (uint64, error) {
	to, err := output(call, 0)
	if err != nil {
		return 0, err
	}
	if call.Args[4] != 0 {
		return fail(eINVAL)
	}
	from, err := call.Readable(call.Args[2], uint32(len(to)))
	if err != nil {
		clear(to)
		return fail(eFAULT)
	}
	copy(to, from)
	return 0, nil
}
