package ctext

import (
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"
)

func TestFormat(t *testing.T) {
	u8, u16, u32 := &btf.Int{Size: 1}, &btf.Int{Size: 2}, &btf.Int{Size: 4}
	s8, char := &btf.Int{Size: 1, Encoding: btf.Signed}, &btf.Int{Name: "char", Size: 1, Encoding: btf.Signed}
	array := func(of btf.Type, n uint32) btf.Type { return &btf.Array{Type: of, Nelems: n} }
	fields := &btf.Struct{Size: 4, Members: []btf.Member{
		{Name: "a", Type: u8, BitfieldSize: 3},
		{Name: "b", Type: s8, Offset: 3, BitfieldSize: 5},
		{Name: "port", Type: &btf.Typedef{Name: "port", Type: &btf.Typedef{Name: "__be16", Type: u16}}, Offset: 16},
		{Name: "outside\x1b", Type: u32, Offset: 16},
	}}
	named := &btf.Struct{Size: 8, Members: []btf.Member{{Name: "comm", Type: array(u8, 4)}, {Name: "addr", Type: array(u8, 4), Offset: 32}}}
	enum := &btf.Enum{Size: 1, Values: []btf.EnumValue{{Name: "UP", Value: 1}}}
	endless := &btf.Struct{Size: 1}
	endless.Members = []btf.Member{{Type: endless}, {Type: endless}}

	for _, c := range []struct {
		t         btf.Type
		data      string
		bigEndian bool
		want      string
	}{
		{nil, "\x01\xff", false, "01ff"},
		{u32, "\x01\xff", false, "01ff"},
		{array(u16, 2), "\x01\x00\x00\x01", false, "[1, 256]"},
		{array(u16, 2), "\x01\x00\x00\x01", true, "[256, 1]"},
		{array(char, 5), "eth0\x00", false, `"eth0"`},
		{named, "sh\x00\x00d@AB", false, `{comm: "sh", addr: 64404142}`},
		{array(char, 2), "a\x1b", false, "611b"},
		{array(u8, 2), "ab", false, "6162"},
		{array(enum, 2), "\x01\x02", false, "[UP, 2]"},
		{&btf.Int{Size: 1, Encoding: btf.Bool}, "\x01", false, "true"},
		{&btf.Float{Size: 4}, "\x3f\xc0\x00\x00", true, "1.5"},
		{&btf.Typedef{Name: "__be32", Type: u32}, "\x0a\x00\x00\x01", false, "0x0a000001"},
		{fields, "\xf9\x00\x01\xbb", false, "{a: 1, b: -1, port: 443, outside\ufffd: ?}"},
		{fields, "\xf9\x00\x01\xbb", true, "{a: 7, b: -7, port: 443, outside\ufffd: ?}"},
		{&btf.Union{Size: 2, Members: []btf.Member{{Name: "low", Type: u8}, {Name: "all", Type: u16}}}, "\x01\x01", false, "{all: 257}"},
		{endless, "\x00", false, strings.Repeat("{", 199) + "…"},
	} {
		if got := Format(c.t, []byte(c.data), c.bigEndian); got != c.want {
			t.Errorf("%x: got %s, want %s", c.data, got, c.want)
		}
	}
}
