package body

import (
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

func do(call *syntax.Expr) *syntax.Stmt {
	return &syntax.Stmt{Kind: syntax.Do, Values: []*syntax.Expr{call}}
}

func returning(values ...*syntax.Expr) *syntax.Stmt {
	return &syntax.Stmt{Kind: syntax.Return, Values: values}
}

func guard(condition *syntax.Expr, exit *syntax.Stmt) *syntax.Stmt {
	return &syntax.Stmt{Kind: syntax.If, Cond: condition, Body: []*syntax.Stmt{exit}}
}

// note records that the statement being built comes from v.
func (f *function) note(v *ir.Value) {
	if v.Op != ir.OpPacket && v.Op != ir.OpMeta && v.Op != ir.OpLen && (!f.cheap(v) || f.uses[v.ID] == 1) {
		f.noted = append(f.noted, v.Pos)
	}
}

// sources returns what has been noted since the last call.
func (f *function) sources() []ir.Pos {
	noted := f.noted
	f.noted = nil
	return noted
}

// statements returns the Go for the values of a block.
func (f *function) statements(b *ir.Block) []*syntax.Stmt {
	var list []*syntax.Stmt
	var lastCheck *ir.Value
	for i, v := range b.Values {
		if f.inlined[v.ID] || v.Op == ir.OpResult {
			continue
		}
		made := f.statement(v, b.Values[i+1:])
		made[0].From = f.sources()
		if v.Op == ir.OpCheck && lastCheck != nil && lastCheck.Aux == v.Aux && lastCheck.Pos == v.Pos {
			previous := list[len(list)-1]
			previous.Cond = syntax.Binary(previous.Cond, "||", made[0].Cond)
			continue
		}
		list, lastCheck = append(list, made...), nil
		if v.Op == ir.OpCheck {
			lastCheck = v
		}
	}
	return list
}

func (f *function) statement(v *ir.Value, after []*ir.Value) []*syntax.Stmt {
	var s *syntax.Stmt
	f.note(v)
	switch v.Op {
	case ir.OpStore:
		s = f.store(v)
	case ir.OpStoreField:
		s = syntax.Set(f.field(v), f.as(v.Args[0], unsigned(v.Size)))
	case ir.OpCopy:
		s = f.copyStatement(v)
	case ir.OpClear:
		s = f.clearStatement(v)
	case ir.OpCheck:
		s = guard(f.expr(v.Args[0]).Not(), f.fail(rt(ir.Fault(v.Aux).String()), v.Pos))
	case ir.OpEnter:
		s = guard(f.runtimeCall(v).Not(), f.fail(rt("TooDeep"), v.Pos))
	case ir.OpSpend:
		s = guard(run.Dot("Spend").Call(integer(v.Aux)).Not(), f.fail(rt("BudgetSpent"), v.Pos))
		if f.localBudget {
			budget := syntax.Use(f.budget)
			s.Init = syntax.Set(budget, syntax.Binary(budget, "-", integer(v.Aux)))
			s.Cond = syntax.Binary(budget, "<", integer(0))
		}
	default:
		return f.evaluate(v, after)
	}
	return []*syntax.Stmt{s}
}

// evaluate computes v into its variables, and passes on a fault.
func (f *function) evaluate(v *ir.Value, after []*ir.Value) []*syntax.Stmt {
	targets, value := f.targets(v, after), f.produce(v)
	used := slices.ContainsFunc(targets, func(t *syntax.Expr) bool { return t != syntax.Blank })
	s := &syntax.Stmt{Kind: syntax.Assign, Targets: targets, Values: []*syntax.Expr{value}}
	switch {
	case !f.module.canFault(v) && used:
		return []*syntax.Stmt{s}
	case !f.module.canFault(v):
		return []*syntax.Stmt{do(value)}
	case f.module.finishes(v):
		s.Values[0] = run.Dot("Finish").Call(value)
	}
	s.Targets = append(s.Targets, syntax.Err)
	exit := f.fail(syntax.Err, v.Pos)
	if v.Op == ir.OpCall {
		exit = f.returnError(syntax.Err) // the callee has given it a place
	}
	check := guard(syntax.Binary(syntax.Err, "!=", nilLiteral), exit)
	if used {
		return []*syntax.Stmt{s, check}
	}
	check.Init = syntax.Define(s.Targets, s.Values[0])
	return []*syntax.Stmt{check}
}

// targets returns a variable or a blank for each result of v.
func (f *function) targets(v *ir.Value, after []*ir.Value) []*syntax.Expr {
	n := 1
	switch {
	case v.Op == ir.OpCall:
		n = len(v.Callee.Results)
	case v.Op == ir.OpAncillary:
		n = 2
	case v.Type == ir.TypeNone:
		n = 0
	}
	targets := slices.Repeat([]*syntax.Expr{syntax.Blank}, n)
	if n == 1 && f.uses[v.ID] > 0 {
		targets[0] = syntax.Use(f.variable(v))
	}
	for _, result := range after {
		if n < 2 || result.Op == ir.OpCall {
			break
		}
		if result.Op == ir.OpResult && result.Args[0] == v {
			targets[result.Aux] = syntax.Use(f.variable(result))
		}
	}
	return targets
}

// fail returns a fault with its place.
func (f *function) fail(cause *syntax.Expr, at ir.Pos) *syntax.Stmt {
	line := ""
	if at.Line != nil {
		line = fmt.Sprintf("%s:%d", at.Line.File, at.Line.Number)
	}
	return f.returnError(rt("At").Call(cause, quoted(f.whole().Name), integer(at.Insn), quoted(line)))
}

// quoted keeps to ASCII, so that no character of a string is invisible.
func quoted(s string) *syntax.Expr {
	const longest = 120
	return syntax.Literal(fmt.Sprintf("%+q", s[:min(len(s), longest)]))
}

func (f *function) returnError(err *syntax.Expr) *syntax.Stmt {
	var values []*syntax.Expr
	for _, t := range f.Results {
		if t == ir.TypeInt {
			values = append(values, integer(0))
		} else {
			values = append(values, nilLiteral)
		}
	}
	return returning(append(values, err)...)
}
