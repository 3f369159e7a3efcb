package uapi

import (
	"maps"
	"slices"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

type extent struct{ offset, size int }

func extents(members []btf.Member, base btf.Bits) map[string]extent {
	all := map[string]extent{}
	for _, m := range members {
		size, _ := btf.Sizeof(m.Type)
		if m.Name != "" {
			all[m.Name] = extent{int((base + m.Offset).Bytes()), size}
		} else if inner, ok := m.Type.(*btf.Struct); ok {
			maps.Copy(all, extents(inner.Members, base+m.Offset))
		} else if inner, ok := m.Type.(*btf.Union); ok {
			maps.Copy(all, extents(inner.Members, base+m.Offset))
		}
	}
	return all
}

func TestSizes(t *testing.T) {
	for name, want := range map[string]uint32{"xdp_md": 24, "__sk_buff": 192, "bpf_sock": 80, "bpf_sock_addr": 72, "bpf_sock_ops": 224, "bpf_flow_keys": 56} {
		if got := Struct(name).Size; got != want {
			t.Errorf("%s has %d bytes, want %d", name, got, want)
		}
	}
}

// An older kernel may lack the last members, and one built without a feature its struct.
func TestAgainstTheRunningKernel(t *testing.T) {
	spec, err := btf.LoadKernelSpec()
	if err != nil {
		testenv.Lacks(t, "this system has no kernel BTF: %v", err)
	}
	all := maps.Clone(structs())
	maps.Copy(all, argumentStructs())
	for name, ours := range all {
		var kernel *btf.Struct
		if err := spec.TypeByName(name, &kernel); err != nil {
			continue
		}
		theirs := extents(kernel.Members, 0)
		for member, got := range extents(ours.Members, 0) {
			want, exists := theirs[member]
			if got != want && (exists || ours.Size == kernel.Size) {
				t.Errorf("%s.%s is at %v, and in the kernel at %v", name, member, got, want)
			}
		}
	}
}

func TestEachTakerHasItsParameter(t *testing.T) {
	found := 0
	for id := range int32(256) {
		if h := linux.HelperByID(id); h != nil && slices.ContainsFunc(h.Args, func(a linux.Arg) bool { return Argument(h.Name, a.Name) != nil }) {
			found++
		}
	}
	if found != len(takers) {
		t.Errorf("%d of %d takers are helpers with that parameter", found, len(takers))
	}
}
