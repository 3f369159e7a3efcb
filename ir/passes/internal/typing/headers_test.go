package typing

import (
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/header"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
)

func TestMentionsMember(t *testing.T) {
	types, udp := ctype.NewSet(false), header.UDP.Struct(false)
	array := &btf.Array{Index: &btf.Int{Size: 4}, Type: udp, Nelems: 2} // which false DWARF can claim for a packet
	for _, c := range []struct {
		typ  btf.Type
		line string
		want bool
	}{
		{udp, "port = udp->dest;", true},
		{udp, "port = udp->source;", false},
		{udp, "dest = p->destination;", false},
		{array, "port = udp->dest;", false},
	} {
		if got := mentionsMember(c.line, types.Of(c.typ).Locate(2, 2, c.line)); got != c.want {
			t.Errorf("%v, %q: got %v", c.typ, c.line, got)
		}
	}
}
