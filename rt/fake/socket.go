package fake

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Socket is a TCP or UDP socket. Programs see it as a struct bpf_sock, and as the
// kernel's struct sock and its kin.
type Socket struct {
	UDP           bool
	Local, Remote netip.AddrPort // without Remote it listens, or is not connected
	State         uint8          // such as TCP_SYN_SENT; 0 for what Remote implies
	Cookie        uint64         // 0 for one that the kernel chooses
	UID, Mark     uint32
	Cgroup        *Cgroup // nil for the root
	Fields        Fields  // further members of sock, tcp_sock, bpf_tcp_sock or another struct that it is
}

// Linux's numbers.
const (
	familyIPv4 = 2
	familyIPv6 = 10

	protocolTCP = 6
	protocolUDP = 17

	stateEstablished = 1
	stateTimeWait    = 6
	stateClose       = 7
	stateListen      = 10
	stateNewSynRecv  = 12
)

// socket is a copy of a Socket, with nothing left to a default.
type socket struct {
	Socket
	given           *Socket
	node, view, tcp *node // as struct sock, bpf_sock and bpf_tcp_sock
	derived         *node // as struct tcp_sock or udp_sock
	cgroup          *cgroup
	options         map[[2]int32][]byte
}

// AddSocket lets programs look s up, and returns its cookie.
func (k *Kernel) AddSocket(s *Socket) (cookie uint64, err error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	placed, err := k.add(s)
	if err != nil {
		return 0, err
	}
	return placed.Cookie, nil
}

// SetPacketSocket adds s, and makes it the socket that packets belong to, and
// that a context has unless it is given another.
func (k *Kernel) SetPacketSocket(s *Socket) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	placed, err := k.add(s)
	if err == nil {
		k.packets = placed
	}
	return err
}

// PutSocket adds s, and stores it in a sockmap, a sockhash or a reuseport array.
// The key is a value that encoding/binary writes, such as a uint32. Put does the
// same with a cookie, where Linux takes a file descriptor.
func (k *Kernel) PutSocket(m rt.RawMap, key any, s *Socket) error {
	t := tableOf(m, socketKinds...)
	if t == nil {
		return fmt.Errorf("that is no map of sockets that a fake kernel made: %w", rt.ErrInvalid)
	}
	order := binary.ByteOrder(binary.LittleEndian)
	if t.spec.BigEndian {
		order = binary.BigEndian
	}
	keyBytes, err := binary.Append(nil, order, key)
	if err != nil {
		return fmt.Errorf("map %q: a %T cannot be a key: %w", t.spec.Name, key, rt.ErrInvalid)
	}
	cookie, err := k.AddSocket(s)
	if err != nil {
		return err
	}
	return m.Put(keyBytes, t.encode(cookie, t.spec.ValueSize), rt.UpdateAny)
}

func (k *Kernel) add(s *Socket) (*socket, error) {
	if s == nil {
		return nil, fmt.Errorf("the socket is nil: %w", rt.ErrInvalid)
	}
	p := k.newPlacer()
	placed := p.socket(s)
	return placed, p.err
}

func (p *placer) socket(given *Socket) *socket {
	n, first := p.visit(given)
	s, known := n.owner.(*socket)
	if !known {
		s = &socket{given: given, node: n, options: map[[2]int32][]byte{}}
		n.owner, p.sockets = s, append(p.sockets, s)
	}
	if !first {
		return s
	}
	cookie := cmp.Or(given.Cookie, s.Cookie, p.unusedCookie())
	s.Socket, s.cgroup = *given, p.cgroup(given.Cgroup)
	s.Cookie, s.State = cookie, cmp.Or(s.State, s.impliedState())
	s.view = p.build(part{s, socketView}, socketView, s.viewFields())
	s.tcp, _ = p.visit(part{s, tcpView})
	s.derived, _ = p.visit(part{s, "derived"})
	s.view.owner, s.tcp.owner, s.derived.owner = s, s, s

	types := s.structs()
	members := p.given(given, append(slices.Clip(types), tcpView), "", s.Fields)
	p.memory.fill(s.tcp, content{name: "struct " + tcpView, types: []string{tcpView}, members: members})
	members = append(p.own(p.sockFields(s)), members...)
	p.memory.fill(n, content{name: "struct sock", types: types, members: members})
	// An object that declares only the members that it needs, and has no target's BTF,
	// puts those of each struct at its start. So a cast gives memory of its own.
	types = slices.Clone(types)
	slices.Reverse(types)
	p.memory.fill(s.derived, content{name: "struct " + types[1], types: types, members: members})
	return s
}

// structs lists the structs that start at the socket's address, the most general first.
func (s *socket) structs() []string {
	switch {
	case s.UDP:
		return []string{"sock", "sock_common", "inet_sock", "udp_sock", "udp6_sock"}
	case s.State == stateTimeWait:
		return []string{"sock", "sock_common", "inet_timewait_sock", "tcp_timewait_sock"}
	case s.State == stateNewSynRecv:
		return []string{"sock", "sock_common", "request_sock", "inet_request_sock", "tcp_request_sock"}
	}
	return []string{"sock", "sock_common", "inet_sock", "inet_connection_sock", "tcp_sock", "tcp6_sock"}
}

func (k *Kernel) unusedCookie() (cookie uint64) {
	for _, s := range k.sockets {
		cookie = max(cookie, s.Cookie)
	}
	return cookie + 1
}

func (s *socket) impliedState() uint8 {
	switch {
	case s.Remote.IsValid():
		return stateEstablished
	case s.UDP || !s.Local.IsValid():
		return stateClose
	}
	return stateListen
}

func (s *socket) family() uint32 {
	if s.Local.Addr().Is6() || s.Remote.Addr().Is6() {
		return familyIPv6
	}
	return familyIPv4
}

func (s *socket) protocolAndType() (protocol, kind uint32) {
	const stream, datagram = 1, 2
	if s.UDP {
		return protocolUDP, datagram
	}
	return protocolTCP, stream
}

func (s *socket) isFull() bool { return s.State != stateTimeWait && s.State != stateNewSynRecv }

// putIP gives an address to the member for its family. One that is mapped into IPv6 fills both.
func putIP(fields Fields, v4, v6 string, ip netip.Addr) {
	if ip.Unmap().Is4() {
		fields[v4] = ip.Unmap()
	}
	if ip.Is6() {
		fields[v6] = ip
	}
}

func (s *socket) viewFields() Fields {
	protocol, kind := s.protocolAndType()
	fields := Fields{
		"family": s.family(), "type": kind, "protocol": protocol, "mark": s.Mark, "state": s.State,
		"src_port": s.Local.Port(), "dst_port": s.Remote.Port(), "rx_queue_mapping": -1,
	}
	putIP(fields, "src_ip4", "src_ip6", s.Local.Addr())
	putIP(fields, "dst_ip4", "dst_ip6", s.Remote.Addr())
	return fields
}

// contextFields has what the contexts of socket hooks say of their socket.
func (s *socket) contextFields() Fields {
	protocol, kind := s.protocolAndType()
	fields := Fields{
		"family": s.family(), "user_family": s.family(), "type": kind, "protocol": protocol, "ip_protocol": protocol,
		"state": s.State, "is_fullsock": s.isFull(), "local_port": s.Local.Port(), "remote_port": s.Remote.Port(),
	}
	putIP(fields, "local_ip4", "local_ip6", s.Local.Addr())
	putIP(fields, "remote_ip4", "remote_ip6", s.Remote.Addr())
	return fields
}

func (p *placer) sockFields(s *socket) Fields {
	protocol, kind := s.protocolAndType()
	fields := Fields{
		"skc_family": s.family(), "skc_state": s.State, "skc_num": s.Local.Port(), "skc_dport": s.Remote.Port(), "skc_cookie": s.Cookie,
		"sk_protocol": protocol, "sk_type": kind, "sk_mark": s.Mark, "sk_uid": s.UID, "inet_sport": s.Local.Port(),
		"skc_net.net": p.netNamespace(firstNamespaces), "tw_sport": s.Local.Port(), "tw_substate": s.State,
	}
	putIP(fields, "skc_rcv_saddr", "skc_v6_rcv_saddr", s.Local.Addr())
	putIP(fields, "inet_saddr", "skc_v6_rcv_saddr", s.Local.Addr())
	putIP(fields, "skc_daddr", "skc_v6_daddr", s.Remote.Addr())
	return fields
}

func (k *Kernel) socketOfPacket(*rt.SKB) uint64 {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.packets.view.addr
}

func (k *Kernel) socketByCookie(cookie uint64) *socket {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, s := range slices.Backward(k.sockets) {
		if s.Cookie == cookie {
			return s
		}
	}
	return nil
}

// viewOf returns the struct bpf_sock for a look-up in a map. It is the same for
// all objects of a byte order.
func (k *Kernel) viewOf(s *socket, bigEndian bool) []byte {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, o := range k.objects {
		if (o.ByteOrder() == binary.BigEndian) == bigEndian {
			return k.memory.image(o, s.view)
		}
	}
	return nil
}

// socketAt returns the socket that a program points to, or that its context has, or nil.
func (k *Kernel) socketAt(call rt.HostCall, addr uint64) *socket {
	if addr == rt.ContextAddr() || addr == rt.PacketAddr() {
		return k.contextOf(call).socket
	}
	s, _ := ownerAt[*socket](k, call, addr)
	return s
}

// onSocket makes a helper whose first argument is a socket or a context, and that gives 0 for null.
func onSocket(fn func(*socket, rt.HostCall) (uint64, error)) answer {
	return func(k *Kernel, call rt.HostCall) (uint64, error) {
		if call.Args[0] == 0 {
			return 0, nil
		}
		s := k.socketAt(call, call.Args[0])
		if s == nil {
			return 0, notA("a socket", call.Args[0])
		}
		return fn(s, call)
	}
}
