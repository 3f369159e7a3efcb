package ctext

import (
	"testing"

	"github.com/cilium/ebpf/btf"
)

func TestDeclare(t *testing.T) {
	char, cyclic := &btf.Int{Name: "char"}, &btf.FuncProto{}
	cyclic.Return, cyclic.Params = cyclic, []btf.FuncParam{{Type: cyclic}, {Type: cyclic}}
	for want, typ := range map[string]btf.Type{
		"const char *x": &btf.Pointer{Target: &btf.Const{Type: char}},
		"char *const x": &btf.Const{Type: &btf.Pointer{Target: char}},
		"char (*x)[4]":  &btf.Pointer{Target: &btf.Array{Type: char, Nelems: 4}},
		"void x(void)":  &btf.FuncProto{Return: &btf.Void{}},
		"char *x(struct s *p, union u)": &btf.FuncProto{Return: &btf.Pointer{Target: char}, Params: []btf.FuncParam{
			{Name: "p", Type: &btf.Pointer{Target: &btf.Struct{Name: "s"}}}, {Type: &btf.Fwd{Name: "u", Kind: btf.FwdUnion}},
		}},
	} {
		if got := Declare("x", typ); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if got := Declare("x", cyclic); len(got) > 20*maxTypes {
		t.Errorf("a cyclic type takes %d bytes", len(got))
	}
}
