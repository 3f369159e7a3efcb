package fake

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

var (
	here   = netip.MustParseAddrPort("192.0.2.1:80")
	there  = netip.MustParseAddrPort("192.0.2.2:4000")
	hereV6 = netip.MustParseAddrPort("[2001:db8::1]:80")
)

func TestSocketHasTheStructsOfItsState(t *testing.T) {
	r := newRig(t, NewKernel(), true, []rt.StructSpec{
		{Name: "inet_timewait_sock", Size: 8, Fields: []rt.FieldSpec{word("tw_substate", 0), word("tw_sport", 4)}},
		{Name: "request_sock", Size: 4, Fields: []rt.FieldSpec{word("ts_recent", 0)}},
	})
	closing, err := r.Addr(&Socket{Local: netip.MustParseAddrPort("192.0.2.1:80"), State: stateTimeWait})
	r.check(err)
	equal(r, r.load(r.call("skc_to_tcp_timewait_sock", closing), 8), stateTimeWait<<32|80)
	opening, err := r.Addr(&Socket{State: stateNewSynRecv, Fields: Fields{"ts_recent": 7}})
	r.check(err)
	equal(r, r.load(r.call("skc_to_tcp_request_sock", opening), 4), 7)
}

func TestCastsFollowTheSocket(t *testing.T) {
	r := newRig(t, NewKernel(), false, testStructs)
	casts := []string{"sk_fullsock", "get_listener_sock", "skc_to_tcp6_sock", "skc_to_udp6_sock", "skc_to_unix_sock", "skc_to_mptcp_sock"}
	for s, hold := range map[*Socket][]string{
		{Local: here, Remote: there}:          {"sk_fullsock"},
		{Local: hereV6}:                       {"sk_fullsock", "get_listener_sock", "skc_to_tcp6_sock"},
		{Local: hereV6, UDP: true}:            {"sk_fullsock", "skc_to_udp6_sock"},
		{Local: hereV6, State: stateTimeWait}: nil,
	} {
		for _, name := range casts {
			if got := r.call(name, r.addr(s)) != 0; got != slices.Contains(hold, name) {
				t.Errorf("%s gives a socket for %+v: %t", name, *s, got)
			}
		}
	}
}

func TestRedirectsTakeWhatLinuxTakes(t *testing.T) {
	const closeWait, egress, ingress = 8, 0, 1
	inBothOrders(t, func(r *rig) {
		for s, want := range map[*Socket]struct{ packet, messageIn, messageOut int64 }{
			{Local: here}:                                  {0, 0, 0},
			{Local: here, Remote: there}:                   {1, 1, 1},
			{Local: here, Remote: there, State: closeWait}: {1, 1, 1},
			{Local: here, UDP: true}:                       {0, 0, 0},
			{Local: here, Remote: there, UDP: true}:        {1, 1, 0},
		} {
			r.check(r.PutSocket(r.object.Map("sockets"), uint32(1), s))
			r.enter("sockops", Fields{"sk": s})
			r.gives(0, "sock_hash_update", ctxAddr, "by_key", r.u32(77), rt.UpdateAny)
			r.gives(want.packet, "sk_redirect_map", ctxAddr, "sockets", 1, egress)
			r.gives(want.packet, "sk_redirect_hash", ctxAddr, "by_key", r.u32(77), egress)
			r.gives(want.messageIn, "msg_redirect_hash", ctxAddr, "by_key", r.u32(77), ingress)
			r.gives(want.messageOut, "msg_redirect_map", ctxAddr, "sockets", 1, egress)
			r.gives(0, "sk_redirect_hash", ctxAddr, "by_key", r.u32(78), egress)
			r.gives(0, "sk_redirect_map", ctxAddr, "sockets", 1, 2)
			equal(r, int64(len(r.Take().Selected)), 2*want.packet+want.messageIn+want.messageOut)
		}
	})
}

func TestWhatASocketHookAsks(t *testing.T) {
	inBothOrders(t, func(r *rig) {
		s := &Socket{Local: here, UID: 33, Cgroup: &Cgroup{ID: 30, ClassID: 4, Parent: &Cgroup{ID: 20}}}
		r.enter("sockops", Fields{"sk": s})
		r.gives(30, "sk_cgroup_id", r.addr(s))
		r.gives(20, "sk_ancestor_cgroup_id", r.addr(s), 1)
		r.gives(0x100, "sock_ops_cb_flags_set", ctxAddr, 0x104)
		equal(r, r.load(ctxAddr+84, 4), 4)

		r.refuses(eNOENT, "sk_select_reuseport", ctxAddr, "group", r.u32(1), 0)
		r.check(r.PutSocket(r.object.Map("group"), uint32(1), s))
		r.gives(0, "sk_select_reuseport", ctxAddr, "group", r.u32(1), 0)

		address := []byte{2: 0, 80, 192, 0, 2, 1, 15: 0}
		r.refuses(eAFNOSUPPORT, "bind", ctxAddr, address, 16)
		r.order.PutUint16(address, familyIPv4)
		r.refuses(eINVAL, "bind", ctxAddr, address, 8)
		r.gives(0, "bind", ctxAddr, address, 16)
		record := r.Take()
		equal(r, slices.Equal(record.Binds, []netip.AddrPort{here}) && slices.Equal(record.Selected, []*Socket{s}), true)

		r.check(r.SetPacketSocket(s))
		r.run = rt.NewSKB().Start(r.object)
		r.gives(33, "get_socket_uid", ctxAddr)
		r.gives(30, "skb_cgroup_id", ctxAddr)
		r.gives(20, "skb_ancestor_cgroup_id", ctxAddr, 1)
		r.gives(4, "skb_cgroup_classid", ctxAddr)
	})
}
