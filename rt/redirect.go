package rt

// Flags of the redirect helpers. The low two bits of bpf_redirect_map's are its
// result for an empty slot.
const (
	RedirectIngress        = 1 << 0
	RedirectBroadcast      = 1 << 3
	RedirectExcludeIngress = 1 << 4
)

// RedirectKind says which helper chose a Redirect.
type RedirectKind uint8

// The kinds of redirect.
const (
	ToDevice   RedirectKind = iota + 1 // bpf_redirect
	ToPeer                             // bpf_redirect_peer
	ToNeighbor                         // bpf_redirect_neigh
	ToMap                              // bpf_redirect_map
)

// Redirect is where a program asked to have its packet sent. Sending it is up to the host.
type Redirect struct {
	Kind    RedirectKind
	Ifindex uint32 // except for ToMap
	Map     RawMap // for ToMap, with Key
	Key     uint32
	Flags   uint64 // RedirectIngress, or RedirectBroadcast and RedirectExcludeIngress

	// For ToNeighbor: the next hop in network order, if its family is not 0.
	NextHopFamily uint32
	NextHop       [16]byte
}

// Redirect returns the target that was chosen last since Reset, if any. It
// counts when the verdict is XDPRedirect or TCRedirect.
func (p *packet) Redirect() (Redirect, bool) {
	if !p.redirected {
		return Redirect{}, false
	}
	return p.target, true
}

func (p *packet) redirect(target Redirect) { p.target, p.redirected = target, true }

// XDPRedirectDevice is bpf_redirect in an XDP program. It is for generated code.
func XDPRedirectDevice(x *XDP, ifindex uint32, flags uint64) int64 {
	if flags != 0 {
		return int64(XDPAborted)
	}
	x.redirect(Redirect{Kind: ToDevice, Ifindex: ifindex})
	return int64(XDPRedirect)
}

// XDPRedirectMap is bpf_redirect_map. It is for generated code.
func XDPRedirectMap(x *XDP, m RawMap, key uint32, flags uint64) int64 {
	const fallback = 3
	spec, allowed := m.Spec(), uint64(fallback)
	switch spec.Kind {
	case MapDevMap, MapDevMapHash:
		allowed |= RedirectBroadcast | RedirectExcludeIngress
	case MapCPUMap, MapXSKMap:
	default:
		return int64(XDPAborted)
	}
	if flags&^allowed != 0 {
		return int64(XDPAborted)
	}
	target := Redirect{Kind: ToMap, Map: m, Key: key}
	byteOrder(spec.BigEndian).PutUint32(x.key[:], key)
	if flags&RedirectBroadcast != 0 {
		target.Flags = flags &^ fallback
	} else if m.lookup(x.CPU(), x.key[:]) == nil {
		x.redirected = false
		return int64(flags & fallback)
	}
	x.redirect(target)
	return int64(XDPRedirect)
}

// SKBRedirectDevice is bpf_redirect in a TC program. It is for generated code.
func SKBRedirectDevice(s *SKB, ifindex uint32, flags uint64) int64 {
	if flags&^RedirectIngress != 0 {
		return int64(TCShot)
	}
	s.redirect(Redirect{Kind: ToDevice, Ifindex: ifindex, Flags: flags})
	return int64(TCRedirect)
}

// SKBRedirectPeer is bpf_redirect_peer. It is for generated code.
func SKBRedirectPeer(s *SKB, ifindex uint32, flags uint64) int64 {
	if flags != 0 {
		return int64(TCShot)
	}
	s.redirect(Redirect{Kind: ToPeer, Ifindex: ifindex})
	return int64(TCRedirect)
}

// SKBRedirectNeigh is bpf_redirect_neigh; params is empty or a struct bpf_redir_neigh.
// It is for generated code.
func SKBRedirectNeigh(s *SKB, run *Run, ifindex uint32, params []byte, flags uint64) int64 {
	target := Redirect{Kind: ToNeighbor, Ifindex: ifindex}
	if flags != 0 || len(params) > 0 && len(params) < 4+len(target.NextHop) {
		return int64(TCShot)
	}
	if len(params) > 0 {
		target.NextHopFamily = uint32(run.decode(params[:4]))
		copy(target.NextHop[:], params[4:])
	}
	s.redirect(target)
	return int64(TCRedirect)
}

// Clone is a copy of a packet that a program sent with bpf_clone_redirect.
type Clone struct {
	Ifindex uint32
	Flags   uint64 // 0 or RedirectIngress
	Data    []byte
}

// maxClones bounds the memory that one packet can take.
const maxClones = 255

// Clones returns the copies that were sent since Reset. They last until the next.
func (s *SKB) Clones() []Clone { return s.clones[:s.cloned:s.cloned] }

// SKBCloneRedirect is bpf_clone_redirect. Every device but 0 exists. It is for generated code.
func SKBCloneRedirect(s *SKB, ifindex uint32, flags uint64) int64 {
	switch {
	case flags&^RedirectIngress != 0 || ifindex == 0:
		return -eINVAL
	case s.cloned == maxClones:
		return -eNOMEM
	case int(s.cloned) == len(s.clones):
		s.clones = append(s.clones, Clone{})
	}
	clone := &s.clones[s.cloned]
	*clone = Clone{Ifindex: ifindex, Flags: flags, Data: append(clone.Data[:0], s.data...)}
	s.cloned++
	return 0
}
