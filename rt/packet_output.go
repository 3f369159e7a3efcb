package rt

// WithKernelPackets tells bpf_skb_output and bpf_xdp_output what a tracing
// program's pointer to a struct sk_buff or xdp_buff stands for: packetAt returns
// the packet's bytes, or nil. Without it such a packet is empty.
func WithKernelPackets(packetAt func(ctx Context, addr uint64) []byte) Option {
	return func(s *settings) { s.env.packets = packetAt }
}

// SKBOutput is bpf_skb_output. It is for generated code.
func SKBOutput(run *Run, skb uint64, m RawMap, flags uint64, data []byte) int64 {
	return run.outputPacket(skb, run.kernelPacket(skb), m, flags, data)
}

// XDPOutput is bpf_xdp_output. It also follows the two pointers with which
// struct xdp_buff begins. It is for generated code.
func XDPOutput(run *Run, xdp uint64, m RawMap, flags uint64, data []byte) int64 {
	packet := run.kernelPacket(xdp)
	if ends, err := run.Readable(xdp, 16); packet == nil && err == nil {
		start, end := run.decode(ends[:8]), run.decode(ends[8:])
		packet, _ = run.Readable(start, uint32(end-start)) // without it, capturing fails
	}
	return run.outputPacket(xdp, packet, m, flags, data)
}

func (r *Run) kernelPacket(addr uint64) []byte {
	if packetAt := r.env().packets; packetAt != nil && addr != 0 {
		return packetAt(r.context, addr)
	}
	return nil
}

func (r *Run) outputPacket(addr uint64, packet []byte, m RawMap, flags uint64, data []byte) int64 {
	const usedBits = 52
	if addr == 0 && flags>>usedBits == 0 {
		return -eFAULT
	}
	return perfOutput(r.CPU(), m, flags, data, packet)
}
