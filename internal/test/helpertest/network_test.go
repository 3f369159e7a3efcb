package helpertest

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

func (s *suite) tunnels() {
	// Three keys: with a flow label, with none, and with something in tunnel_ext.
	const labelled, plain, extended = input, input + 48, input + 96
	keys := counting(0x81, 600)
	clear(keys[22:24])
	clear(keys[48+22 : 48+28])
	add := func(name string, steps ...step) { s.add(name, tc, frame(60, ipv4), steps...).input = keys }
	set := func(key, size, flags int64) step { return call("skb_set_tunnel_key", key, size, flags) }
	get := func(size, flags int64) step { return call("skb_get_tunnel_key", output, size, flags) }
	for _, size := range []int64{4, 8, 20, 22, 24, 28, 43, 44, 48} {
		for family := range int64(2) {
			add("tunnel_key_size", set(plain, size, family), get(44, family))
			add("tunnel_key_size", set(plain, 44, family), get(size, family))
		}
	}
	for _, flags := range []int64{0, 1, 2, 4, 8, 16, 31, 32, 1 << 32} {
		add("tunnel_key_flags", set(extended, 44, flags), set(labelled, 44, flags), get(44, flags&1))
		add("tunnel_key_flags", set(plain, 44, flags), get(44, flags&1|rt.TunnelGetFlags))
		add("tunnel_key_flags", get(44, flags), set(plain, 44, 0), get(44, flags))
	}
	setOptions := func(size int64) step { return call("skb_set_tunnel_opt", input+200, size) }
	getOptions := func(size int64) step { return call("skb_get_tunnel_opt", output+44, size) }
	for _, size := range []int64{3, 4, 8, 12, 252, 256} {
		add("tunnel_options", setOptions(size), getOptions(8), set(plain, 44, 0), getOptions(8),
			setOptions(size), getOptions(8), get(44, rt.TunnelGetFlags))
		add("tunnel_options", set(plain, 44, 0), setOptions(size), set(plain, 44, 0), getOptions(16))
	}
}

func (s *suite) marks() {
	packet, query := frame(60, ipv4), call("csum_level", rt.CsumLevelQuery)
	for range 30 {
		var steps []step
		for range 10 {
			level := call("csum_level", pick[int64](s, 1, 1, 1, 1, 1, 2, 3, 4, 1<<32+1))
			room := call("skb_adjust_room", pick[int64](s, 0, 4, -100), 0, pick[int64](s, 0, rt.AdjustRoomNoCsumReset))
			steps = append(steps, pick(s, level, level, level, level, room), query)
		}
		s.add("csum_level", tc, packet, steps...)
	}
	s.add("csum_update", tc, packet, call("csum_update", 7))
	for _, hash := range []int64{0, 7} {
		s.add("get_hash_recalc", tc, packet, call("set_hash", hash), call("get_hash_recalc"), call(loadField, 68, 4))
	}
	for _, types := range [][]uint16{{ipv4}, {ipv6}, {arp}, {dot1Q, ipv4}} {
		for ecn := range byte(4) {
			for _, sum := range []uint16{0, 1, 2, 0x1234, 0xfffd, 0xffff} {
				b := patched(frame(60, types...), 15, 0x44|ecn|ecn<<4)
				binary.BigEndian.PutUint16(b[24:], sum)
				s.add("skb_ecn_set_ce", tc, b, call("skb_ecn_set_ce"))
			}
			s.add("skb_ecn_set_ce", cgroup, patched(frame(60, types...), 15, ecn|ecn<<4), call("skb_ecn_set_ce"))
		}
		for clock := range int64(4) {
			show := []step{call(loadField, 152, 8), call(loadField, 180, 1)}
			s.add("skb_set_tstamp", tc, frame(60, types...),
				slices.Concat([]step{call("skb_set_tstamp", 99, clock)}, show, []step{call("skb_set_tstamp", 0, clock)}, show)...)
		}
	}
}

func (s *suite) mtus() {
	const absent = 0x7654321
	for _, program := range []programType{tc, xdp} {
		for _, c := range [][4]int64{ // device, length, change, flags
			{0, 0, 0, 0}, {1, 0, 0, 0}, {absent, 0, 0, 0}, {0, 0, 65490, 0}, {0, 0, 65491, 0}, {0, 65536, 0, 0}, {0, 65537, 0, 0},
			{0, 70000, -5000, 0}, {0, math.MaxUint32, 0, 0}, {0, 0, 0, 1}, {0, 9, 0, 1}, {0, 0, 9, 1}, {0, 0, 0, 2},
		} {
			s.add("check_mtu", program, frame(60, ipv4),
				call("check_mtu", c[0], words, c[2], c[3]), call("probe_read_kernel", output, 4, words)).words = []int64{c[1]}
		}
	}
}

func (s *suite) strings() {
	packet := frame(60, ipv4)
	for _, text := range []string{
		"0", "7", "-7", "+7", "- 7", "-0", "-", " ", "\t\n\v\f\r\xa0 12 ", "089", "0x", "0xg", "0X1fZ", "-0x1f", "1f", "\x0012",
		"9223372036854775807", "9223372036854775808", "-9223372036854775808", "-9223372036854775809",
		"18446744073709551615", "18446744073709551616", "-18446744073709551616", "0xffffffffffffffff", "0x10000000000000000",
		strings.Repeat("0", 62) + "12", strings.Repeat(" ", 70) + "12",
	} {
		var steps []step
		for i, base := range []int64{0, 8, 10, 16, 2, 32} {
			size := int64(len(text))
			steps = append(steps, call("strtol", input, size, base, output+16*int64(i)), call("strtoul", input, size, base, output+16*int64(i)+8))
		}
		s.add("strtol", tc, packet, steps...).input = []byte(text + "5")
	}
	for _, text := range []string{"ssh", "sshd", "sshd2", "ssa", "ssz", "", "\xffsh"} {
		var steps []step
		for _, size := range []int64{1, 3, 4, 5, 8} {
			steps = append(steps, call("strncmp", input, size, format))
		}
		added := s.add("strncmp", tc, packet, steps...)
		added.input, added.format = []byte(text), "sshd"
	}
}
