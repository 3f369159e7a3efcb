package outline

import (
	"cmp"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

// chooseParams gives the part variables of its own, and returns the arguments of its call.
func (c *cutter) chooseParams() (args []*syntax.Expr) {
	part, entry := c.part, &c.all[c.first]
	for _, ambient := range c.Ambient {
		used := false
		part.walkExprs(func(e *syntax.Expr) { used = used || e.Equal(ambient.Name) })
		if used {
			part.Ambient, args = append(part.Ambient, ambient), append(args, ambient.Name)
		}
	}
	twins := map[*syntax.Var]*syntax.Expr{}
	for _, v := range c.inputs() {
		own, arg := v.Copy(), syntax.Use(v)
		own.Hint, twins[v] = c.hint(v), syntax.Use(own)
		if constant := entry.constantBefore(c.ids[v]); constant != nil {
			part.Entry.Stmts = append(part.Entry.Stmts, syntax.Set(arg, constant))
			continue
		}
		if v.Storage {
			own.Storage, own.Type = false, syntax.Unary("*", v.Type)
			twins[v], arg = syntax.Unary("*", twins[v]), syntax.Unary("&", arg)
		}
		own.Declared, part.Params, args = true, append(part.Params, own), append(args, arg)
	}
	twin := func(v *syntax.Var) *syntax.Expr {
		if twins[v] == nil {
			twins[v] = syntax.Use(v.Copy())
		}
		return twins[v]
	}
	part.Rewrite(func(e *syntax.Expr) *syntax.Expr {
		if v := e.Var(); v != nil {
			return twin(v)
		}
		return e
	})
	for i, v := range part.Results {
		part.Results[i] = twin(v).Var()
	}
	rejoin(part.Entry)
	return args
}

// inputs returns the caller's variables that the part needs: those that it may
// read before it sets them, and memory that it cannot have to itself.
func (c *cutter) inputs() (inputs []*syntax.Var) {
	var mentioned []*syntax.Var
	number := numbering(&mentioned)
	c.part.walkExprs(func(e *syntax.Expr) {
		if e.Var() != nil {
			number(e.Var())
		}
	})
	memory := c.sharedMemory(&c.region)
	// Memory that outlives its function would be on the heap.
	lent := slices.ContainsFunc(c.outputs, func(v *syntax.Var) bool { return v.Borrows })
	for _, v := range mentioned {
		outer, isOuter := c.ids[v]
		shared := v.Storage && (v.Declared || lent || isOuter && memory&c.memory[outer] != 0)
		if isOuter && (shared || c.all[c.first].isLive(outer)) {
			inputs = append(inputs, v)
		}
	}
	slices.SortFunc(inputs, func(v, w *syntax.Var) int {
		return cmp.Or(cmp.Compare(c.place(v), c.place(w)), cmp.Compare(c.ids[v], c.ids[w]))
	})
	return inputs
}

// hint returns what the C function calls an input, or else what its caller does.
func (c *cutter) hint(v *syntax.Var) string {
	if c.call == nil {
		return v.Hint
	}
	return cmp.Or(v.ParamOf[c.call], v.Hint)
}

// place returns where the C function has a parameter of v's name. Others come after those.
func (c *cutter) place(v *syntax.Var) int {
	if c.call == nil || c.call.Func.Proto == nil {
		return 0
	}
	params := c.call.Func.Proto.Params
	if i := slices.IndexFunc(params, func(p btf.FuncParam) bool { return goname.Unexported(p.Name) == c.hint(v) }); i >= 0 {
		return i
	}
	return len(params)
}
