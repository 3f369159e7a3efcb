package setting

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

func TestParse(t *testing.T) {
	u16, char := &btf.Int{Size: 2}, &btf.Int{Name: "char", Size: 1, Encoding: btf.Signed}
	config := &btf.Struct{Size: 8, Members: []btf.Member{
		{Name: "flag", Type: u16, BitfieldSize: 1},
		{Offset: 16, Type: &btf.Union{Size: 2, Members: []btf.Member{{Name: "port", Type: &btf.Typedef{Name: "__be16", Type: u16}}}}},
		{Name: "ids", Offset: 32, Type: &btf.Array{Type: u16, Nelems: 2}},
	}}
	d := &ir.Decls{Sections: []*ir.Section{{Size: 40, Vars: []*ir.Var{
		{Name: "bare", Size: 4},
		{Name: "config", Offset: 8, Size: 8, Type: &btf.Const{Type: config}},
		{Name: "config.calls", Offset: 16, Size: 1, Type: char},
		{Name: "comm", Offset: 20, Size: 4, Type: &btf.Array{Type: char, Nelems: 4}},
		{Name: "mode", Offset: 24, Size: 4, Type: &btf.Enum{Size: 4, Values: []btf.EnumValue{{Name: "STRICT", Value: 3}}}},
		{Name: "on", Offset: 28, Size: 1, Type: &btf.Int{Size: 1, Encoding: btf.Bool}},
		{Name: "mac", Offset: 30, Size: 6},
	}}, {Size: 4, ReadOnly: true, Vars: []*ir.Var{{Name: "filter.____fmt", Size: 4}}}}}
	for arg, want := range map[string]string{
		"bare=0x102":            "0 02010000",
		" bare = -1":            "0 ffffffff",
		"bare=10.0.0.1":         "0 0a000001",
		"bare=hex:01 02 03 04":  "0 01020304",
		`bare="a"`:              "0 61000000",
		"config.port=80":        "10 0050",
		"config.ids[1]=80":      "14 5000",
		"config.calls=-128":     "16 80",
		"comm=12":               "20 31320000",
		"mode=STRICT":           "24 03000000",
		"on=y":                  "28 01",
		"mac=02:00:00:00:00:01": "30 020000000001",
		"bare":                  "the form is",
		"bar=1":                 "there are bare, config, comm",
		"filter.____fmt=1":      "cannot be set",
		"bare=":                 "it takes a number",
		"bare=0x100000000":      "to 4294967295",
		"bare=::1":              "the value has 16",
		"bare.x=1":              "no member .x",
		"bare[0]=1":             "no index",
		"config=1":              "name one of its parts",
		"config.flag=1":         "bitfield",
		"config.ids[2]=1":       "below 2",
		"config.ids[0]x=1":      "no member",
		"config.calls=128":      "-128 to 127",
		"comm=four":             "room for 3",
		"mode=LAX":              `such as "STRICT"`,
		"on=2":                  "0 to 1",
	} {
		settings, err := Parse([]string{arg}, d)
		if err == nil {
			if got := fmt.Sprintf("%d %x", settings[0].Offset, settings[0].Bytes); got != want {
				t.Errorf("%s gives %s, want %s", arg, got, want)
			}
		} else if !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %q, want %q", arg, err, want)
		}
	}
	d.BigEndian = true
	if settings, err := Parse([]string{"bare=1"}, d); err != nil || settings[0].Bytes[3] != 1 {
		t.Errorf("big-endian gives %v, %v", settings, err)
	}
}
