package rt

// The page that BPF_PROG_TEST_RUN gives an XDP program on x86-64.
const (
	xdpHeadroom  = 256        // before the packet
	xdpFrameSize = 40         // at the start of that, kept for struct xdp_frame
	xdpPageEnd   = 4096 - 320 // the rest is kept for struct skb_shared_info
)

// loopbackIfindex is the device that a test run's packets come from.
const loopbackIfindex = 1

// XDP is the context of an XDP program: Linux's struct xdp_md. Make one with
// NewXDP, and do not copy it.
type XDP struct {
	packet
	IngressIfindex uint32
	RxQueueIndex   uint32
	EgressIfindex  uint32
	headMoved      int32   // by xdp_adjust_head, since Reset
	key            [4]byte // for redirect_map, whose look-up would move a local to the heap
	_              gap
}

// NewXDP returns a context without a packet.
func NewXDP() *XDP {
	x := new(XDP)
	x.initPacket(x)
	x.Reset(nil)
	return x
}

// Reset makes the Ethernet frame pkt the packet, arriving on queue 0 of device
// 1. It is not copied: the program writes to it, until a helper needs more room
// than it has. Read the outcome from Data.
func (x *XDP) Reset(pkt []byte) { x.ResetIn(pkt, 0, len(pkt)) }

// AppendFrame appends what BPF_PROG_TEST_RUN would return: the metadata, then the packet.
func (x *XDP) AppendFrame(dst []byte) []byte {
	return append(append(dst, x.Meta()...), x.data...)
}

// headroom is how many bytes a program can add before the packet.
func (x *XDP) headroom() int64 { return xdpHeadroom - xdpFrameSize + int64(x.headMoved) }

// XDPAdjustHead is bpf_xdp_adjust_head. It is for generated code.
func XDPAdjustHead(x *XDP, delta int32) int64 {
	size, metaLen := int64(len(x.data))-int64(delta), int64(x.metaLen)
	if size < ethernetLen || metaLen > x.headroom()+int64(delta) {
		return -eINVAL
	}
	x.headMoved += delta
	start := x.start + int(delta)
	if start < 0 || metaLen > 0 {
		x.moveHead(int(delta))
		return 0
	}
	// Nothing is to be copied.
	data, uncovered := x.buf[start:start+int(size):start+int(size)], x.floor-start
	x.start, x.data = start, data
	if uncovered > 0 {
		x.floor = start
		clear(data[:uncovered])
	}
	return 0
}

// XDPAdjustTail is bpf_xdp_adjust_tail. It is for generated code.
func XDPAdjustTail(x *XDP, delta int32) int64 {
	size := int64(len(x.data)) + int64(delta)
	if size < ethernetLen || delta > 0 && xdpFrameSize+x.headroom()+size > xdpPageEnd {
		return -eINVAL
	}
	x.resize(int(size))
	return 0
}

// XDPAdjustMeta is bpf_xdp_adjust_meta. It is for generated code.
func XDPAdjustMeta(x *XDP, delta int32) int64 {
	size := int64(x.metaLen) - int64(delta)
	switch {
	case size < 0 || size > x.headroom():
		return -eINVAL
	case size%4 != 0 || size > maxMetaLen:
		return -eACCES
	}
	x.resizeMeta(int(size))
	return 0
}

// XDPGetBuffLen is bpf_xdp_get_buff_len. It is for generated code.
func XDPGetBuffLen(x *XDP) uint64 { return uint64(len(x.data)) }

// XDPLoadBytes is bpf_xdp_load_bytes. It is for generated code.
func XDPLoadBytes(x *XDP, offset uint32, to []byte) int64 {
	status := x.check(offset, len(to))
	if status == 0 {
		copy(to, x.data[offset:])
	}
	return status
}

// XDPStoreBytes is bpf_xdp_store_bytes. It is for generated code.
func XDPStoreBytes(x *XDP, offset uint32, from []byte) int64 {
	status := x.check(offset, len(from))
	if status == 0 {
		copy(x.data[offset:], from)
	}
	return status
}

func (x *XDP) check(offset uint32, n int) int64 {
	switch {
	case offset > 0xffff || n > 0xffff:
		return -eFAULT
	case int(offset)+n > len(x.data):
		return -eINVAL
	}
	return 0
}
