package fake

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// SocketOption is what a program set with bpf_setsockopt.
type SocketOption struct {
	Socket      *Socket
	Level, Name int32
	Value       []byte
}

var socketHelpers = map[string]answer{
	"get_socket_cookie": onSocket(func(s *socket, _ rt.HostCall) (uint64, error) { return s.Cookie, nil }),
	"get_socket_uid":    onSocket(func(s *socket, _ rt.HostCall) (uint64, error) { return uint64(s.UID), nil }),

	"sk_lookup_tcp":  lookUpSocket(false),
	"skc_lookup_tcp": lookUpSocket(false),
	"sk_lookup_udp":  lookUpSocket(true),
	"sk_release":     nothing,

	"sk_fullsock":              cast(asView, (*socket).isFull),
	"get_listener_sock":        cast(asView, func(s *socket) bool { return s.State == stateListen }),
	"tcp_sock":                 cast(asTCPView, isFullTCP),
	"skc_to_tcp_sock":          cast(asSock, isFullTCP),
	"skc_to_tcp6_sock":         cast(asSock, func(s *socket) bool { return isFullTCP(s) && s.family() == familyIPv6 }),
	"skc_to_udp6_sock":         cast(asSock, func(s *socket) bool { return s.UDP && s.family() == familyIPv6 }),
	"skc_to_tcp_timewait_sock": cast(asSock, func(s *socket) bool { return !s.UDP && s.State == stateTimeWait }),
	"skc_to_tcp_request_sock":  cast(asSock, func(s *socket) bool { return !s.UDP && s.State == stateNewSynRecv }),
	"skc_to_unix_sock":         cast(asSock, func(*socket) bool { return false }),
	"skc_to_mptcp_sock":        cast(asSock, func(*socket) bool { return false }),

	"setsockopt":            (*Kernel).setOption,
	"getsockopt":            onSocket(getOption),
	"sock_ops_cb_flags_set": (*Kernel).setCallbackFlags,
	"bind":                  (*Kernel).bindSocket,
}

func isFullTCP(s *socket) bool { return !s.UDP && s.isFull() }

func asView(s *socket) *node    { return s.view }
func asTCPView(s *socket) *node { return s.tcp }
func asSock(s *socket) *node    { return s.derived }

// cast makes a helper that shows a socket as another struct, if it is one.
func cast(as func(*socket) *node, is func(*socket) bool) answer {
	return onSocket(func(s *socket, _ rt.HostCall) (uint64, error) {
		if !is(s) {
			return 0, nil
		}
		return as(s).addr, nil
	})
}

// lookUpSocket makes a helper that finds the socket which would receive a tuple.
// There is one network namespace.
func lookUpSocket(udp bool) answer {
	return func(k *Kernel, call rt.HostCall) (uint64, error) {
		tuple, err := input(call, 1)
		if err != nil {
			return 0, err
		}
		from, to, ok := parseTuple(tuple)
		if isCurrentNetns := int32(call.Args[3]) < 0; !ok || !isCurrentNetns || call.Args[4] != 0 {
			return 0, nil
		}
		var found uint64
		best := 0
		for _, s := range k.sockets {
			if score := s.match(from, to); s.UDP == udp && score > best {
				found, best = s.view.addr, score
			}
		}
		return found, nil
	}
}

// parseTuple reads a struct bpf_sock_tuple: both addresses, then both ports.
func parseTuple(tuple []byte) (from, to netip.AddrPort, ok bool) {
	if len(tuple) != 12 && len(tuple) != 36 {
		return from, to, false
	}
	n := (len(tuple) - 4) / 2
	end := func(addr, port int) netip.AddrPort {
		ip, _ := netip.AddrFromSlice(tuple[addr:][:n])
		return netip.AddrPortFrom(ip, binary.BigEndian.Uint16(tuple[port:]))
	}
	return end(0, 2*n), end(n, 2*n+2), true
}

// match is 0 if the socket does not take a packet, and higher the more exactly it does.
func (s *socket) match(from, to netip.AddrPort) int {
	local := s.Local.Addr().Unmap()
	switch {
	case !s.Local.IsValid() || s.Local.Port() != to.Port() || !s.UDP && s.State == stateClose:
		return 0
	case s.Remote.IsValid():
		if local == to.Addr() && s.Remote.Addr().Unmap() == from.Addr() && s.Remote.Port() == from.Port() {
			return 4
		}
	case local == to.Addr():
		return 3
	case local.IsUnspecified() && local.Is4() == to.Addr().Is4():
		return 2
	case local == netip.IPv6Unspecified():
		return 1
	}
	return 0
}

// setOption takes any option, and changes nothing but what getOption gives.
func (k *Kernel) setOption(call rt.HostCall) (uint64, error) {
	s := k.socketAt(call, call.Args[0])
	if s == nil {
		return 0, notA("a socket", call.Args[0])
	}
	value, err := input(call, 3)
	if err != nil {
		return 0, err
	}
	const maxOptions = 256
	option := SocketOption{s.given, int32(call.Args[1]), int32(call.Args[2]), bytes.Clone(value)}
	if len(value) > pageSize || len(s.options) == maxOptions {
		return fail(eINVAL)
	}
	if !k.record.hasRoom(len(value)) {
		return fail(eNOMEM)
	}
	s.options[[2]int32{option.Level, option.Name}] = bytes.Clone(value)
	return note(&k.record.Options, option)
}

// getOption gives zeros for an option that was never set.
func getOption(s *socket, call rt.HostCall) (uint64, error) {
	to, err := output(call, 3)
	clear(to)
	copy(to, s.options[[2]int32{int32(call.Args[1]), int32(call.Args[2])}])
	return 0, err
}

// setCallbackFlags returns the flags that Linux does not know.
func (k *Kernel) setCallbackFlags(call rt.HostCall) (uint64, error) {
	const known = 0x7f
	c, flags := k.contextOf(call), int32(call.Args[1])
	if !c.socket.isFull() {
		return fail(eINVAL)
	}
	c.set("bpf_sock_ops_cb_flags", uint64(flags&known))
	return uint64(flags &^ known), nil
}

// set changes a member, if the context has it.
func (c *Context) set(path string, number uint64) {
	if c.program == nil {
		return
	}
	if member, f, err := c.layout.field(c.Data(), path); err == nil {
		c.layout.write(member, f, value{number: number})
	}
}

func (k *Kernel) bindSocket(call rt.HostCall) (uint64, error) {
	const sizeIPv4, sizeIPv6 = 16, 24
	address, err := input(call, 1)
	if err != nil {
		return 0, err
	}
	if len(address) < 2 {
		return fail(eINVAL)
	}
	var ip netip.Addr
	switch family := call.Object().ByteOrder().Uint16(address); {
	case family == familyIPv4 && len(address) >= sizeIPv4:
		ip = netip.AddrFrom4([4]byte(address[4:]))
	case family == familyIPv6 && len(address) >= sizeIPv6:
		ip = netip.AddrFrom16([16]byte(address[8:]))
	case family == familyIPv4 || family == familyIPv6:
		return fail(eINVAL)
	default:
		return fail(eAFNOSUPPORT)
	}
	return note(&k.record.Binds, netip.AddrPortFrom(ip, binary.BigEndian.Uint16(address[2:])))
}
