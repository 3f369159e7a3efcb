package ir_test

import (
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

func TestCheckFindsBrokenIR(t *testing.T) {
	type parts struct {
		*ir.Func
		entry, done *ir.Block
		less        *ir.Value
	}
	add := func(b *ir.Block, v *ir.Value) { v.Block, b.Values = b, append(b.Values, v) }
	for _, c := range []struct {
		name, want string
		spoil      func(p parts)
	}{
		{"use before definition", "does not dominate", func(p parts) { p.less.Args[0] = p.done.Params[0] }},
		{"dropped definition", "does not dominate", func(p parts) { p.entry.Values = nil }},
		{"leaf of another function", "does not dominate", func(p parts) { p.less.Args[0] = ir.NewFunc("other").Const(1) }},
		{"value listed twice", "misplaced", func(p parts) { add(p.entry, p.less) }},
		{"value in the wrong block", "misplaced", func(p parts) { p.less.Block = p.done }},
		{"replaced value", "misplaced", func(p parts) { p.less.ReplaceWith(p.Const(0)) }},
		{"unreachable block", "unreachable", func(p parts) { p.NewBlock().Fail(ir.FaultUnbound) }},
		{"jump to the entry", "predecessor", func(p parts) { p.done.Jump(ir.Edge{To: p.entry, Args: p.Params()}) }},
		{"missing successor", "successors", func(p parts) { p.entry.Succs = p.entry.Succs[:1] }},
		{"missing argument", "passes", func(p parts) { p.entry.Succs[1].Args = nil }},
		{"branch on an integer", "branch on int", func(p parts) { p.entry.Control = p.Const(1) }},
		{"wrong result", "returns", func(p parts) { p.done.Return(p.less) }},
		{"sum of conditions", "has arguments", func(p parts) { add(p.done, p.NewValue(ir.OpAdd, ir.TypeInt, p.less, p.less)) }},
		{"length of an integer", "has arguments", func(p parts) { add(p.done, p.NewValue(ir.OpLen, ir.TypeInt, p.Const(1))) }},
		{"call out of the module", "has arguments", func(p parts) {
			call := p.NewValue(ir.OpCall, ir.TypeNone)
			call.Callee = ir.NewFunc("other")
			add(p.done, call)
		}},
	} {
		f := larger()
		c.spoil(parts{f, f.Blocks[0], f.Blocks[1], f.Blocks[0].Control})
		if err := (&ir.Module{Funcs: []*ir.Func{f}}).Check(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
}

func TestCloneSharesNothing(t *testing.T) {
	f := larger()
	want, clone := f.String(), f.Clone()
	f.Blocks[0].Control.Op, f.Blocks[0].Succs[0].Args[0], f.Blocks[1].Results[0] = ir.OpEq, f.Const(1), f.Const(2)
	if err := (&ir.Module{Funcs: []*ir.Func{clone}}).Check(); err != nil || clone.String() != want {
		t.Errorf("%v\n%s", err, clone)
	}
}
