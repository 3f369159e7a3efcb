package helpertest

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// suite collects scripts, and numbers those of one name.
type suite struct {
	scripts []*script
	count   map[string]int
	random  *rand.PCG
}

func scripts() []*script {
	s := &suite{count: map[string]int{}}
	for _, part := range []func(){
		s.xdp, s.fields, s.bytes, s.resizes, s.vlans, s.checksums, s.redirects, s.probes, s.formats,
		s.tunnels, s.marks, s.mtus, s.strings,
	} {
		s.random = rand.NewPCG(1, 2)
		part()
	}
	return s.scripts
}

func (s *suite) add(name string, program programType, packet []byte, steps ...step) *script {
	s.count[name]++
	added := &script{
		name: fmt.Sprintf("%s/%d", name, s.count[name]), program: program, packet: packet,
		input: counting(0x81, 600), steps: steps,
	}
	s.scripts = append(s.scripts, added)
	return added
}

// pick draws from the generator itself, whose sequence no version of Go changes.
func pick[T any](s *suite, from ...T) T { return from[s.random.Uint64()%uint64(len(from))] }

func counting(from byte, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = from + byte(i)
	}
	return b
}

const (
	ipv4   = 0x0800
	ipv6   = 0x86dd
	arp    = 0x0806
	dot1Q  = 0x8100
	dot1AD = 0x88a8
)

// frame has distinct bytes, apart from the type of the frame and of each VLAN tag.
func frame(size int, types ...uint16) []byte {
	b := counting(2, size)
	for i, t := range types {
		binary.BigEndian.PutUint16(b[12+4*i:], t)
	}
	return b
}

func patched(b []byte, offset int, with ...byte) []byte {
	copy(b[offset:], with)
	return b
}

func swapped(v uint16) int64 { return int64(v>>8 | v<<8) }

func loads(size int64, offsets ...int64) (steps []step) {
	for _, offset := range offsets {
		steps = append(steps, call(loadField, offset, size))
	}
	return steps
}

// then appends steps that show len, protocol, the VLAN tag, hash, and where the headers are.
func then(steps ...step) []step {
	return slices.Concat(steps, loads(4, 0, 16, 20, 24, 28, 68), []step{
		call("skb_load_bytes_relative", 0, output, 2, rt.HeaderStartMAC),
		call("skb_load_bytes_relative", 0, output+2, 2, rt.HeaderStartNet),
	})
}

// The recorded kernel refuses programs that call xdp_adjust_meta, so rt's own tests cover it.
func (s *suite) xdp() {
	packet, length := frame(60, ipv4), call("xdp_get_buff_len")
	for _, delta := range []int64{0, 1, -1, -20, 46, 47, -216, -217, math.MinInt32, math.MaxInt32, 1<<32 + 4} {
		s.add("xdp_adjust_head", xdp, packet, call("xdp_adjust_head", delta), length)
	}
	for _, delta := range []int64{0, 1, -46, -47, 3460, 3461, math.MinInt32, math.MaxInt32} {
		s.add("xdp_adjust_tail", xdp, packet, call("xdp_adjust_tail", delta), length)
	}
	for range 80 {
		var steps []step
		for range 6 {
			steps = append(steps, pick(s,
				call("xdp_adjust_head", pick[int64](s, -200, -20, -3, 5, 20, 40)),
				call("xdp_adjust_tail", pick[int64](s, -30, -1, 7, 30, 1700)),
				call("xdp_store_bytes", pick[int64](s, 0, 30), input, 10)))
		}
		s.add("xdp_mixed", xdp, frame(pick(s, 14, 40, 1500, 3520), ipv4), steps...)
	}
	for _, at := range [][2]int64{{0, 60}, {0, 61}, {59, 1}, {60, 1}, {0xffff, 1}, {0x10000, 1}, {-1, 2}, {1<<32 + 3, 4}} {
		s.add("xdp_load_bytes", xdp, packet, call("xdp_load_bytes", at[0], output, at[1]))
		s.add("xdp_store_bytes", xdp, packet, call("xdp_store_bytes", at[0], input, at[1]))
	}
	s.add("xdp_md", xdp, packet, loads(4, 12, 16)...)
}

func (s *suite) fields() {
	common := loads(4, 0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 64, 68, 84, 164, 176)
	socketFields := loads(4, 88, 92, 96, 100, 104, 108, 112, 116, 120, 124, 128, 132, 136)
	for _, packet := range [][]byte{
		frame(60, ipv4), frame(60, ipv6), frame(14, arp), frame(60, dot1Q, ipv4), frame(60, 0x5ff), frame(60, 0x600),
		frame(15, 40), patched(frame(60, 40), 14, 0xff, 0xff), patched(frame(60, ipv4), 0, 1),
		patched(frame(60, ipv4), 0, 0, 0, 0, 0, 0, 0), patched(frame(60, ipv4), 0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff),
	} {
		s.add("sk_buff_tc", tc, packet, slices.Concat(common, loads(4, 72, 160), loads(8, 152, 184), loads(1, 180))...)
		s.add("sk_buff_socket", socket, packet, common...)
		s.add("sk_buff_cgroup", cgroup, packet, slices.Concat(common, socketFields)...)
	}
	const value = 0x1122334455667788
	packet := frame(60, ipv4)
	for _, offset := range []int64{8, 12, 32, 44, 48, 64, 72} {
		s.add("sk_buff_store", tc, packet,
			call(storeField, offset, 4, 0x1234), call(loadField, offset, 4), call(storeField, offset, 4, 0xffff), call(loadField, offset, 4),
			call(storeField, offset, 4, value), call(loadField, offset, 4), call(loadField, offset+1, 1), call(loadField, offset, 2))
	}
	s.add("sk_buff_store", tc, packet, call(storeField, 152, 8, value), call(loadField, 152, 8))
	s.add("sk_buff_store", tc, packet, append([]step{
		call(storeField, 48, 8, value), call(storeField, 57, 1, value), call(storeField, 62, 2, value),
	}, slices.Concat(loads(8, 48, 56), loads(4, 48, 52), loads(1, 16, 17, 18), loads(2, 16, 50))...)...)
	for _, kind := range []int64{0, 3, 4, 1<<32 + 1} {
		s.add("skb_change_type", tc, packet, call("skb_change_type", kind), call(loadField, 4, 4))
	}
	s.add("set_hash", tc, packet, call("set_hash", value), call(loadField, 68, 4), call("set_hash_invalid"), call(loadField, 68, 4))
}

func (s *suite) bytes() {
	packet := frame(60, ipv4)
	for _, at := range [][2]int64{{0, 46}, {0, 47}, {0, 60}, {0, 61}, {59, 1}, {60, 1}, {0x10000, 1}, {math.MaxInt32, 2}, {-1, 2}, {1<<32 + 3, 4}} {
		for _, program := range []programType{tc, socket} {
			s.add("skb_load_bytes", program, packet, call("skb_load_bytes", at[0], output, at[1]))
			for start := range int64(3) {
				s.add("skb_load_bytes_relative", program, packet, call("skb_load_bytes_relative", at[0], output, at[1], start))
			}
		}
		s.add("skb_store_bytes", tc, packet, call("skb_store_bytes", at[0], input, at[1], 0))
	}
	for _, flags := range []int64{1, 2, 3, 4, 1 << 32} {
		s.add("skb_store_bytes", tc, packet, then(call("set_hash", 7), call("skb_store_bytes", 12, input, 3, flags))...)
	}
	for _, size := range []int64{0, 60, 61, -1} {
		s.add("skb_pull_data", tc, packet, call("skb_pull_data", size))
	}
	const net, link = -0x100000, -0x200000
	for _, offset := range []int64{0, 42, 43, 56, 57, -1, net, net + 42, net + 43, net - 1, link, link + 56, link + 57, link - 1, math.MaxInt32, math.MinInt32} {
		for _, program := range []programType{tc, socket} {
			s.add("legacy_load", program, packet, call(loadLegacy, offset, 1), call(loadLegacy, offset, 2), call(loadLegacy, offset, 4))
		}
	}
}

func (s *suite) resizes() {
	packet := frame(60, ipv4)
	for _, size := range []int64{0, 13, 14, 59, 60, 70, 5000, 16004, 16005, 16064, 16065, -1} {
		s.add("skb_change_tail", tc, packet, then(call("skb_change_tail", size, 0))...)
		s.add("skb_change_head", tc, packet, then(call("skb_change_head", size, 0))...)
	}
	s.add("resize_flags", tc, packet, call("skb_change_tail", 70, 1), call("skb_change_head", 4, 1), call("skb_change_proto", swapped(ipv6), 1))
	for _, from := range []uint16{ipv4, ipv6, arp} {
		for _, to := range []uint16{ipv4, ipv6, arp} {
			for _, size := range []int64{33, 34, 60} {
				s.add("skb_change_proto", tc, frame(60, from),
					then(call("set_hash", 7), call("skb_change_tail", size, 0), call("skb_change_proto", swapped(to), 0))...)
			}
		}
		for _, delta := range []int64{0, 8, -6, -7, -26, -27, 0xfff, 0x1000, -0xfff, math.MinInt32} {
			for mode := range int64(3) {
				s.add("skb_adjust_room", tc, frame(60, from), call("skb_adjust_room", delta, mode, 0))
			}
		}
	}
	flags := []int64{0, 0, 1, 2, 2, 4, 4, 8, 16, 32, 64, 128, 256, 512, 14 << 56, 13 << 56}
	room := func() step {
		delta, mode, flag := pick[int64](s, -40, -20, -8, 0, 8, 20, 40), pick[int64](s, 0, 1), pick(s, flags...)
		return call("skb_adjust_room", delta, mode, flag|pick(s, flags...))
	}
	for range 300 {
		s.add("skb_adjust_room_flags", tc, frame(pick(s, 54, 100), pick[uint16](s, ipv4, ipv6)), room(), room(), call(loadField, 16, 4))
	}
	for range 150 {
		var steps []step
		for range 5 {
			steps = append(steps, pick(s, room(),
				call("skb_change_tail", pick[int64](s, 14, 30, 60, 90, 16060), 0),
				call("skb_change_head", pick[int64](s, 2, 14, 300), 0),
				call("skb_change_proto", swapped(pick[uint16](s, ipv4, ipv6)), 0),
				call("skb_vlan_push", swapped(dot1Q), 5), call("skb_vlan_pop")))
		}
		s.add("skb_mixed", tc, frame(80, pick[uint16](s, ipv4, ipv6)), then(steps...)...)
	}
}

func (s *suite) vlans() {
	pop := call("skb_vlan_pop")
	push := func(protocol uint16, tci int64) step { return call("skb_vlan_push", swapped(protocol), tci) }
	for _, packet := range [][]byte{
		frame(40, ipv4), frame(40, dot1Q, ipv4), frame(40, dot1AD, dot1Q, ipv6), frame(40, dot1Q, dot1Q, dot1Q, arp),
		frame(17, dot1Q), frame(18, dot1Q, dot1Q), frame(40, dot1Q, 20), patched(frame(40, dot1Q, 20), 18, 0xff, 0xff),
	} {
		for _, steps := range [][]step{
			{pop}, {pop, pop}, {push(dot1Q, 0)}, {push(arp, 0x12345)}, {push(dot1AD, 1), push(dot1Q, 2)},
			{push(dot1Q, 1), pop}, {push(dot1Q, 1), push(dot1AD, 2), push(dot1Q, 3), pop},
		} {
			s.add("skb_vlan", tc, packet, then(steps...)...)
		}
	}
}

func (s *suite) checksums() {
	packet := frame(20, arp)
	for _, helper := range []string{"l3_csum_replace", "l4_csum_replace"} {
		for _, offset := range []int64{0, 1, 18, 20, 0xfffe, 0x10000, -2} {
			s.add(helper, tc, packet, call(helper, offset, 1, 2, 2))
		}
		for _, flags := range []int64{0, 1, 3, 8, 0x14, 0x84, 0x104, 1<<32 + 4} {
			s.add(helper, tc, packet, call(helper, 14, 1, 2, flags))
		}
	}
	for _, helper := range []string{"l3_csum_replace", "l4_csum_replace"} {
		s.add(helper, tc, patched(frame(20, arp), 14, 0xff, 0xff), call(helper, 14, 0xffff, 0, 2))
	}
	// One's complement has two zeros, so the values are those around them.
	values := []int64{0, 0, 1, 0xfffe, 0xffff, 0x10000, 0xffff0000, 0xfffeffff, 0xffffffff, 0x9abc1234, -2}
	for range 100 {
		packet, steps := frame(32, arp), []step(nil)
		for offset := 16; offset < len(packet); offset += 2 {
			binary.LittleEndian.PutUint16(packet[offset:], uint16(pick(s, values...)))
			size := pick[int64](s, 0, 2, 4)
			from, to := pick(s, values...)*min(size, 1), pick(s, values...)
			steps = append(steps, pick(s,
				call("l3_csum_replace", int64(offset), from, to, size),
				call("l4_csum_replace", int64(offset), from, to, size|pick[int64](s, 0, 0x10, 0x20, 0x30, 0x40, 0x60))))
		}
		s.add("csum_replace", tc, packet, steps...)
	}
	for range 40 {
		var data []byte
		for range 16 {
			data = binary.LittleEndian.AppendUint32(data, uint32(pick(s, values...)))
		}
		var steps []step
		for range 16 {
			buffer := func() (int64, int64) {
				return input + pick[int64](s, 0, 1, 4, 8, 12, 16), pick[int64](s, 0, 0, 0, 1, 2, 3, 4, 4, 7, 8, 40, 600)
			}
			from, fromSize := buffer()
			to, toSize := buffer()
			steps = append(steps, call("csum_diff", from, fromSize, to, toSize, pick(s, values...)))
		}
		s.add("csum_diff", xdp, packet, steps...).input = data
	}
}

// None of these sends a packet: a test run ignores the verdict, and there is no device 0 to clone to.
func (s *suite) redirects() {
	packet := frame(60, ipv4)
	for _, flags := range []int64{0, 1, 2, 3, 4, 8, 9, 16, 24, 32, 1 << 16, 1 << 32} {
		steps := []step{call("redirect", 1, flags)}
		for m := devMap; m <= xskMap; m++ {
			for _, key := range []int64{0, 1, 2, 1<<32 + 1} {
				steps = append(steps, call("redirect_map", m, key, flags))
			}
		}
		s.add("redirect_xdp", xdp, packet, steps...)
		s.add("redirect_tc", tc, packet,
			call("redirect", 1, flags), call("redirect_peer", 1, flags), call("clone_redirect", 0, flags),
			call("redirect_neigh", 1, 0, 0, flags), call("redirect_neigh", 1, input, 19, flags),
			call("redirect_neigh", 1, input, 20, flags), call("redirect_neigh", 1, input, 21, flags))
	}
}

func (s *suite) probes() {
	packet := frame(60, ipv4)
	for _, size := range []int64{0, 1, 5, 6, 7, 12} {
		for _, helper := range []string{"probe_read_kernel", "probe_read_kernel_str"} {
			s.add(helper, xdp, packet, call(helper, output, size, input)).input = []byte("hello\x00world")
		}
	}
	for _, helper := range []string{"probe_read_kernel", "probe_read_kernel_str", "probe_read_user", "probe_read_user_str"} {
		s.add(helper, xdp, packet, call(helper, output, 4, 0))
	}
	for _, size := range []int64{1, 2, 15, 16, 20} {
		s.add("get_current_comm", tc, packet, call("get_current_comm", output, size))
	}
}

func (s *suite) formats() {
	packet := frame(60, ipv4)
	add := func(name, text string, args []int64, steps ...step) {
		added := s.add(name, xdp, packet, steps...)
		added.format, added.words = text, args
		added.input = slices.Concat([]byte("hello\x00\x00\x00\x0a\x00\x63\xff"), slices.Repeat([]byte("long "), 120))
	}
	snprintf := func(text string, size int64, args ...int64) {
		add("snprintf", text, args, call("snprintf", output, size, format, words, int64(8*len(args))))
	}
	const hello, address, long = input, input + 8, input + 12
	for _, v := range []int64{0, 42, -42, math.MinInt32, 0xabcdef0123, math.MinInt64} {
		for _, flags := range []string{"", "7", "-7", "07", "-07", "+", "+07", " ", " +3"} {
			var text string
			for _, verb := range []string{"d", "i", "u", "x", "X", "ld", "lld", "llu", "lx"} {
				text += "%" + flags + verb + "|"
			}
			snprintf(text, 256, slices.Repeat([]int64{v}, 9)...)
		}
	}
	for _, size := range []int64{0, 1, 2, 8, 9, 10} {
		snprintf("%s %03d", size, hello, 7)
	}
	snprintf("", 8)
	snprintf("100%% \t\n", 16, 1, 2)
	snprintf("%s|%8s|%-8s|%08s|%2s|%s|%pks|%9pks", 256, hello, hello, hello, hello, hello, 0, hello, hello)
	snprintf("%c|%3c|%-3c|%03c|%cx", 256, 'a', 'b', 'c', 'd', 0x100)
	snprintf("%pI4|%pi4|%20pI4|%pI4|%pI4h", 256, address, address, address, 0, address)
	snprintf("%pI6|%pi6|%pI6c", 256, hello, hello, hello)
	snprintf("%px|%4px|%020px|%pxyz|%p|%ps", 256, 0xabc, 0xabc, 0xabc, 0xabc, 0, 0xabc)
	snprintf("%300d", 16, 1)
	snprintf("%16777220d|%8388608d", 16, 1, 2)
	snprintf("%s", 16, long)
	snprintf("%d %c %s", 16, 1, 'a', long)
	for _, verb := range []string{"%d", "%s", "%c", "%pI4"} {
		snprintf("%s "+verb, 16, long, hello)
	}
	snprintf("%s %d", 16, long+93, 1)
	snprintf("%s %d", 16, long+92, 1)

	for _, text := range []string{
		"plain", "%d %s %llx\n", "%d %d %d %d", "%", "%l", "%lll", "%llld", "%hd", "%f", "%n", "%.3d", "%#x", "%*d",
		"%o", "%d%sx", "%d%s1", "%d%s%d", "%pM", "%pI5", "%pksx", "%5%", "\x01", "\x7f", "\a", "\v\f\r", "%1000d%1000d",
	} {
		size := int64(len(text) + 1)
		add("trace_printk", text, []int64{-1, hello, 3},
			call("trace_printk", format, size, -1, hello, 3), call("trace_vprintk", format, size, words, 24))
	}
	add("trace_printk", "unended", nil, call("trace_printk", format, 7, 0, 0, 0))
	for _, size := range []int64{0, 4, 8, 12, 96, 104} {
		add("trace_vprintk", "%d", []int64{12345}, call("trace_vprintk", format, 3, words, size))
	}
}
