package helpertest

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// TestWildCalls calls the helpers as no verifier would allow: in any order, in
// any context, on runt frames, with any arguments. None may panic or hang.
func TestWildCalls(t *testing.T) {
	s := &suite{random: rand.NewPCG(3, 4)}
	var helpers []*linux.Helper
	for _, h := range linux.Helpers() {
		if len(h.Impls) > 0 && functions[h.Impls[0].Func].IsValid() {
			helpers = append(helpers, h)
		}
	}
	numbers := []int64{
		0, 0, 0, 0, 1, 1, 2, 4, 8, 14, 20, 40, 256, 4000, 16000, -1, -4, -20, -200, swapped(ipv4), swapped(ipv6),
		math.MaxInt32, math.MinInt32, math.MinInt64,
	}
	pointers := []int64{0, output, input, words, memoryEnd - 2, format, int64(rt.PacketAddr()), int64(rt.PacketAddr()) - 4, int64(rt.ContextAddr())}
	players := []*player{newPlayer(false), newPlayer(true)}
	succeeded := map[string]bool{}
	for range 3000 {
		var text []byte
		for range 8 {
			text = append(text, pick(s, []byte("%%%%dslpIic46k09 -x")...))
		}
		packet := frame(64, pick[uint16](s, ipv4, ipv6, dot1Q), pick[uint16](s, ipv4, dot1AD))[:pick(s, 0, 5, 14, 17, 18, 40, 64)]
		p := pick(s, players...)
		p.start(t, &script{program: pick(s, xdp, tc, socket), packet: packet, input: text, format: string(text), words: pointers})
		for range 100 {
			h := pick(s, helpers...)
			if h.Impl(p.kind) == nil {
				continue
			}
			var r [5]uint64
			for i, arg := range h.Args {
				switch arg.Kind {
				case linux.In, linux.Out, linux.InOut, linux.Address:
					r[i] = resolve(pick(s, pointers...))
				case linux.Map:
					r[i] = resolve(pick(s, devMap, devHash, cpuMap, xskMap))
				default:
					r[i] = uint64(pick(s, numbers...))
				}
			}
			if ret, err := p.invoke(h, r); err == nil && (h.Result != linux.ResultInt64 || int64(ret) >= 0) {
				succeeded[h.Name] = true
			}
			k := uint32(pick(s, numbers...))
			rt.LegacyBytes(p.skb, int32(k)-pick[int32](s, 0, 0x100000, 0x200000))
			rt.Ancillary(p.skb, pick[uint32](s, 12, 16, 52), k, 1)
		}
		p.run.End()
	}
	for _, h := range helpers {
		if !succeeded[h.Name] {
			t.Errorf("no call of %s got past its checks", h.Name)
		}
	}
}

// A big-endian program that takes its arguments from packets must make the same
// packet as its little-endian twin.
func TestBigEndianTwin(t *testing.T) {
	play := func(bigEndian bool) []byte {
		p := newPlayer(bigEndian)
		mem := p.start(t, &script{program: tc, packet: frame(60, ipv4), input: []byte("\x86\xdd\x88\xa8changed"), words: []int64{0x0102}, format: "%x"})
		do := func(helper string, args ...int64) int64 {
			ret, err := p.step(call(helper, args...))
			if err != nil || int64(ret) < 0 {
				t.Fatalf("%s: %d, %v", helper, int64(ret), err)
			}
			return int64(ret)
		}
		read := func(addr int64, size int) int64 {
			v, err := p.run.Load(resolve(addr), size)
			if err != nil {
				t.Fatal(err)
			}
			return int64(v)
		}
		do("l3_csum_replace", 24, read(input, 2), read(input+4, 2), 2)
		do("l4_csum_replace", 26, read(input, 4), read(input+4, 4), 4)
		do("l4_csum_replace", 28, 0, do("csum_diff", input, 4, input+4, 7, 0), 0)
		do("skb_change_proto", read(input, 2), 0)
		if got := do(loadField, 16, 4); got != read(input, 2) {
			t.Errorf("big-endian %v: protocol reads as %#x", bigEndian, got)
		}
		do("skb_vlan_push", read(input+2, 2), 0x123)
		do("skb_vlan_push", read(input+2, 2), 0x456)
		do("snprintf", output, 8, format, words, 8)
		return p.ctx.AppendFrame(mem[:8:8])
	}
	if little, big := play(false), play(true); !bytes.Equal(little, big) {
		t.Errorf("little-endian %x\n   big-endian %x", little, big)
	}
}
