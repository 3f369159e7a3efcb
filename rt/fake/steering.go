package fake

import "github.com/bpf2go-src/bpf2go-src/rt"

var steeringHelpers = map[string]answer{
	"sk_assign":           (*Kernel).assign,
	"sk_select_reuseport": (*Kernel).selectReuseport,
	"sock_map_update":     (*Kernel).storeOwnSocket,
	"sock_hash_update":    (*Kernel).storeOwnSocket,
	"sk_redirect_map":     redirectToSocket(sockMap, (*socket).takesPacket),
	"msg_redirect_map":    redirectToSocket(sockMap, (*socket).takesMessage),
	"sk_redirect_hash":    redirectToSocket(sockHash, (*socket).takesPacket),
	"msg_redirect_hash":   redirectToSocket(sockHash, (*socket).takesMessage),
}

func (k *Kernel) assign(call rt.HostCall) (uint64, error) {
	addr, flags := call.Args[1], call.Args[2]
	s := k.socketAt(call, addr)
	if s == nil && addr != 0 {
		return 0, notA("a socket", addr)
	}
	if _, isPacket := call.Context().(*rt.SKB); !isPacket {
		return k.assignInLookup(call, s, flags)
	}
	if s == nil || flags != 0 {
		return fail(eINVAL)
	}
	return note(&k.record.Selected, s.given)
}

// assignInLookup is sk_assign for sk_lookup programs. It works on the context's
// bytes, which a test run may have made without the kernel.
func (k *Kernel) assignInLookup(call rt.HostCall, s *socket, flags uint64) (uint64, error) {
	const replace, noReuseport = 1, 2
	const selectedAt, familyAt, protocolAt, known = 0, 8, 12, 16 // in struct bpf_sk_lookup
	ctx, err := call.Writable(rt.ContextAddr(), known)
	if err != nil {
		return 0, err
	}
	order := call.Object().ByteOrder()
	if flags&^(replace|noReuseport) != 0 {
		return fail(eINVAL)
	}
	if errno := s.takesLookup(order.Uint32(ctx[familyAt:]), order.Uint32(ctx[protocolAt:])); errno != 0 {
		return fail(errno)
	}
	if order.Uint64(ctx[selectedAt:]) != 0 && flags&replace == 0 {
		return fail(eEXIST)
	}
	if s == nil {
		order.PutUint64(ctx[selectedAt:], 0)
		return note(&k.record.Selected, nil)
	}
	order.PutUint64(ctx[selectedAt:], s.view.addr)
	return note(&k.record.Selected, s.given)
}

// takesLookup says why a socket, which may be nil, cannot get a new connection.
func (s *socket) takesLookup(family, protocol uint32) rt.Errno {
	if s == nil {
		return 0
	}
	switch own, _ := s.protocolAndType(); {
	case s.UDP && s.State != stateClose, !s.UDP && s.State != stateListen:
		return eSOCKTNOSUPPORT
	case own != protocol:
		return ePROTOTYPE
	case s.family() == familyIPv4 && family != familyIPv4:
		return eAFNOSUPPORT
	}
	return 0
}

// socketKey returns the map of the second argument, and the key that the third points to.
func socketKey(call rt.HostCall) (*table, []byte, error) {
	t, err := tableAt(call, 1, socketKinds...)
	if err != nil {
		return nil, nil, err
	}
	key, err := call.Readable(call.Args[2], t.spec.KeySize)
	return t, key, err
}

// selectReuseport takes all sockets for members of the group.
func (k *Kernel) selectReuseport(call rt.HostCall) (uint64, error) {
	t, key, err := socketKey(call)
	if err != nil {
		return 0, err
	}
	s := t.entry(key).socket
	if s == nil {
		return fail(eNOENT)
	}
	return note(&k.record.Selected, s.given)
}

func (k *Kernel) storeOwnSocket(call rt.HostCall) (uint64, error) {
	t, key, err := socketKey(call)
	if err != nil {
		return 0, err
	}
	s := k.contextOf(call).socket
	_, errno := t.put(key, entry{t.encode(s.Cookie, t.spec.ValueSize), s}, call.Args[3])
	return fail(errno)
}

func (s *socket) takesPacket(bool) bool {
	return s.State == stateEstablished || !s.UDP && s.State != stateListen
}

func (s *socket) takesMessage(ingress bool) bool {
	return s.takesPacket(ingress) && (ingress || !s.UDP)
}

func redirectToSocket(kind rt.MapKind, takes func(s *socket, ingress bool) bool) answer {
	const drop, pass, ingress = 0, 1, 1
	return func(k *Kernel, call rt.HostCall) (uint64, error) {
		t, err := tableAt(call, 1, kind)
		if err != nil {
			return 0, err
		}
		key := t.encode(call.Args[2], t.spec.KeySize)
		if kind == sockHash {
			key, err = call.Readable(call.Args[2], t.spec.KeySize)
		}
		s, flags := t.entry(key).socket, call.Args[3]
		if err != nil || s == nil || flags&^ingress != 0 || !takes(s, flags == ingress) {
			return drop, err
		}
		if status, _ := note(&k.record.Selected, s.given); status != 0 {
			return drop, nil
		}
		return pass, nil
	}
}
