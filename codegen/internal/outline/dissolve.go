package outline

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

// maxDispatchTests bounds the tests of a part that is put back.
const maxDispatchTests = 3

// dissolve puts a part back into f if the cuts within it have left only a choice
// among calls. It was cut for its gotos, which are gone, and a call costs time:
//
//	ret := p.choose(kind)      →      if kind == 4 {
//	                                  	ret = p.handleIPv4()
//	                                  } else {
//	                                  	ret = p.handleIPv6()
//	                                  }
//
// It reports whether it has.
func (f *Func) dissolve(part *Func) bool {
	if !part.onlyDispatches() {
		return false
	}
	at, i := f.onlyCallOf(part)
	if at == nil {
		return false
	}
	call := at.Stmts[i]
	_, args := call.Values[0].Callee()
	args = args[len(part.Ambient):]
	if slices.ContainsFunc(args, func(arg *syntax.Expr) bool { return arg.Var() == nil }) {
		return false
	}
	part.Rewrite(func(e *syntax.Expr) *syntax.Expr {
		if k := slices.Index(part.Params, e.Var()); k >= 0 {
			return args[k]
		}
		return e
	})
	rest := new(*at)
	rest.Stmts, rest.Hint = at.Stmts[i+1:], ""
	for _, n := range shape.Nodes(part.Entry) {
		if isTail(n) {
			set := syntax.Set(call.Targets[0], n.Stmts[0].Values[0])
			set.From = n.Stmts[0].From
			n.Stmts, n.Succs = []*syntax.Stmt{set}, []*shape.Node{rest}
		}
	}
	*at = shape.Node{Stmts: at.Stmts[:i:i], Succs: []*shape.Node{part.Entry}, Hint: at.Hint}
	return true
}

// onlyDispatches reports whether f is a tree of a few tests, whose leaves return one value each.
func (f *Func) onlyDispatches() bool {
	if f.Call != nil || f.Faults || len(f.Results) != 1 || len(f.Flags) > 0 || len(f.Parts) == 0 {
		return false
	}
	tests := 0
	for _, n := range shape.Nodes(f.Entry) {
		if n.Preds() > 1 || len(n.Stmts) > 0 && !isReturn(n) {
			return false
		}
		if n.Cond != nil {
			tests++
		}
	}
	return tests <= maxDispatchTests
}

// onlyCallOf returns the one statement of f that mentions a part, if it assigns the result to a variable.
func (f *Func) onlyCallOf(part *Func) (at *shape.Node, index int) {
	mentions := 0
	f.walkExprs(func(e *syntax.Expr) {
		if e == part.Ref {
			mentions++
		}
	})
	if mentions != 1 {
		return nil, 0
	}
	for _, n := range shape.Nodes(f.Entry) {
		for i, s := range n.Stmts {
			if isAssignment(s) && calls(s.Values[0], part) {
				return n, i
			}
		}
	}
	return nil, 0
}

func calls(e *syntax.Expr, part *Func) bool {
	fn, _ := e.Callee()
	return fn == part.Ref
}
