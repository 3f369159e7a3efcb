package rt

import "encoding/binary"

// Flags of bpf_skb_set_tunnel_key. TunnelIPv6 also goes with bpf_skb_get_tunnel_key.
const (
	TunnelIPv6 = 1 << iota
	TunnelZeroCsum
	TunnelDontFragment
	TunnelSequence
	TunnelNoKey
)

// TunnelGetFlags has bpf_skb_get_tunnel_key fill in tunnel_flags.
const TunnelGetFlags = 1 << 4

// Tunnel is what a tunnel device needs to send a packet, or knows of one that it has received.
type Tunnel struct {
	ID    uint32 // such as VXLAN's network identifier
	Flags uint32 // TunnelIPv6 and its kin

	// The addresses of the outer header, in network order. IPv4 takes the first four bytes.
	Source, Destination [16]byte

	Label    uint32 // IPv6's flow label
	TOS, TTL uint8
	Options  []byte // such as Geneve's
}

// tunnelState says where a packet's Tunnel comes from. It is 0 without one.
type tunnelState uint8

const (
	tunnelReceived tunnelState = 1 << iota
	tunnelChosen
	tunnelHasOptions // which stays set when a program replaces them by none
)

// Tunnel returns the tunnel that a program or SetTunnel chose last since Reset,
// if any. Its Options last until the next run.
func (s *SKB) Tunnel() (Tunnel, bool) {
	if s.tunneled == 0 {
		return Tunnel{}, false
	}
	return s.tunnel, true
}

// SetTunnel makes the packet one that has come out of a tunnel, so that a
// program finds Source as the remote address. Call it after Reset.
func (s *SKB) SetTunnel(t Tunnel) {
	t.Options = append(s.tunnel.Options[:0], t.Options...)
	s.tunnel, s.tunneled = t, tunnelReceived
	if len(t.Options) > 0 {
		s.tunneled |= tunnelHasOptions
	}
}

// Offsets in struct bpf_tunnel_key. It ended at some of them in older kernels.
const (
	tunnelRemote  = 4
	tunnelOldTOS  = 8
	tunnelTOS     = 20
	tunnelTTL     = 21
	tunnelExt     = 22
	tunnelLabel   = 24
	tunnelLocal   = 28
	tunnelKeySize = 44
)

func isTunnelKeySize(n int) bool {
	return n == tunnelKeySize || n == tunnelLocal || n == tunnelLabel || n == tunnelExt || n == tunnelOldTOS
}

// SKBSetTunnelKey is bpf_skb_set_tunnel_key. It is for generated code.
func SKBSetTunnelKey(s *SKB, run *Run, from []byte, flags uint64) int64 {
	if flags&^(TunnelIPv6|TunnelZeroCsum|TunnelDontFragment|TunnelSequence|TunnelNoKey) != 0 || !isTunnelKeySize(len(from)) {
		return -eINVAL
	}
	var key [tunnelKeySize]byte
	copy(key[:], from)
	label := uint32(run.decode(key[tunnelLabel:][:4]))
	if label != 0 && flags&TunnelIPv6 == 0 || key[tunnelExt]|key[tunnelExt+1] != 0 {
		return -eINVAL
	}
	t := Tunnel{
		ID: uint32(run.decode(key[:4])), Flags: uint32(flags), Label: label & flowLabelMask,
		TOS: key[tunnelTOS], TTL: key[tunnelTTL], Options: s.tunnel.Options[:0],
	}
	t.copyAddress(run, t.Destination[:], key[tunnelRemote:])
	t.copyAddress(run, t.Source[:], key[tunnelLocal:])
	s.tunnel, s.tunneled = t, tunnelChosen
	return 0
}

// SKBGetTunnelKey is bpf_skb_get_tunnel_key. It is for generated code.
func SKBGetTunnelKey(s *SKB, run *Run, to []byte, flags uint64) int64 {
	clear(to)
	t := &s.tunnel
	switch {
	case s.tunneled == 0 || flags&^(TunnelIPv6|TunnelGetFlags) != 0:
		return -eINVAL
	case (uint32(flags)^t.Flags)&TunnelIPv6 != 0:
		return -ePROTO
	case !isTunnelKeySize(len(to)), len(to) == tunnelOldTOS && flags&TunnelIPv6 != 0:
		return -eINVAL
	}
	key := [tunnelKeySize]byte{tunnelTOS: t.TOS, tunnelTTL: t.TTL}
	run.encode(key[:4], uint64(t.ID))
	t.copyAddress(run, key[tunnelRemote:], t.Source[:])
	t.copyAddress(run, key[tunnelLocal:], t.Destination[:])
	if flags&TunnelIPv6 != 0 {
		run.encode(key[tunnelLabel:][:4], uint64(t.Label))
	}
	if flags&TunnelGetFlags != 0 {
		binary.BigEndian.PutUint16(key[tunnelExt:], s.tunnelFlags())
	}
	copy(to, key[:])
	return 0
}

// copyAddress copies in either direction. A key has an IPv4 address as a number.
func (t *Tunnel) copyAddress(run *Run, to, from []byte) {
	if t.Flags&TunnelIPv6 != 0 {
		copy(to[:16], from)
	} else {
		run.encode(to[:4], uint64(binary.BigEndian.Uint32(from)))
	}
}

// tunnelFlags returns Linux's TUNNEL_ bits.
func (s *SKB) tunnelFlags() (bits uint16) {
	const checksum, key, sequence, dontFragment, noCache, anyOptions = 0x1, 0x4, 0x8, 0x100, 0x2000, 0xd800
	add := func(bit uint16, when bool) {
		if when {
			bits |= bit
		}
	}
	flags := s.tunnel.Flags
	add(checksum, flags&TunnelZeroCsum == 0)
	add(key, flags&TunnelNoKey == 0)
	add(sequence, flags&TunnelSequence != 0)
	add(dontFragment, flags&TunnelDontFragment != 0)
	add(noCache, s.tunneled&tunnelChosen != 0)
	add(anyOptions, s.tunneled&tunnelHasOptions != 0)
	return bits
}

// SKBSetTunnelOpt is bpf_skb_set_tunnel_opt. It is for generated code.
func SKBSetTunnelOpt(s *SKB, from []byte) int64 {
	const maxOptions = 255
	switch {
	case s.tunneled&tunnelChosen == 0 || len(from)%4 != 0:
		return -eINVAL
	case len(from) > maxOptions:
		return -eNOMEM
	case len(from) > 0:
		s.tunneled |= tunnelHasOptions
	}
	s.tunnel.Options = append(s.tunnel.Options[:0], from...)
	return 0
}

// SKBGetTunnelOpt is bpf_skb_get_tunnel_opt. It is for generated code.
func SKBGetTunnelOpt(s *SKB, to []byte) int64 {
	clear(to)
	switch {
	case s.tunneled&tunnelHasOptions == 0:
		return -eNOENT
	case len(to) < len(s.tunnel.Options):
		return -eNOMEM
	}
	return int64(copy(to, s.tunnel.Options))
}
