package rt

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"testing"
)

func numberedBytes(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(i + 1)
	}
	return b
}

func TestPacketIsCopiedOnlyToGrow(t *testing.T) {
	x, callers := NewXDP(), numberedBytes(64)
	x.Reset(callers[:40])
	XDPAdjustHead(x, 8)
	XDPAdjustTail(x, -4)
	XDPAdjustHead(x, -8)
	if &x.Data()[0] != &callers[0] {
		t.Error("the packet was copied though it fits")
	}
	XDPAdjustTail(x, 8)
	if want := append(numberedBytes(36), make([]byte, 8)...); !bytes.Equal(x.Data(), want) || !bytes.Equal(callers, numberedBytes(64)) {
		t.Errorf("the packet is %x, and the caller has %x", x.Data(), callers)
	}

	x.Reset(x.Data()[2:30])
	XDPAdjustHead(x, -4)
	if want := append(make([]byte, 4), numberedBytes(30)[2:]...); !bytes.Equal(x.Data(), want) {
		t.Errorf("a packet in the context's own room became %x", x.Data())
	}
}

// The expectations follow bpf_xdp_adjust_meta and bpf_xdp_adjust_head in Linux's net/core/filter.c.
func TestXDPAdjustMeta(t *testing.T) {
	x := NewXDP()
	for _, c := range []struct {
		head, meta int32
		want       int64
	}{
		{0, 0, 0}, {0, -4, 0}, {0, 4, -eINVAL}, {0, -3, -eACCES}, {0, -216, 0}, {0, -217, -eINVAL}, {-200, -20, -eINVAL},
		{40, -252, 0}, {40, -256, -eACCES}, {40, -260, -eINVAL}, {0, -1 << 31, -eINVAL},
	} {
		x.Reset(numberedBytes(60))
		XDPAdjustHead(x, c.head)
		if got := XDPAdjustMeta(x, c.meta); got != c.want || got == 0 && len(x.Meta()) != int(-c.meta) {
			t.Errorf("%+v: got %d, and %d bytes", c, got, len(x.Meta()))
		}
	}

	packet := numberedBytes(60)
	x.Reset(slices.Clone(packet))
	XDPAdjustHead(x, 4)
	XDPAdjustMeta(x, -8)
	if XDPAdjustHead(x, -213) != -eINVAL || XDPAdjustHead(x, -212) != 0 || XDPAdjustHead(x, 222) != 0 {
		t.Error("metadata does not count against the headroom")
	}
	if got, want := x.AppendFrame(nil), slices.Concat([]byte{0, 0, 0, 0, 1, 2, 3, 4}, packet[14:]); !bytes.Equal(got, want) {
		t.Errorf("metadata did not move with the packet: %x", got)
	}
	if x.SetMeta(make([]byte, 3)) == nil || x.SetMeta(make([]byte, 256)) == nil {
		t.Error("SetMeta took a length that Linux refuses")
	}
}

func TestSKBGrowthIsBounded(t *testing.T) {
	s := NewSKB()
	s.Reset(numberedBytes(60))
	run := s.Start(runObject(t, false))
	for SKBVLANPush(s, run, 0, 1) == 0 {
		if len(s.Data()) > maxSKBRoom {
			t.Fatal("tags pile up without end")
		}
	}
}

func TestHostSeesRedirects(t *testing.T) {
	s, x := NewSKB(), NewXDP()
	s.Reset(numberedBytes(20))
	run := s.Start(runObject(t, true))
	devices, err := NewDevMap(MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: 4, BigEndian: true})
	if err != nil {
		t.Fatal(err)
	}
	wantFault(t, "Put", devices.Put([]byte{0, 0, 0, 2}, []byte{0, 0, 0, 9}, UpdateAny), nil)
	expect := func(p *packet, want Redirect) {
		t.Helper()
		if got, ok := p.Redirect(); got != want || ok != (want.Kind != 0) {
			t.Errorf("got %+v, %v; want %+v", got, ok, want)
		}
	}
	XDPRedirectDevice(x, 3, 0)
	expect(&x.packet, Redirect{Kind: ToDevice, Ifindex: 3})
	XDPRedirectMap(x, devices, 2, 1)
	expect(&x.packet, Redirect{Kind: ToMap, Map: devices, Key: 2})
	XDPRedirectMap(x, devices, 1, 1)
	expect(&x.packet, Redirect{})
	XDPRedirectMap(x, devices, 0, RedirectBroadcast|1)
	expect(&x.packet, Redirect{Kind: ToMap, Map: devices, Flags: RedirectBroadcast})
	SKBRedirectDevice(s, 4, RedirectIngress)
	expect(&s.packet, Redirect{Kind: ToDevice, Ifindex: 4, Flags: RedirectIngress})
	SKBRedirectPeer(s, 5, 0)
	expect(&s.packet, Redirect{Kind: ToPeer, Ifindex: 5})
	SKBRedirectNeigh(s, run, 6, []byte{3: familyIPv4, 4: 10, 19: 0}, 0)
	expect(&s.packet, Redirect{Kind: ToNeighbor, Ifindex: 6, NextHopFamily: familyIPv4, NextHop: [16]byte{10}})

	for SKBCloneRedirect(s, 7, RedirectIngress) == 0 {
		s.Data()[0]++
	}
	if clones := s.Clones(); len(clones) != maxClones || clones[0].Ifindex != 7 || !bytes.Equal(clones[0].Data, numberedBytes(20)) {
		t.Errorf("%d clones, the first %+v", len(clones), clones[0])
	}
	s.Reset(nil)
	if expect(&s.packet, Redirect{}); len(s.Clones()) != 0 {
		t.Error("clones outlast Reset")
	}
}

func TestAncillaryLoads(t *testing.T) {
	const (
		addresses  = "020000000001020000000002"
		ipv4UDP    = "4500001c000000004011000000000000" + "00000000"
		ipv6Option = "6000000000000040" + "0000000000000000000000000000000000000000000000000000000000000000"
		tcp        = "000000000000000000000000" + "80"
		// Attribute 1 of 5 bytes, then attribute 2, which is marked as nested and holds 3 and 4.
		attributes = "05000100aa000000" + "0c000280" + "04000300" + "04000400"
	)
	s := NewSKB()
	for _, c := range []struct {
		frame         string
		k, a, x, want uint32
	}{
		{"0800" + ipv4UDP, ancillaryProtocol, 0, 0, etherIPv4},
		{"0800" + ipv4UDP, ancillaryPktType, 0, 0, packetOtherHost},
		{"0800" + ipv4UDP, ancillaryHardwareType, 0, 0, hardwareLoopback},
		{"0800" + ipv4UDP, ancillaryXorX, 6, 3, 5},
		{"0800" + ipv4UDP, ancillaryPayloadOffset, 0, 0, 28},
		{"810000010800" + ipv4UDP, ancillaryPayloadOffset, 0, 0, 32},
		{"0800" + ipv4UDP[:20], ancillaryPayloadOffset, 0, 0, 0},
		{"86dd" + ipv6Option + "0600000000000000" + tcp, ancillaryPayloadOffset, 0, 0, 80},
		{"0806" + attributes, ancillaryPayloadOffset, 0, 0, 0},
		{"0806" + attributes, ancillaryAttribute, 0, 2, 8},
		{"0806" + attributes, ancillaryAttribute, 0, 4, 0},
		{"0806" + attributes, ancillaryAttribute, 1<<32 - 2, 2, 0},
		{"0806" + attributes, ancillaryNestedAttribute, 8, 4, 16},
		{"0806" + attributes, ancillaryNestedAttribute, 0, 2, 0},
	} {
		frame, err := hex.DecodeString(addresses + c.frame)
		if err != nil {
			t.Fatal(err)
		}
		s.ResetNetwork(frame)
		if got, ok := Ancillary(s, c.k, c.a, c.x); got != c.want || !ok {
			t.Errorf("%+v: got %d, %v", c, got, ok)
		}
	}
}

func TestVerdictNames(t *testing.T) {
	got := []string{XDPTx.String(), XDPAction(5).String(), TCShot.String(), TCUnspec.String(), TCAction(9).String()}
	if want := []string{"XDP_TX", "5", "TC_ACT_SHOT", "TC_ACT_UNSPEC", "9"}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func BenchmarkXDPReset(b *testing.B) {
	x, pkt := NewXDP(), numberedBytes(128)
	for range b.N {
		x.Reset(pkt)
	}
}

func BenchmarkXDPTunnel(b *testing.B) {
	x, pkt := NewXDP(), numberedBytes(128)
	for _, fresh := range []bool{true, false} {
		b.Run(fmt.Sprint("fresh=", fresh), func(b *testing.B) {
			x.Reset(pkt)
			for range b.N {
				if fresh {
					x.Reset(pkt)
				}
				XDPAdjustHead(x, -20)
				XDPAdjustHead(x, 20)
			}
		})
	}
}

func BenchmarkSKBTranslate(b *testing.B) {
	o, s, pkt := runObject(b, false), NewSKB(), numberedBytes(128)
	programs := programArray(b, NewProgram(o, "translate", func(s *SKB, run *Run) (TCAction, error) {
		var ip [20]byte
		return TCAction(SKBLoadBytes(s, 14, ip[:]) | L4CsumReplace(s, run, 50, 1, 2, CsumPseudoHeader|4) |
			L3CsumReplace(s, run, 24, 1, 2, 4) | SKBStoreBytes(s, 26, ip[:4], 0)), nil
	}))
	for range b.N {
		s.Reset(pkt)
		run := s.Start(o)
		run.TailCall(programs, 0)
		if verdict, err := FinishTailCalls(run, TCShot, nil); verdict != TCOK || err != nil {
			b.Fatal(verdict, err)
		}
	}
}
