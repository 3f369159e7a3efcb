package ir

import (
	"math/bits"
	"testing"
)

func TestEachOperationIsOfOneClass(t *testing.T) {
	named := map[string]bool{"": true}
	for op := range Ops() {
		row := opTable[op]
		if bits.OnesCount16(uint16(row.traits&classes)) != 1 || named[row.name] {
			t.Errorf("%s has the classes %b, or no name of its own", op, row.traits&classes)
		}
		named[row.name] = true
	}
}

func TestAnOperationWithoutARowMayDoAnything(t *testing.T) {
	if op := numOps; op.IsPure() || op.IsRead() || !op.IsEffect() || !op.Writes() || !op.CanFault() {
		t.Error("it is taken for harmless")
	}
	f := NewFunc("f")
	v := f.NewValue(numOps, TypeNone)
	v.Block, f.Blocks[0].Values = f.Blocks[0], []*Value{v}
	f.Blocks[0].Return()
	if (&Module{Funcs: []*Func{f}}).Check() == nil {
		t.Error("the checker accepts it")
	}
}
