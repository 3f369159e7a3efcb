package mapsfile

import (
	"encoding/hex"
	"reflect"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

func typedDecls() *ir.Decls {
	integer := func(size uint32) btf.Type { return &btf.Int{Size: size} }
	value := &btf.Struct{Size: 32, Members: []btf.Member{
		{Name: "n", Type: integer(8)},
		{Name: "s", Type: integer(2), Offset: 64},
		{Name: "name", Type: &btf.Array{Type: integer(1), Nelems: 6}, Offset: 80},
		{Name: "mac", Type: &btf.Array{Type: integer(1), Nelems: 3}, Offset: 128},
		{Name: "c", Type: &btf.Enum{Size: 4, Values: []btf.EnumValue{{Name: "GREEN", Value: 5}}}, Offset: 160},
		{Name: "b", Type: integer(4), Offset: 192, BitfieldSize: 3},
		{Name: "f", Type: integer(1), Offset: 200},
		{Type: &btf.Union{Size: 4, Members: []btf.Member{{Name: "u", Type: integer(4)}, {Name: "h", Type: integer(2)}}}, Offset: 224},
	}}
	return &ir.Decls{
		Maps: []*ir.Map{
			{Name: "seen", Kind: ir.MapHash, KeySize: 4, ValueSize: 32, Key: integer(4), Value: value},
			{Name: "packets_by_protocol", Kind: ir.MapPerCPUArray, KeySize: 4, ValueSize: 2, Key: integer(4), Value: integer(2)},
			{Name: "other", Kind: ir.MapHash, KeySize: 4, ValueSize: 2},
		},
		Sections: []*ir.Section{{Name: ".bss", Size: 3, Vars: []*ir.Var{{Name: "total", Offset: 1, Size: 2, Type: integer(2)}}}},
	}
}

// The dumps are as bpftool 7.1 prints them, but for white space.
func TestBpftoolDumps(t *testing.T) {
	const perCPU = `[{"key":["0x01","0x00","0x00","0x00"],"values":[{"cpu":0,"value":["0x05","0x00"]},{"cpu":1,"value":["0x06","0x00"]}],"formatted":{"key":1}}]`
	for _, c := range []struct{ path, dump, name, key, value string }{
		{"-", `[{"key": 1, "value": {"n": 7, "s": -2, "name": "ab", "mac": [1,2,3], "c": "GREEN", "b": 0x3, "f": true, "": {"u": 65545, "h": 9}}}]`,
			"seen", "01000000", "0700000000000000feff616200000000010203000500000003010000" + "09000100"},
		{"dumps/other.json", perCPU, "other", "01000000", "0500"},
		{"-", `[{"id":7,"type":"percpu_array","name":"packets_by_prot","flags":0,"elements":` + perCPU + `}]`, "packets_by_protocol", "01000000", "0500"},
		{"-", `{"maps":{"other":` + perCPU + `}}`, "other", "01000000", "0500"},
		{"-", `[{"key": 1, "values": [{"cpu": 0, "value": 5}]}]`, "packets_by_protocol", "01000000", "0500"},
		{"-", "[]\n" + `[{"value": {".bss": [{"total": 258}]}}]`, ".bss", "00000000", "000201"},
		{"-", `[{"name":"guard.bss","elements":[{"key":["0x00","0x00","0x00","0x00"],"value":["0x01","0x02","0x03"]}]}]`, ".bss", "00000000", "010203"},
	} {
		key, _ := hex.DecodeString(c.key)
		value, _ := hex.DecodeString(c.value)
		got, err := ParseFile(c.path, []byte(c.dump), typedDecls())
		if want := (wire.Maps{c.name: {{Key: key, Value: value}}}); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\n got %x, %v\nwant %x", c.dump, got, err, want)
		}
	}
	for dump, want := range map[string]string{
		perCPU:                          "fits packets_by_protocol, other",
		perCPU[:40]:                     "line 1: the file ends",
		`[{"key": 1, "value": 65536}]`:  "fit no map",
		"key: 01 02  value: 01 02 03\n": "bpftool -j",
		`[{"name":"seen","elements":[{"key":null,"value":7}]}]`:          `"null" is not a number`,
		`[{"name":"other","elements":[]}, {"name":"seen","element":[]}]`: `needs a "name" and a list of "elements"`,
		`[{"elements":[]}]`:                                        `needs a "name"`,
		"[{\"key\": 1, \"value\": 2},\n]":                          "line 1: JSON allows no comma",
		`[{"name":"seen","elements":[{"key":1,"value":{"n":7}}]}]`: "map seen, entry 1: it does not have the members",
	} {
		if _, err := Parse([]byte(dump), typedDecls()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", dump, err, want)
		}
	}
}
