package helpertest

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// callable returns what programs can call in rt.
func callable(t *testing.T) []*linux.Helper {
	t.Helper()
	helpers := slices.DeleteFunc(linux.Builtins(), func(h *linux.Helper) bool { return h.Class == linux.Step || h.Lowered || h.Impls[0].Func == "" })
	for _, h := range helpers {
		for _, impl := range h.Impls {
			if !functions[impl.Func].IsValid() {
				t.Fatalf("add rt.%s to functions", impl.Func)
			}
		}
	}
	return helpers
}

// wildCall is a call with arguments that no verifier has seen.
type wildCall struct {
	*linux.Helper
	args [5]int64
}

// wildCall favours arguments that get past a helper's checks.
func (s *suite) wildCall(h *linux.Helper, pointers []int64) wildCall {
	c := wildCall{Helper: h}
	for i, arg := range h.Args {
		switch {
		case arg.Bytes == linux.DynptrSize:
			c.args[i] = pick(s, results, results, results, results+16, input)
		case arg.Name == "timer":
			c.args[i] = pick(s, timerValue, timerValue, pick(s, pointers...))
		case arg.Name == "callback":
			c.args[i] = int64(rt.FuncAddr(pick(s, 0, 0, 1)))
		case arg.Name == "at":
			c.args[i] = pick[int64](s, 0, arenaBase, arenaBase, arenaBase+4096, arenaBase-1)
		case arg.Name == "record":
			c.args[i] = pick(s, lastRecord, lastRecord, pick(s, pointers...))
		case arg.IsBuffer() || arg.Kind == linux.Address:
			c.args[i] = pick(s, pointers...)
		case arg.Kind == linux.Map && strings.HasPrefix(h.Name, "arena") && pick(s, true, false):
			c.args[i] = arenaMap
		case arg.Kind == linux.Map:
			c.args[i] = devMap + int64(s.random.Uint64()%uint64(lastMap-devMap+1))
		case len(arg.Flags) > 0 && arg.Flags[0].Name == "PerfCurrentCPU":
			c.args[i] = pick[int64](s, 0, 8, 1<<20)<<32 | rt.PerfCurrentCPU
		case arg.Name == "flags" && pick(s, true, true, false):
		case arg.Kind == linux.Size && pick(s, true, false):
			c.args[i] = pick[int64](s, 8, 20)
		case arg.Kind != linux.Size && pick(s, true, false):
			c.args[i] = pick[int64](s, 0, 0, 1, 2)
		default:
			c.args[i] = pick(s, 0, 0, 0, 0, 1, 1, 2, 4, 8, 14, 20, 22, 40, 256, 4000, 16000, -1, -4, -20, -200,
				swapped(ipv4), swapped(ipv6), math.MaxInt32, math.MinInt32, math.MinInt64, 8<<32)
		}
	}
	return c
}

func (p *player) try(c wildCall) (uint64, error) {
	var r [5]uint64
	for i, arg := range c.args {
		r[i] = p.resolve(arg)
	}
	return p.invoke(c.Helper, r)
}

func (s *suite) wildScript() *script {
	var text []byte
	for range 8 {
		text = append(text, pick(s, []byte("%%%%dslpIic46k09 -x")...))
	}
	packet := frame(64, pick[uint16](s, ipv4, ipv4, ipv6, dot1Q), pick[uint16](s, 0x4501, dot1AD))[:pick(s, 0, 5, 14, 17, 18, 40, 64, 64, 64)]
	const tcpHeader = "\x00\x00\x00\x00\x50" // as the ninth byte on
	return &script{program: pick(s, xdp, tc, socket), packet: packet, input: append(text, tcpHeader...), format: string(text)}
}

// TestWildCalls calls the helpers as no verifier would allow: in any order, in
// any context, on runt frames, with any arguments. None may panic or hang.
func TestWildCalls(t *testing.T) {
	s, helpers := &suite{random: rand.NewPCG(3, 4)}, callable(t)
	pointers := []int64{0, output, input, words, memoryEnd - 2, format, int64(rt.PacketAddr()), int64(rt.PacketAddr()) - 4, int64(rt.ContextAddr())}
	players := []*player{newPlayer(false), newPlayer(true)}
	// These fail whatever they are given, or without a cookie that is hard to guess.
	succeeded := map[string]bool{"csum_update": true, "tcp_raw_check_syncookie_ipv4": true, "tcp_raw_check_syncookie_ipv6": true}
	for range 2000 {
		p, script := pick(s, players...), s.wildScript()
		script.words = pointers
		p.start(t, script)
		for range 300 {
			h := pick(s, helpers...)
			if h.Impl(p.kind) == nil {
				continue
			}
			if ret, err := p.try(s.wildCall(h, pointers)); err == nil && (h.Result != linux.ResultInt64 || int64(ret) >= 0) {
				succeeded[h.Name] = true
			}
			k := pick[uint32](s, 0, 1, 14, 40, 4000, math.MaxInt32, math.MaxUint32)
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
