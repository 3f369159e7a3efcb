package rt

// MTUCheckSegments is the flag of bpf_check_mtu.
const MTUCheckSegments = 1

const (
	loopbackMTU = 65536
	ethernetMTU = 1500
)

// WithMTU declares an Ethernet device to bpf_check_mtu. Without it there is the
// loopback device, number 1, and the packet's own, which takes 1500 bytes.
func WithMTU(ifindex, mtu uint32) Option {
	return func(s *settings) {
		if s.env.mtus == nil {
			s.env.mtus = map[uint32]uint32{}
		}
		s.env.mtus[ifindex] = mtu
	}
}

// XDPCheckMTU is bpf_check_mtu in an XDP program. It is for generated code.
func XDPCheckMTU(x *XDP, run *Run, ifindex uint32, length []byte, change int32, flags uint64) int64 {
	if flags != 0 {
		return -eINVAL
	}
	return checkMTU(run, x.IngressIfindex, ifindex, length, change)
}

// SKBCheckMTU is bpf_check_mtu in a TC program. It is for generated code.
func SKBCheckMTU(s *SKB, run *Run, ifindex uint32, length []byte, change int32, flags uint64) int64 {
	if flags&^MTUCheckSegments != 0 || flags != 0 && (change != 0 || run.decode(length) != 0) {
		return -eINVAL
	}
	status := checkMTU(run, s.Ifindex, ifindex, length, change)
	switch {
	case status <= 0 || s.GSOSize == 0:
		return status
	case flags != 0: // a test run's packet has no transport header to measure segments from
		return -eINVAL
	}
	return 0
}

// checkMTU takes the length from the packet if the program gives 0, and replaces it by the MTU.
func checkMTU(run *Run, own, ifindex uint32, length []byte, change int32) int64 {
	const fragmentationNeeded = 1
	if ifindex == 0 {
		ifindex = own
	}
	mtu, declared := run.object.env.mtus[ifindex]
	switch {
	case declared:
	case ifindex == loopbackIfindex:
		mtu = loopbackMTU
	case ifindex == own:
		mtu = ethernetMTU
	default:
		return -eNODEV
	}
	size := int32(len(run.base.data))
	if given := int32(run.decode(length)); given != 0 {
		size = given + ethernetLen
	}
	run.encode(length, uint64(mtu))
	if size+change > int32(mtu)+ethernetLen {
		return fragmentationNeeded
	}
	return 0
}
