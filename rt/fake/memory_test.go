package fake

import (
	"errors"
	"net/netip"
	"sync"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

func TestEveryHelperIsLinuxs(t *testing.T) {
	for name := range helpers {
		if linux.HelperByName(name) == nil || !Supplies(name) {
			t.Errorf("%s is no helper", name)
		}
	}
}

func TestTaskIsLaidOutByName(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		task := &Task{
			PID: 7, Comm: "a name of twenty bytes", Parent: &Task{PID: 3}, InnerPID: 1,
			Namespaces: Namespaces{Mount: 55, PID: 66}, Fields: Fields{"flags": -1, "in_execve": 5},
		}
		r.check(r.SetCurrent(task))
		addr := r.call("get_current_task")
		equal(r, r.load(addr, 4), 7)
		equal(r, r.load(addr+4, 4), 0xffffffff)
		equal(r, r.text(addr+16), "a name of twent")
		parent := r.load(addr+8, 8)
		equal(r, r.load(parent, 4), 3)
		equal(r, r.load(parent+8, 8), parent)
		equal(r, r.load(r.load(r.load(addr+32, 8), 8)+12, 4), 55)
		pid := r.load(addr+40, 8)
		equal(r, r.load(pid+8+16*r.load(pid, 4), 4), 1)
		shift := map[string]int{"LittleEndian": 6, "BigEndian": 7}[r.order.String()]
		equal(r, r.load(addr+48, 2), 5<<shift)
		equal(r, rt.GetCurrentPIDTGID(r.run), 7<<32|7)
		equal(r, r.call("bpf_task_from_pid", 3), parent)
		r.gives(0, "bpf_task_from_pid", 4)

		info := make([]byte, 8)
		r.gives(0, "get_ns_current_pid_tgid", 4, 66, info, 8)
		equal(r, r.order.Uint32(info[4:]), 1)
		r.refuses(eINVAL, "get_ns_current_pid_tgid", 4, 67, info, 8)
		equal(r, r.order.Uint32(info[4:]), 0)

		task.PID = 8
		r.enter("kprobe", nil)
		equal(r, r.load(addr, 4), 8)
	})
}

func TestEachObjectGetsItsOwnLayout(t *testing.T) {
	k := NewKernel()
	one := newRig(t, k, false, testStructs)
	other := newRig(t, k, true, []rt.StructSpec{{Name: "task_struct", Size: 128, Fields: []rt.FieldSpec{word("pid", 100)}}})
	addr := one.call("get_current_task")
	equal(one, one.load(addr, 4), 1000)
	equal(other, other.load(addr+100, 4), 1000)
}

func TestMemberLeadsBackToItsStruct(t *testing.T) {
	withMountAt := func(offset int) []rt.StructSpec {
		return []rt.StructSpec{
			{Name: "mount", Size: 64, Fields: []rt.FieldSpec{pointer("root", 0, "vfsmount"), {Name: "mnt", Offset: offset, Size: 8, Struct: "vfsmount"}}},
			{Name: "vfsmount", Size: 8, Fields: []rt.FieldSpec{word("mnt_flags", 4)}},
			testStructs[0],
		}
	}
	mount := &Struct{Type: "struct mount"}
	vfsmount := Member{Of: mount, Path: "mnt"}
	mount.Fields = Fields{"root": vfsmount, "mnt.mnt_flags": 9}
	k := NewKernel()
	one := newRig(t, k, false, withMountAt(16))
	addr, err := k.Addr(vfsmount)
	one.check(err)
	equal(one, one.load(addr+4, 4), 9)
	start := addr - 16
	equal(one, one.load(start, 8), addr)
	comm, err := k.Addr(Member{Of: k.Current(), Path: "comm"})
	one.check(err)
	equal(one, one.text(comm), "test")

	other := newRig(t, k, true, withMountAt(32))
	other.enter("fexit", Fields{"file": vfsmount})
	equal(other, other.load(ctxAddr, 8), start+32)
	equal(other, other.load(start, 8), start+32)

	for want, m := range map[string]Member{
		"mount.mnt at different offsets": vfsmount,
		"no program touches mount.mtn":   {Of: mount, Path: "mtn"},
		"not of this *fake.Struct":       {Of: (*Struct)(nil), Path: "mnt"},
		"not of this int":                {Of: 1, Path: "mnt"},
	} {
		_, err := k.Addr(m)
		one.fails(err, want)
	}
}

func TestContexts(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		const di, si, ax = 112, 104, 80
		file := &Struct{Type: "file", Fields: Fields{"f_inode": Fields{"i_ino": 9}}, Path: "/etc/hosts"}
		r.enter("kprobe", Fields{"file": file, "args[1]": 5}).AttachCookie = 77
		addr := r.load(ctxAddr+di, 8)
		equal(r, r.load(r.load(addr+8, 8)+4, 4), 9)
		equal(r, r.load(ctxAddr+si, 8), 5)
		r.gives(77, "get_attach_cookie", ctxAddr)
		buf := make([]byte, 11)
		r.gives(11, "d_path", addr+8, buf, 11)
		equal(r, string(buf), "/etc/hosts\x00")
		r.refuses(eNAMETOOLONG, "d_path", addr, buf, 10)

		r.enter("kretprobe", Fields{"written": -2})
		equal(r, int64(r.load(ctxAddr+ax, 8)), -2)

		equal(r, r.run.CPU(), 0)
		r.gives(0, "set_retval", -1)
		r.gives(-1, "get_retval")
		equal(r, r.call("per_cpu_ptr", addr, 0), addr)
		r.gives(0, "per_cpu_ptr", addr, rt.NumCPU())

		r.enter("fexit", Fields{"ret": 3})
		r.gives(1, "get_func_arg_cnt", ctxAddr)
		r.gives(0, "get_func_ret", ctxAddr, buf)
		equal(r, r.order.Uint64(buf), 3)
		r.refuses(eINVAL, "get_func_arg", ctxAddr, 1, buf)

		r.enter("openat", Fields{"args[1]": []string{"ls", "-l"}})
		argv := r.load(ctxAddr+24, 8)
		equal(r, r.text(r.load(argv+8, 8)), "-l")
		equal(r, r.load(argv+16, 8), 0)
		equal(r, argv < 1<<47, true)

		r.enter("fexit", Fields{"file": append(make([]*Struct, 20), file)})
		files := r.load(ctxAddr, 8)
		equal(r, [3]uint64{r.load(files, 8), r.load(files+8*20, 8), r.load(files+8*21, 8)}, [3]uint64{0, addr, 0})

		r.enter("exec", Fields{"filename": "/bin/sh"})
		equal(r, r.text(ctxAddr+r.load(ctxAddr+8, 4)&0xffff), "/bin/sh")

		ip := netip.MustParseAddr("192.0.2.1")
		ctx := r.enter("connect", Fields{"user_ip4": ip, "user_port": 0x1234, "sk": &Socket{UDP: true, Mark: 6}})
		equal(r, r.load(ctxAddr+24, 4), uint64(r.order.Uint16([]byte{0x12, 0x34})))
		equal(r, r.load(ctxAddr+36, 4), protocolUDP)
		equal(r, r.load(r.load(ctxAddr+64, 8)+16, 4), 6)
		port, err := ctx.Get("user_port")
		got, ipErr := ctx.GetIP("user_ip4")
		r.check(errors.Join(err, ipErr))
		equal(r, netip.AddrPortFrom(got, uint16(port)), netip.AddrPortFrom(ip, 0x1234))

		value := &Buffer{Data: make([]byte, 4), Writable: true}
		r.enter("option", Fields{"optval": value})
		r.check(r.run.Store(r.load(ctxAddr+16, 8)-1, 1, 9))
		equal(r, value.Data[3], 9)
	})
}

func TestMistakesAreNamed(t *testing.T) {
	r := newRig(t, NewKernel(), false, testStructs)
	for want, v := range map[string]any{
		`no program touches file.f_flag; they touch "f_flags, f_inode"`: &Struct{Type: "file", Fields: Fields{"f_flag": 1}},
		"no program touches inode.ino":                                  &Struct{Type: "file", Fields: Fields{"f_inode": Fields{"ino": 1}}},
		"they touch no member":                                          &Struct{Type: "flie", Fields: Fields{"f_flags": 1}},
		"file.f_flags has 4 bytes, which this int64":                    &Struct{Type: "file", Fields: Fields{"f_flags": int64(1 << 32)}},
		"task_struct.comm has 16 bytes":                                 &Task{Fields: Fields{"comm": "sixteen letters."}},
		"task_struct.in_execve":                                         &Task{Fields: Fields{"in_execve": 8}},
		"a float64 cannot":                                              1.5,
	} {
		_, err := r.Addr(v)
		r.fails(err, want)
	}
	_, err := r.Context(r.object.Program("absent"), nil)
	r.fails(err, "no such program")
	_, err = NewKernel().Context(r.object.Program("exec"), nil)
	r.fails(err, "without the kernel's option")
	r.fails(NewKernel().SetCurrent(&Task{Fields: Fields{"flags": 1}}), "no object has been made")
}

func TestBadAddresses(t *testing.T) {
	r := newRig(t, NewKernel(), false, testStructs)
	task := r.call("get_current_task")
	_, err := r.run.Load(task-8, 4)
	r.fails(err, "out of bounds: offset -8 of the task_struct of test at 0xffff8880")
	r.fails(r.run.Store(task, 4, 0), "read-only memory: offset 0 of the task_struct")
	_, err = r.try("get_task_stack", task+1<<40, []byte{0}, 1, 0)
	r.fails(err, "is not a task")

	equal(r, r.load(16, 8), 0)
	equal(r, rt.ProbeRead(r.run, make([]byte, 1), 16), -int64(eFAULT))
	r.FaultOnNull()
	_, err = r.run.Load(16, 8)
	r.fails(err, "forged pointer: null+16")
}

func TestWritableStructKeepsWhatProgramsWrite(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		file := &Struct{Type: "file", Fields: Fields{"f_flags": 1}, Writable: true}
		addr, err := r.Addr(file)
		r.check(err)
		r.check(r.run.Store(addr, 4, 2))
		flags, err := r.Get(r.object, file, "f_flags")
		r.check(err)
		equal(r, flags, 2)
	})
}

func TestCyclesEndAndRunsMayOverlap(t *testing.T) {
	r := newRig(t, NewKernel(), false, testStructs)
	group := &Cgroup{ID: 2}
	a := &Task{PID: 5, Cgroup: group}
	a.Parent, group.Parent = &Task{PID: 5, Parent: a}, group
	r.check(r.SetCurrent(a))
	var running sync.WaitGroup
	for range 4 {
		own := *r
		own.run = rt.NewBytes().Start(r.object)
		running.Go(func() {
			for range 20 {
				pid, err := own.run.Load(own.call("get_current_task"), 4)
				if err = errors.Join(err, own.SetCurrent(a)); pid != 5 || err != nil {
					t.Errorf("the pid is %d, %v", pid, err)
				}
			}
		})
	}
	running.Wait()
}
