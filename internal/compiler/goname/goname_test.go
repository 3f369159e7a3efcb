package goname

import (
	"go/token"
	"go/types"
	"testing"
)

var cases = []struct{ in, exported, unexported string }{
	{"src_ip", "SrcIP", "srcIP"},
	{"ipv6_hdr", "IPv6Hdr", "ipv6Hdr"},
	{"XDP_DROP", "XDPDrop", "xdpDrop"},
	{"__flowKey", "FlowKey", "flowKey"},
	{"Option<u8>", "OptionU8", "optionU8"},
	{".rodata.str1.1", "RodataStr1_1", "rodataStr1_1"},
	{"type", "Type", "type_"},
	{"5tuple", "X5tuple", "x5tuple"},
	{"\xff\u202e", "X", "x"},
}

func TestNames(t *testing.T) {
	for _, c := range cases {
		if e, u := Exported(c.in), Unexported(c.in); e != c.exported || u != c.unexported {
			t.Errorf("%q gives %s and %s, want %s and %s", c.in, e, u, c.exported, c.unexported)
		}
	}
}

func FuzzNames(f *testing.F) {
	for _, c := range cases {
		f.Add(c.in)
	}
	f.Fuzz(func(t *testing.T, in string) {
		e, u := Exported(in), Unexported(in)
		if !token.IsIdentifier(e) || !token.IsExported(e) || !token.IsIdentifier(u) || token.IsExported(u) {
			t.Errorf("%q gives %q and %q", in, e, u)
		}
	})
}

func TestScope(t *testing.T) {
	s := NewScope("p", "key3")
	for _, c := range [][2]string{
		{"key", "key"}, {"key", "key2"}, {"key", "key4"}, {"key2", "key2_2"}, {"p", "p2"}, {"len", "len2"}, {"go", "go2"},
	} {
		if got := s.Unique(c[0]); got != c[1] {
			t.Errorf("Unique(%q) = %q, want %q", c[0], got, c[1])
		}
	}
	for _, name := range types.Universe.Names() {
		if !Predeclared(name) {
			t.Errorf("%s is not known to be predeclared", name)
		}
	}
}
