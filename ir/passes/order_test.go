package passes

import (
	"regexp"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

func TestOrder(t *testing.T) {
	if err := checkOrder(table, order); err != nil {
		t.Error(err)
	}
	backwards := slices.Clone(table)
	slices.Reverse(backwards)
	if checkOrder(backwards, order) == nil {
		t.Error("the passes may run backwards")
	}
	if checkOrder(append(slices.Clone(table), pass{name: "new"}), order) == nil {
		t.Error("a pass needs no reason")
	}
}

func TestPanicNamesPassAndFunction(t *testing.T) {
	m := &ir.Module{}
	for _, name := range []string{"first", "second", "third\nline", "fourth"} {
		m.Funcs = append(m.Funcs, ir.NewFunc(name))
	}
	faulty := pass{"faulty", eachFunc(func(_ *ir.Module, f *ir.Func) {
		if f == m.Funcs[2] {
			_ = f.Blocks[1]
		}
	})}
	want := regexp.MustCompile(`^internal error in pass "faulty", function third.line: .*index out of range.*\(order_test.go:\d+\); .*please report it.*$`)
	if err := faulty.apply(m); err == nil || !want.MatchString(err.Error()) {
		t.Errorf("got %v", err)
	}
}
