package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/origin"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A map is protected if its flags deny programs to write or to read its values.
// Only a tagged address carries that to the run; a slice does not. So values of
// protected maps become slices only where all their uses are in sight, and allowed.

// keepsProtection reports whether that holds of m, whose regions are resolved.
func keepsProtection(m *ir.Module) bool {
	denied := deniedAccesses(m)
	if len(denied) == 0 {
		return true
	}
	for _, f := range m.Funcs {
		for v := range f.Values() {
			if len(v.Args) > 0 && denied[v.Args[0]]&accessOf(v) != 0 {
				return false
			}
		}
	}
	return true
}

// accessOf returns what v may do with the memory that is its first argument.
func accessOf(v *ir.Value) ir.Access {
	switch v.Op {
	case ir.OpLoad:
		return ir.AccessRead
	case ir.OpStore:
		return ir.AccessWrite
	case ir.OpBuffer:
		return ir.Access(v.Aux)
	case ir.OpAddressOf:
		return ir.AccessRead | ir.AccessWrite
	}
	return 0
}

// deniedAccesses follows the values of protected maps to wherever they flow.
func deniedAccesses(m *ir.Module) map[*ir.Value]ir.Access {
	if !slices.ContainsFunc(m.Maps, isProtected) {
		return nil
	}
	origins, flows := origin.New(m), memoryFlows(m)
	denied := map[*ir.Value]ir.Access{}
	var deny func(v *ir.Value, access ir.Access)
	deny = func(v *ir.Value, access ir.Access) {
		if access&^denied[v] != 0 {
			denied[v] |= access
			for _, next := range flows[v] {
				deny(next, access)
			}
		}
	}
	for _, f := range m.Funcs {
		for v := range f.Values() {
			if v.Op != ir.OpLookup {
				continue
			}
			maps := origins.Maps(v.Args[0])
			if len(maps) == 0 {
				deny(v, ir.AccessRead|ir.AccessWrite)
			}
			for _, each := range maps {
				deny(v, mapkind.Denied(each))
			}
		}
	}
	return denied
}

func isProtected(m *ir.Map) bool {
	return mapkind.Denied(m) != 0 || m.Inner != nil && mapkind.Denied(m.Inner) != 0
}

// memoryFlows gives for each memory the values that may be it, or a tail of it.
func memoryFlows(m *ir.Module) map[*ir.Value][]*ir.Value {
	flows, returned := map[*ir.Value][]*ir.Value{}, map[*ir.Func][]*ir.Value{}
	pass := func(args, params []*ir.Value) {
		for i, arg := range args {
			if arg.Type == ir.TypeMemory {
				flows[arg] = append(flows[arg], params[i])
			}
		}
	}
	for _, f := range m.Funcs {
		for range f.Results {
			returned[f] = append(returned[f], new(ir.Value)) // stands for all that f returns there
		}
	}
	for _, f := range m.Funcs {
		for _, b := range f.Blocks {
			pass(b.Results, returned[f])
			for _, e := range b.Succs {
				pass(e.Args, e.To.Params)
			}
		}
		for v := range f.Values() {
			switch {
			case v.Op == ir.OpCall:
				pass(v.Args, v.Callee.Params())
			case v.Op == ir.OpTail:
				pass(v.Args[:1], []*ir.Value{v})
			case v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall:
				result := returned[v.Args[0].Callee][v.Aux]
				flows[result] = append(flows[result], v)
			}
		}
	}
	return flows
}
