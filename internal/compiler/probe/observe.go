package probe

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Sites says what the Aux of an OpObserve stands for, by its arguments.
type Sites struct {
	Calls       []Call
	Comparisons []ir.Op
}

// Call is a helper or kfunc that is observed.
type Call struct {
	Name string
	// Keyed says that a map and a key are observed before the call. Its result,
	// if it is a number, is observed afterwards.
	Keyed bool
	// Slot says that the number is not a result, but the index of a tail call.
	Slot bool
}

var keyedCalls = map[ir.Op]string{ir.OpLookupAt: "map_lookup_elem", ir.OpUpdate: "map_update_elem", ir.OpDelete: "map_delete_elem"}

// Calls observes the keys and the results of the calls in m, which has been
// through no pass: they would take keys apart, and drop results.
func Calls(m *ir.Module) (calls []Call) {
	for _, f := range m.Funcs {
		b := build.New(m, f)
		observe := func(args ...*ir.Value) { b.EmitAux(ir.OpObserve, ir.TypeNone, int64(len(calls)-1), args...) }
		for _, block := range f.Blocks {
			values := block.Values
			b.Block, block.Values = block, nil
			for _, v := range values {
				call, ok := describe(m, v)
				if ok {
					calls, b.Pos = append(calls, call), v.Pos
				}
				switch {
				case call.Keyed:
					observe(v.Args[0], v.Args[1])
				case call.Slot:
					observe(v.Args[1])
				}
				block.Values = append(block.Values, v)
				// An address would have to stay one, and says nothing to a person.
				if ok && v.Type == ir.TypeInt && v.Op != ir.OpLookupAt {
					observe(v)
				}
			}
		}
	}
	return calls
}

func describe(m *ir.Module, v *ir.Value) (Call, bool) {
	switch h := v.Helper(); {
	case keyedCalls[v.Op] != "":
		return Call{Name: keyedCalls[v.Op], Keyed: true}, true
	case v.Op == ir.OpTailCall:
		return Call{Name: "tail_call", Slot: true}, true
	case h != nil:
		return Call{Name: h.Name}, true
	case v.Op == ir.OpHostHelper:
		return Call{Name: "helper"}, true
	case v.Op == ir.OpHostFunc:
		return Call{Name: cmp.Or(m.Externs[v.Aux].Name, "function")}, true
	}
	return Call{}, false
}

// Comparisons observes the two numbers that each branch of m compares. It comes
// after the passes, when those are fields and lengths rather than addresses.
func Comparisons(m *ir.Module) (tests []ir.Op) {
	for _, f := range m.Funcs {
		b := build.New(m, f)
		for _, block := range f.Blocks {
			test := block.Control
			if test == nil || !test.Op.IsComparison() || test.Args[0].Type != ir.TypeInt {
				continue
			}
			b.Block, b.Pos = block, block.Pos
			b.EmitAux(ir.OpObserve, ir.TypeNone, int64(len(tests)), slices.Clone(test.Args)...)
			tests = append(tests, test.Op)
		}
	}
	return tests
}

// Reached returns, by counter, whether it is left in p or in what p calls. After
// the passes, one that is not belongs to code that p cannot run.
func Reached(m *ir.Module, p *ir.Program) []bool {
	left := make([]bool, m.Coverage.Counters)
	funcs := m.Caused(p)
	for _, f := range funcs {
		for v := range f.Values() {
			if v.Op == ir.OpCount {
				left[v.Aux] = true
			}
		}
	}
	return left
}
