package fake

import (
	"errors"
	"net/netip"
	"reflect"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// The expected values are worked out from the source of Linux 6.12.

func TestStacks(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		r.check(r.SetCurrent(&Task{KernelStack: []uint64{1, 2, 3}, UserStack: []uint64{9}}))
		buf := make([]byte, 32)
		r.gives(16, "get_stack", ctxAddr, buf, 32, 1)
		equal(r, r.order.Uint64(buf[8:]), 3)
		r.gives(32, "get_stack", ctxAddr, buf, 32, userStack|userBuildID)
		equal(r, r.order.Uint64(buf[24:]), 9)
		r.refuses(eINVAL, "get_stack", ctxAddr, buf, 31, 0)
		r.refuses(eFAULT, "get_task_stack", r.call("get_current_task"), buf, 32, 4)

		r.gives(1, "get_stackid", ctxAddr, "stacks", 0)
		r.gives(0, "get_stackid", ctxAddr, "stacks", userStack)
		r.gives(1, "get_stackid", ctxAddr, "stacks", fastCompare)
		r.refuses(eNOMEM, "get_stackid", ctxAddr, "stacks", 1)
		r.refuses(eFAULT, "get_stackid", ctxAddr, "stacks", 3)
		stack, err := r.object.Map("stacks").Get(r.u32(1))
		r.check(err)
		equal(r, r.order.Uint64(stack[8:]), 2)
		_, err = r.try("get_stackid", ctxAddr, "tasks", 0)
		r.fails(err, "maps of type 7")
	})
}

func TestCgroupsAndStorage(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		r.check(r.SetCurrent(&Task{PID: 7, Cgroup: &Cgroup{ID: 30, Parent: &Cgroup{ID: 20}}}))
		r.gives(30, "get_current_cgroup_id")
		r.gives(20, "get_current_ancestor_cgroup_id", 1)
		r.gives(0, "get_current_ancestor_cgroup_id", 3)
		r.refuses(eAGAIN, "current_task_under_cgroup", "cgroups", 1)
		r.refuses(e2BIG, "current_task_under_cgroup", "cgroups", 2)
		r.check(r.object.Map("cgroups").Put(r.u32(1), r.u32(20), rt.UpdateAny))
		r.gives(1, "current_task_under_cgroup", "cgroups", 1)
		r.gives(0, "skb_under_cgroup", ctxAddr, "cgroups", 1)
		task := r.call("get_current_task_btf")
		r.gives(1, "bpf_task_under_cgroup", task, r.call("bpf_cgroup_ancestor", r.call("bpf_cgroup_from_id", 30), 1))

		r.gives(0, "task_storage_get", "tasks", task, 0, 0)
		value := r.call("task_storage_get", "tasks", task, r.u32(5), 1)
		r.check(r.run.Store(value, 4, r.load(value, 4)+1))
		stored, err := r.object.Map("tasks").Get(r.u32(7))
		r.check(err)
		equal(r, r.order.Uint32(stored), 6)
		r.gives(0, "task_storage_delete", "tasks", task)
		r.refuses(eNOENT, "task_storage_delete", "tasks", task)
		r.gives(0, "task_storage_get", "tasks", 0, 0, 1)

		r.check(r.run.Store(r.call("get_local_storage", "local", 0), 4, 8))
		equal(r, r.load(r.call("get_local_storage", "local", 0), 4), 8)
	})
}

func TestRequestsAreRecordedNotPerformed(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		task, memory := &Task{PID: 7}, &Buffer{Data: []byte("old"), User: true}
		r.check(r.SetCurrent(task))
		addr, err := r.Addr(memory)
		r.check(err)
		r.gives(0, "probe_write_user", addr, []byte("new"), 3)
		r.refuses(eFAULT, "probe_write_user", addr+1, []byte("new"), 3)
		r.refuses(eFAULT, "probe_write_user", r.call("get_current_task"), []byte("new"), 3)
		r.gives(0, "send_signal_thread", 9)
		r.refuses(eINVAL, "send_signal", 65)
		r.refuses(ePERM, "bpf_send_signal_task", r.call("bpf_task_from_pid", 1), 9, 1, 0)
		r.gives(0, "override_return", ctxAddr, -1)
		r.gives(0, "seq_write", 0, []byte("a"), 1)
		number := make([]byte, 8)
		r.order.PutUint64(number, 12)
		r.gives(0, "seq_printf", 0, []byte("%3d\x00"), 4, number, 8)
		r.refuses(eINVAL, "seq_printf", 0, []byte("%d\x00"), 3, 0, 0)
		r.refuses(eOVERFLOW, "seq_write", 0, make([]byte, maxRecordBytes), maxRecordBytes)
		want := Record{
			Signals: []Signal{{task, 9, true}}, UserWrites: []UserWrite{{addr, []byte("new")}}, Overrides: []int64{-1}, Seq: []byte("a 12"),
		}
		if got := r.Take(); !reflect.DeepEqual(got, want) || string(memory.Data) != "old" || r.Take().Seq != nil {
			r.Errorf("the record is %+v, and the memory %q", got, memory.Data)
		}
	})
}

func TestSocketLookups(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		at := netip.MustParseAddrPort
		for cookie, s := range map[uint64]*Socket{
			11: {Local: at("[::]:80")},
			12: {Local: at("10.0.0.1:80")},
			13: {Local: at("10.0.0.1:80"), Remote: at("10.0.0.9:258"), Fields: Fields{"snd_cwnd": 10}},
			14: {Local: at("0.0.0.0:80"), UDP: true},
		} {
			s.Cookie = cookie
			_, err := r.AddSocket(s)
			r.check(err)
		}
		find := func(helper string, from, to byte) uint64 {
			return r.call(helper, ctxAddr, []byte{10, 0, 0, from, 10, 0, 0, to, 1, 2, 0, 80}, 12, -1, 0)
		}
		r.gives(11, "get_socket_cookie", find("sk_lookup_tcp", 9, 2))
		r.gives(12, "get_socket_cookie", find("sk_lookup_tcp", 8, 1))
		r.gives(14, "get_socket_cookie", find("sk_lookup_udp", 9, 1))
		r.gives(0, "sk_lookup_tcp", ctxAddr, make([]byte, 12), 12, -1, 0)
		r.gives(0, "tcp_sock", find("sk_lookup_udp", 9, 1))

		connected := find("skc_lookup_tcp", 9, 1)
		equal(r, r.load(connected+72, 4), stateEstablished)
		equal(r, r.load(r.call("tcp_sock", connected), 4), 10)
		common, err := r.run.Readable(r.call("skc_to_tcp_sock", connected), 6)
		r.check(err)
		equal(r, string(common), "\x0a\x00\x00\x09\x01\x02")
		r.call("sk_storage_get", "per_socket", connected, 0, 1)
		_, err = r.object.Map("per_socket").Get(r.u32(13))
		r.check(err)

		option := make([]byte, 4)
		r.gives(0, "setsockopt", connected, 6, 1, r.u32(5), 4)
		r.gives(0, "getsockopt", connected, 6, 1, option, 4)
		equal(r, r.order.Uint32(option), 5)
	})
}

func TestCastsHoldWhereDeclarationsOverlap(t *testing.T) {
	r := newRig(t, NewKernel(), false, []rt.StructSpec{
		{Name: "sock_common", Size: 8, Fields: []rt.FieldSpec{word("skc_daddr", 0), word("skc_hash", 4)}},
		{Name: "tcp_sock", Size: 8, Fields: []rt.FieldSpec{word("rcv_nxt", 0), word("srtt_us", 4)}},
	})
	sock, err := r.Addr(&Socket{Remote: netip.MustParseAddrPort("1.0.0.0:80"), Fields: Fields{"srtt_us": 7}})
	r.check(err)
	equal(r, r.load(sock, 8), 1)
	equal(r, r.load(r.call("skc_to_tcp_sock", sock), 8), 7<<32)
}

func TestSteering(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		at, sockets := netip.MustParseAddrPort, r.object.Map("sockets")
		listener, connected := &Socket{Local: at("10.0.0.1:80"), Cookie: 50}, &Socket{Local: at("10.0.0.1:80"), Remote: at("10.0.0.2:1")}
		r.check(r.PutSocket(sockets, uint32(0), listener))
		r.fails(r.PutSocket(sockets, 0, listener), "cannot be a key")
		equal(r, errors.Is(sockets.Put(r.u32(1), make([]byte, 8), rt.UpdateAny), eBADF), true)
		cookie, err := sockets.Get(r.u32(0))
		r.check(err)
		equal(r, r.order.Uint64(cookie), 50)

		r.enter("connect", Fields{"sk": connected})
		r.gives(0, "sock_map_update", ctxAddr, "sockets", r.u32(1), rt.UpdateNoExist)
		r.refuses(eEXIST, "sock_map_update", ctxAddr, "sockets", r.u32(1), rt.UpdateNoExist)
		r.gives(0, "msg_redirect_map", ctxAddr, "sockets", 0, 0)
		r.gives(1, "msg_redirect_map", ctxAddr, "sockets", 1, 0)

		slot := func(i uint32) uint64 { return rt.MapLookupAddr(r.run, sockets, r.u32(i)) }
		r.enter("lookup", Fields{"family": familyIPv4, "protocol": protocolUDP})
		r.refuses(ePROTOTYPE, "sk_assign", ctxAddr, slot(0), 0)
		r.enter("lookup", Fields{"family": familyIPv6, "protocol": protocolTCP})
		r.refuses(eAFNOSUPPORT, "sk_assign", ctxAddr, slot(0), 0)
		r.enter("lookup", Fields{"family": familyIPv4, "protocol": protocolTCP})
		r.refuses(eSOCKTNOSUPPORT, "sk_assign", ctxAddr, slot(1), 0)
		r.gives(0, "sk_assign", ctxAddr, slot(0), 0)
		r.refuses(eEXIST, "sk_assign", ctxAddr, slot(0), 0)
		equal(r, r.load(r.load(ctxAddr, 8)+44, 4), 80)

		r.check(r.SetPacketSocket(connected))
		r.run = rt.NewSKB().Start(r.object)
		r.gives(0, "sk_assign", ctxAddr, r.load(ctxAddr+168, 8), 0)
		equal(r, slices.Equal(r.Take().Selected, []*Socket{connected, listener, connected}), true)
	})
}

func TestRoutes(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		ip, prefix := netip.MustParseAddr, netip.MustParsePrefix
		var params []byte
		lookUp := func(want int64, to string, length uint16, flags int) {
			r.Helper()
			params = make([]byte, fibSize)
			params[fibFamily] = map[bool]byte{true: familyIPv4, false: familyIPv6}[ip(to).Is4()]
			copy(params[fibDestination:], ip(to).AsSlice())
			r.order.PutUint32(params[fibIfindex:], 1)
			r.order.PutUint16(params[fibLength:], length)
			r.gives(want, "fib_lookup", ctxAddr, params, fibSize, flags)
		}
		lookUp(fibDisabled, "10.1.1.1", 0, 0)
		r.AddRoute(Route{Prefix: prefix("10.0.0.0/8"), Ifindex: 9, Metric: 20})
		r.AddRoute(Route{Prefix: prefix("10.0.0.0/8"), Ifindex: 3, Metric: 10, Via: ip("192.0.2.1")})
		r.AddRoute(Route{Prefix: prefix("10.9.0.0/16"), Type: Prohibit})
		r.AddDevice(Device{Ifindex: 3, MAC: [6]byte{5: 1}, MTU: 1400})
		lookUp(fibNotForwarded, "2001:db8::1", 0, 0)
		lookUp(fibNotForwarded, "10.1.1.1", 0, fibOutput)
		lookUp(int64(Prohibit), "10.9.1.1", 0, 0)
		lookUp(fibTooLong, "10.1.1.1", 1401, 0)
		lookUp(fibNoNeighbor, "10.1.1.1", 0, 0)
		lookUp(0, "10.1.1.1", 0, fibSkipNeighbor)
		r.AddNeighbor(3, ip("192.0.2.1"), [6]byte{5: 2})
		lookUp(0, "10.1.1.1", 1400, 0)
		equal(r, r.order.Uint32(params[fibIfindex:]), 3)
		equal(r, netip.AddrFrom4([4]byte(params[fibDestination:])), ip("192.0.2.1"))
		equal(r, [12]byte(params[fibSourceMAC:]), [12]byte{5: 1, 11: 2})
		r.refuses(eINVAL, "fib_lookup", ctxAddr, params, fibSize-1, 0)
	})
}

func TestStorageOfEachOwner(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		for _, c := range []struct {
			helper, in   string
			owner, other any
		}{
			{"sk", "per_socket", new(Socket), new(Socket)},
			{"cgrp", "per_cgroup", &Cgroup{ID: 5}, &Cgroup{ID: 6}},
			{"inode", "per_inode", &Struct{Type: "inode"}, &Struct{Type: "inode"}},
		} {
			get, remove, owner := c.helper+"_storage_get", c.helper+"_storage_delete", r.addr(c.owner)
			r.call(get, c.in, owner, r.u32(5), 1)
			equal(r, r.load(r.call(get, c.in, owner, r.u32(6), 1), 4), 5)
			r.gives(0, get, c.in, r.addr(c.other), 0, 0)
			r.gives(0, remove, c.in, owner)
			r.refuses(eNOENT, remove, c.in, owner)
			r.refuses(eINVAL, remove, c.in, 0)
		}
	})
}

func TestWhatATaskHas(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		r.gives(1, "get_netns_cookie", 0)
		r.check(r.SetCurrent(&Task{PID: 7, UserStack: []uint64{0x1234}, Namespaces: Namespaces{Net: 9}, Cgroup: &Cgroup{ID: 2, ClassID: 8}}))
		r.enter("kprobe", nil).FuncIP = 0x5678
		r.gives(0x5678, "get_func_ip", ctxAddr)
		r.gives(9, "get_netns_cookie", 0)
		r.gives(8, "get_cgroup_classid", ctxAddr)
		task := r.call("bpf_task_acquire", r.call("get_current_task"))
		equal(r, r.load(r.call("task_pt_regs", task)+128, 8), 0x1234)

		buf := make([]byte, 2)
		r.gives(0, "copy_from_user_task", buf, 2, r.addr(&Buffer{Data: []byte("ab"), User: true}), task, 0)
		equal(r, string(buf), "ab")
		r.refuses(eFAULT, "copy_from_user_task", buf, 2, 0, task, 0)
		equal(r, string(buf), "\x00\x00")
	})
}
