package ir

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/graph"
)

// Check reports the first way in which m is not well formed: a use that its
// definition does not dominate, a wrong type, or an edge or call whose
// arguments do not fit. A failure is a bug in the stage that ran last.
func (m *Module) Check() error {
	known := map[*Func]bool{}
	for _, f := range m.Funcs {
		known[f] = true
	}
	for _, f := range m.Funcs {
		c := checker{f: f, funcs: known, flow: f.Flow(), defined: make([]*Value, f.numValues)}
		for i, b := range f.Blocks {
			if err := c.block(i, b); err != nil {
				return fmt.Errorf("%s: b%d: %w", printable(f.Name), i, err)
			}
		}
	}
	return nil
}

type checker struct {
	f       *Func
	funcs   map[*Func]bool
	flow    *graph.Flow
	defined []*Value
}

func (c *checker) block(index int, b *Block) error {
	if b.ID != index || !c.flow.Reachable(index) || index == 0 && len(c.flow.Preds[0]) > 0 {
		return errors.New("misnumbered, unreachable, or an entry with a predecessor")
	}
	for i, v := range slices.Concat(b.Params, b.Values) {
		if v.Op >= numOps || opTable[v.Op].traits == 0 {
			return fmt.Errorf("%s is not in the table of operations", v.Op)
		}
		if v.Block != b || c.defined[v.ID] != nil || (v.Op == OpParam) != (i < len(b.Params)) || v.Op.IsLeaf() || v.Op == OpReplaced {
			return fmt.Errorf("%s is misplaced", v.Op)
		}
		for _, arg := range v.Args {
			if !c.available(arg, b) {
				return fmt.Errorf("%s uses a %s that does not dominate it", v.Op, arg.Op)
			}
		}
		if !c.wellTyped(v) {
			return fmt.Errorf("%s of type %s has arguments %v", v.Op, v.Type, types(v.Args))
		}
		c.defined[v.ID] = v
	}
	for use := range b.ExitUses() {
		if !c.available(*use, b) {
			return fmt.Errorf("the exit uses a %s that does not dominate it", (*use).Op)
		}
	}
	switch {
	case len(b.Succs) != [...]int{ExitJump: 1, ExitBranch: 2, ExitFault: 0}[b.Exit]:
		return fmt.Errorf("%d successors", len(b.Succs))
	case b.Exit == ExitBranch && b.Control.Type != TypeBool:
		return fmt.Errorf("branch on %s", b.Control.Type)
	case b.Exit == ExitReturn && !slices.Equal(types(b.Results), c.f.Results):
		return fmt.Errorf("returns %v, not %v", types(b.Results), c.f.Results)
	}
	for _, e := range b.Succs {
		if !slices.Equal(types(e.Args), types(e.To.Params)) {
			return fmt.Errorf("passes %v to b%d%v", types(e.Args), e.To.ID, types(e.To.Params))
		}
	}
	return nil
}

func (c *checker) available(v *Value, at *Block) bool {
	if v.Op.IsLeaf() {
		return c.f.leaves[leafKey{v.Op, v.Type, v.Aux}] == v
	}
	return v.ID < len(c.defined) && c.defined[v.ID] == v && c.flow.Dominates(v.Block.ID, at.ID)
}

func (c *checker) wellTyped(v *Value) bool {
	args := types(v.Args)
	switch want := opTable[v.Op].args; {
	case want != nil && !slices.Equal(args, want):
		return false
	case v.Op == OpEq || v.Op == OpNe:
		return v.Type == TypeBool && len(args) == 2 && args[0] == args[1]
	case v.Op.IsArithmetic():
		return (v.Type == TypeBool) == v.Op.IsComparison()
	case v.Op == OpCall:
		return c.funcs[v.Callee] && slices.Equal(args, types(v.Callee.Params()))
	case v.Op == OpResult && v.Args[0].Op == OpCall:
		results := v.Args[0].Callee.Results
		return v.Args[0].Block == v.Block && int(v.Aux) < len(results) && results[v.Aux] == v.Type
	}
	return true
}

func types(values []*Value) []Type {
	list := make([]Type, len(values))
	for i, v := range values {
		list[i] = v.Type
	}
	return list
}
