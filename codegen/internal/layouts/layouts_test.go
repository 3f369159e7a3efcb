package layouts

import (
	"reflect"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

func TestPathsAreCutAtNamedStructs(t *testing.T) {
	u32 := &btf.Int{Size: 4}
	port := &btf.Typedef{Name: "__be32", Type: u32}
	members := []btf.Member{{Name: "unused", Type: u32}}
	common, unnamed := &btf.Struct{Name: "common", Size: 8, Members: members}, &btf.Struct{Size: 4, Members: members}
	sock := &btf.Struct{Name: "sock___old", Size: 64, Members: members}
	peers := &btf.Array{Type: &btf.Pointer{Target: sock}, Nelems: 2}
	m := &ir.Module{Decls: ir.Decls{KernelFields: []*ir.KernelField{
		{Root: sock, Path: []ir.FieldStep{{Name: "peers", Offset: 256, Type: peers}, {Index: 1, Offset: 320, Type: peers.Type}}},
		{Root: sock, Path: []ir.FieldStep{{Name: "base", Offset: 64, Type: common}, {Name: "port", Offset: 96, Type: port}}},
		{Root: common, Path: []ir.FieldStep{{Name: "port", Offset: 32, Type: port}}},
		{Root: sock, BitfieldSize: 3, Path: []ir.FieldStep{ // sock[1].flags.dead
			{Index: 1, Offset: 512, Type: sock}, {Name: "flags", Offset: 640, Type: unnamed}, {Name: "dead", Offset: 646, Type: u32},
		}},
	}}}
	want := []Struct{
		{"common", 8, []Field{{Name: "port", Offset: 4, Size: 4, NetworkOrder: true}}},
		{"sock", 64, []Field{
			{Name: "base", Offset: 8, Size: 8, Struct: "common"},
			{Name: "flags", Offset: 16, Size: 4},
			{Name: "flags.dead", Offset: 16, Size: 2, Bit: 6, Bits: 3},
			{Name: "peers", Offset: 32, Size: 16, Element: 8, Struct: "sock", Pointer: true},
		}},
	}
	if got := Of(m); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestStableContextsNeedNoBTF(t *testing.T) {
	for section, want := range map[string]string{
		"cgroup/connect4": "bpf_sock_addr", "cgroup/setsockopt": "bpf_sockopt", "?cgroup/sock_create": "bpf_sock", "kprobe/f": "",
	} {
		if got := Context(&ir.Program{Section: section, Type: ir.ProgramOther, Func: ir.NewFunc("f")}); got != want {
			t.Errorf("%s takes %q, want %q", section, got, want)
		}
	}
}
