package effects

import "github.com/bpf2go-src/bpf2go-src/ir"

// sources says which values flow into parameters and out of functions.
type sources struct {
	params  map[*ir.Value][]*ir.Value
	results map[result][]*ir.Value

	// replaced holds the functions whose callers may get the result of a tail call's target.
	replaced map[*ir.Func]bool
}

type result struct {
	of    *ir.Func
	index int64
}

// findSources leaves out what follows a tail call that succeeds: the function
// returns at once there, and its result is only a placeholder.
func findSources(funcs []*ir.Func) sources {
	s := sources{map[*ir.Value][]*ir.Value{}, map[result][]*ir.Value{}, map[*ir.Func]bool{}}
	pass := func(args, params []*ir.Value) {
		for i, p := range params {
			s.params[p] = append(s.params[p], args[i])
		}
	}
	for _, f := range funcs {
		seen := make([]bool, len(f.Blocks))
		for queue := f.Blocks[:1:1]; len(queue) > 0; queue = queue[1:] {
			b := queue[0]
			for _, v := range b.Values {
				if v.Op == ir.OpCall {
					pass(v.Args, v.Callee.Params())
				}
			}
			for i, v := range b.Results {
				key := result{f, int64(i)}
				s.results[key] = append(s.results[key], v)
			}
			for i, e := range b.Succs {
				if i == 0 && b.Exit == ir.ExitBranch && b.Control.Op == ir.OpTailCall {
					s.replaced[whole(f)] = true
					continue
				}
				pass(e.Args, e.To.Params)
				if !seen[e.To.ID] {
					seen[e.To.ID], queue = true, append(queue, e.To)
				}
			}
		}
	}
	return s
}

// of returns the values that v may be, if v only passes on other values.
func (s sources) of(v *ir.Value) (from []*ir.Value, ok bool) {
	switch {
	case v.Op == ir.OpParam:
		from, ok = s.params[v]
	case v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall:
		callee := v.Args[0].Callee
		return s.results[result{callee, v.Aux}], v.Type != ir.TypeInt || !s.replaced[callee]
	}
	return from, ok
}
