package rt

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

// inDirtyBuffer puts a packet between bytes that an earlier one has left.
func inDirtyBuffer(pkt []byte, before, after int) []byte {
	return slices.Concat(bytes.Repeat([]byte{0xee}, before), pkt, bytes.Repeat([]byte{0xee}, after))
}

func TestResetInGivesWhatResetGives(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	copying, inPlace := NewXDP(), NewXDP()
	for range 2000 {
		pkt, before := numberedBytes(14+r.IntN(60)), r.IntN(300)
		buf := inDirtyBuffer(pkt, before, r.IntN(100))
		copying.Reset(slices.Clone(pkt))
		inPlace.ResetIn(buf, before, len(pkt))
		for range 6 {
			adjust := []func(*XDP, int32) int64{XDPAdjustHead, XDPAdjustTail, XDPAdjustMeta}[r.IntN(3)]
			delta := 4 * (r.Int32N(24) - 14)
			if adjust(copying, delta) != adjust(inPlace, delta) || !bytes.Equal(copying.AppendFrame(nil), inPlace.AppendFrame(nil)) {
				t.Fatalf("got %x, want %x", inPlace.AppendFrame(nil), copying.AppendFrame(nil))
			}
			if off, ok := inPlace.Offset(); ok && &buf[off] != &inPlace.Data()[0] {
				t.Fatalf("the packet is not at %d", off)
			}
		}
	}
}

func TestResetInGrowsInPlace(t *testing.T) {
	const far = 2 * maxSKBRoom // as in a large UMEM
	pkt := numberedBytes(60)
	x, s := NewXDP(), NewSKB()
	for name, c := range map[string]struct {
		*packet
		reset func([]byte, int, int)
		grow  func(head, tail int32) int64
	}{
		"XDP": {&x.packet, x.ResetIn, func(head, tail int32) int64 { return XDPAdjustHead(x, -head) | XDPAdjustTail(x, tail) }},
		"SKB": {&s.packet, s.ResetIn, func(head, tail int32) int64 {
			return SKBChangeHead(s, uint32(head), 0) | SKBChangeTail(s, s.Len()+uint32(tail), 0)
		}},
	} {
		buf := inDirtyBuffer(pkt, far, 8)
		c.reset(buf, far, len(pkt))
		want := slices.Concat([]byte{0xee}, make([]byte, 20), pkt, make([]byte, 8))
		result := c.grow(20, 8)
		if off, ok := c.Offset(); result != 0 || !ok || off != far-20 || !bytes.Equal(buf[off-1:], want) {
			t.Errorf("%s: result %d, offset %d, %v, and bytes %x", name, result, off, ok, buf[far-21:])
		}
		result = c.grow(0, 1)
		if _, ok := c.Offset(); result != 0 || ok || !bytes.Equal(c.Data(), append(want[1:], 0)) {
			t.Errorf("%s: beyond the buffer, result %d and bytes %x", name, result, c.Data())
		}
	}
}

func TestPacketsWithoutALinkHeader(t *testing.T) {
	x, s := NewXDP(), NewSKB()
	for version, protocol := range map[byte]uint16{4: etherIPv4, 6: etherIPv6, 5: 0} {
		for _, before := range []int{0, ethernetLen} {
			ip := append([]byte{version << 4}, numberedBytes(47)...)
			frame := slices.Concat(make([]byte, 12), []byte{byte(protocol >> 8), byte(protocol)}, ip)
			x.ResetIP(inDirtyBuffer(ip, before, 0), before, len(ip))
			s.ResetIP(inDirtyBuffer(ip, before, 0), before, len(ip))
			if _, inPlace := x.Offset(); !bytes.Equal(x.Data(), frame) || !bytes.Equal(s.Data(), frame) || inPlace != (before > 0) {
				t.Errorf("version %d: got %x and %x", version, x.Data(), s.Data())
			}
			s.ResetBareIP(inDirtyBuffer(ip, before, 0), before, len(ip))
			if !bytes.Equal(s.AppendFrame(nil), ip) || s.Protocol != protocol || (s.Family != 0) != (protocol != 0) {
				t.Errorf("version %d: got %x, protocol %#x and family %d", version, s.Data(), s.Protocol, s.Family)
			}
		}
	}
}
