package effects_test

import (
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

func TestUnknownOperationIsNotHarmless(t *testing.T) {
	f := ir.NewFunc("f")
	v := f.NewValue(ir.Op(255), ir.TypeNone)
	v.Block, f.Blocks[0].Values = f.Blocks[0], []*ir.Value{v}
	f.Blocks[0].Return(f.Const(0))
	f.Program, f.Results = &ir.Program{Type: ir.ProgramXDP, Func: f}, []ir.Type{ir.TypeInt}
	m := &ir.Module{Decls: ir.Decls{Maps: []*ir.Map{{Name: "secrets"}}}}
	s := effects.Of(m, f.Program)
	for _, place := range []effects.Place{{Kind: effects.Packet}, {Kind: effects.Map, Name: "secrets"}} {
		if s.Of(place) != effects.MayRead|effects.MayWrite {
			t.Errorf("%v is used as %b", place, s.Of(place))
		}
	}
	if len(s.Calls) != 1 {
		t.Errorf("the report would list %v", s.Calls)
	}
}
