package codegen

import (
	"testing"

	"github.com/cilium/ebpf/btf"
)

func TestSpinLockIsFoundAtAnyDepth(t *testing.T) {
	word := &btf.Int{Size: 4}
	lock := &btf.Struct{Name: "bpf_spin_lock", Size: 4, Members: []btf.Member{{Type: word}}}
	after := func(offset btf.Bits, t btf.Type) *btf.Struct {
		return &btf.Struct{Members: []btf.Member{{Type: word}, {Type: t, Offset: 8 * offset}}}
	}
	endless := after(4, nil)
	endless.Members[1].Type = endless
	for name, c := range map[string]struct {
		value  btf.Type
		offset uint32
	}{
		"member":      {after(4, lock), 4},
		"nested":      {after(8, &btf.Typedef{Type: after(4, lock)}), 12},
		"in an array": {after(8, &btf.Array{Type: after(4, lock), Nelems: 1}), 12},
		"empty array": {after(8, &btf.Array{Type: after(4, lock)}), 0},
		"pointed to":  {after(8, &btf.Pointer{Target: after(4, lock)}), 0},
		"endless":     {endless, 0},
		"no type":     {nil, 0},
	} {
		if offset, found := new(lockSearch).find(c.value); offset != c.offset || found != (c.offset > 0) {
			t.Errorf("%s: got %d, %v", name, offset, found)
		}
	}
}
