package body

import (
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// observesMap reports whether v shows an observer a map and a key.
func observesMap(v *ir.Value) bool { return v.Op == ir.OpObserve && v.Args[0].Type == ir.TypeMap }

// probe returns an OpCount or OpObserve as a call on the file's cover.Unit.
func (f *function) probe(v *ir.Value) *syntax.Expr {
	method, args := "Count", []*syntax.Expr{integer(v.Aux)}
	switch {
	case observesMap(v):
		method, args = "Access", append(args, run)
	case len(v.Args) == 2:
		method = "Compare"
	case len(v.Args) == 1:
		method = "Result"
	}
	for _, arg := range v.Args {
		args = append(args, f.argument(arg, u64, nil))
	}
	return syntax.Name(f.module.names.Cover).Dot(method).Call(args...)
}
