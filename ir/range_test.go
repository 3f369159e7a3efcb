package ir_test

import (
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// The lifter uses these ranges too, so comparing with and without the passes cannot find a wrong one.
func TestMapOperationsMayGiveAnyErrorNumber(t *testing.T) {
	for _, op := range []ir.Op{ir.OpUpdate, ir.OpDelete} {
		if r := ir.Infer(&ir.Value{Op: op, Type: ir.TypeInt}, nil); !r.Has(-4095) || !r.Has(-17) || !r.Has(0) {
			t.Errorf("%s gives %v", op, r)
		}
	}
}
