package lift_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func read(t *testing.T, source string, opts object.Options) *object.Object {
	t.Helper()
	obj, err := object.Read("input", []byte(source), opts)
	if err != nil {
		t.Fatal(err)
	}
	return obj
}

func TestChoosingPrograms(t *testing.T) {
	obj := read(t, ".program first xdp\n.program second tc\nfirst:\nexit\nsecond:\ncall callee\nexit\ncallee:\nexit\n", object.Options{})
	m, err := lift.Module(obj, "second")
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, f := range m.Funcs {
		names = append(names, f.Name)
	}
	if !slices.Equal(names, []string{"second", "callee"}) {
		t.Errorf("lifted %v", names)
	}
	if _, err := lift.Module(obj, "third"); err == nil || !strings.Contains(err.Error(), "first, second") {
		t.Errorf("got %v, want an error that lists the programs", err)
	}
}

func TestFanOutWithoutLoopsCostsBudget(t *testing.T) {
	source := "call a\nexit\n"
	for _, level := range []string{"a:\ncall b\n", "b:\ncall c\n", "c:\ncall d\n"} {
		source += level + strings.Repeat(level[len("a:\n"):], 20) + "exit\n"
	}
	m, err := lift.Module(read(t, source+"d:\nexit\n", object.Options{}))
	if err != nil {
		t.Fatal(err)
	}
	if !m.Funcs[1].Has(ir.OpSpend) || m.Funcs[3].Has(ir.OpSpend) {
		t.Errorf("only the calls that lead to many more should be charged:\n%s", m)
	}
}

// A filter that was compiled for a live socket asks for the VLAN tag as metadata.
func TestClassicVLANNeedsASocket(t *testing.T) {
	const filter = "(000) ldb [vlanp]\n(001) ret\n"
	if _, err := object.Read("input", []byte(filter), object.Options{}); err == nil || !strings.Contains(err.Error(), "--type socket") {
		t.Errorf("got %v, want a refusal that names the cause", err)
	}
	m, err := lift.Module(read(t, filter, object.Options{Type: "socket"}))
	if err != nil || !m.Funcs[0].Has(ir.OpAncillary) {
		t.Errorf("got %v, %v; want an ancillary load", m, err)
	}
}
