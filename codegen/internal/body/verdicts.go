package body

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/numbers"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// verdictTypes names the types in rt of the programs' results.
var verdictTypes = map[ir.ProgramType]string{ir.ProgramXDP: "XDPAction", ir.ProgramTC: "TCAction"}

// findVerdicts follows what the programs return backwards, through variables
// and into the functions that they call. It stops at a value that holds other
// codes too, as in `ret = lookup(); if (ret < 0) return ret; switch (ret) …`.
func (m *module) findVerdicts() {
	m.verdicts, m.verdictFuncs = map[*ir.Value]ir.ProgramType{}, map[*ir.Func]ir.ProgramType{}
	for _, p := range m.Programs {
		if verdictTypes[p.Type] != "" || p.Type == ir.ProgramSeccomp || p.Rules != nil {
			m.followResults(m.funcs[p.Func], p.Type)
		}
	}
	m.findJudges()
}

// findJudges marks the subprograms whose result all callers take for a verdict,
// and that cannot fault. Their signatures have the verdict's own type.
func (m *module) findJudges() {
	calls, judged := map[*ir.Func]int{}, map[*ir.Func]int{}
	for _, f := range m.Funcs {
		for v := range f.Values() {
			if v.Op == ir.OpCall {
				calls[v.Callee]++
			}
			if program, ok := m.verdicts[v]; ok && v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall && program == m.verdictFuncs[v.Args[0].Callee] {
				judged[v.Args[0].Callee]++
			}
		}
	}
	for f, program := range m.verdictFuncs {
		m.funcs[f].isJudge = verdictTypes[program] != "" && f.Program == nil && f.Whole == nil && !m.faults[f] &&
			m.funcs[f].results[0] == u32 && judged[f] == calls[f]
	}
}

// takesVerdict reports whether p is a parameter of f that has the verdict's own type.
func (f *function) takesVerdict(p *ir.Value) bool {
	program, ok := f.module.verdicts[p]
	return ok && f.isJudge && p.Op == ir.OpParam && p.Block.ID == 0 && f.typeOf(p) == u32 && program == f.module.verdictFuncs[f.Func]
}

func (m *module) followResults(f *function, program ir.ProgramType) {
	if _, seen := m.verdictFuncs[f.Func]; seen || len(f.Results) != 1 {
		return
	}
	var work []*ir.Value
	for _, b := range f.Blocks {
		work = append(work, b.Results...)
	}
	isOtherCode := func(v *ir.Value) bool {
		return v.Op == ir.OpConst && !program.IsClassic() && verdictName(uint64(uint32(v.Aux)), program) == "" && int32(v.Aux) != -1
	}
	if f.whole().Program == nil && slices.ContainsFunc(work, isOtherCode) {
		return
	}
	m.verdictFuncs[f.Func] = program
	for len(work) > 0 {
		v := work[len(work)-1]
		work = work[:len(work)-1]
		if _, seen := m.verdicts[v]; seen || v.Op.IsLeaf() || slices.ContainsFunc(f.arguments(v), isOtherCode) {
			continue
		}
		m.verdicts[v] = program
		switch {
		case v.Op == ir.OpParam:
			work = append(work, f.arguments(v)...)
		case v.Op == ir.OpOr && program == ir.ProgramPcap, widthMask(v) == u32, v.Op == ir.OpSignExtend && v.Size == 4:
			work = append(work, v.Args[0])
		case v.Op == ir.OpResult && v.Args[0].Op == ir.OpCall:
			call := v.Args[0]
			m.followResults(m.funcs[call.Callee], program)
			for i, p := range call.Callee.Params() {
				if _, returned := m.verdicts[p]; returned {
					work = append(work, call.Args[i])
				}
			}
		}
	}
}

func verdictName(c uint64, program ir.ProgramType) string {
	for _, named := range linux.Verdicts(program.Context()) {
		if named.Value == c {
			return named.Name
		}
	}
	return ""
}

// namedVerdict returns a verdict as a number of type t, or nil.
func (f *function) namedVerdict(c uint64, t goType, program ir.ProgramType) *syntax.Expr {
	switch program {
	case ir.ProgramSeccomp:
		return f.seccompAction(c, t)
	case ir.ProgramPcap:
		return f.namedMatches(c, t)
	}
	if name := verdictName(c, program); name != "" && isPlain(c, t) {
		return t.expr().Call(rt(name))
	}
	return nil
}

func (f *function) seccompAction(c uint64, t goType) *syntax.Expr {
	data := c & 0xffff
	action, ok := numbers.SeccompActions.Of(c - data)
	if !ok || !isPlain(c, t) {
		return nil
	}
	e := f.declared("seccomp_"+action.C, fmt.Sprintf("0x%08x", action.Value), "")
	if errno, ok := numbers.Errnos.Of(data); ok && action.C == "ERRNO" {
		e = syntax.Binary(e, "|", f.agreed(errno))
	} else if data != 0 {
		e = syntax.Binary(e, "|", integer(int64(data)))
	}
	return syntax.Spelled(literal(c, t, false), e)
}

// result returns a result of the function.
func (f *function) result(b *ir.Block, i int) *syntax.Expr {
	v, t := b.Results[i], f.results[i]
	if typ := f.verdictType(); typ != "" {
		if call := f.producer(v); call.Op == ir.OpCall && f.inlined[call.ID] && f.module.funcs[call.Callee].verdictType() == typ && !f.module.funcs[call.Callee].isJudge {
			return f.expr(v)
		}
		return f.asVerdict(v, f.verdictProgram())
	}
	m := meaning{}
	if program, ok := f.module.verdictFuncs[f.Func]; ok {
		m = meaning{kind: verdict, program: program}
	} else if p := f.returnsFor(); p != nil && strings.HasPrefix(p.Section, "lsm") {
		m.kind = errorCode
	}
	return f.meant(v, t, m, b.Pos.Line)
}

// asVerdict returns the low 32 bits of v in rt's type for the results of a program.
func (f *function) asVerdict(v *ir.Value, program ir.ProgramType) *syntax.Expr {
	if c, ok := constant(v); ok {
		if name := verdictName(c&ir.Mask(4), program); name != "" {
			return rt(name)
		}
		return f.meant(v, u32, meaning{}, nil).OfType(rt(verdictTypes[program]))
	}
	typ, e := rt(verdictTypes[program]), f.as(v, u32)
	if from := e.ConvertedTo(u32.expr()); from != nil {
		e = from
	}
	call := f.producer(v)
	isJudged := call.Op == ir.OpCall && f.inlined[call.ID] && f.module.funcs[call.Callee].isJudge && f.module.verdictFuncs[call.Callee] == program
	if isJudged || e.Var() != nil && e.Var().Type.Equal(typ) {
		return e
	}
	return typ.Call(e)
}

// heldVerdict returns the kind of program whose verdicts the variable of v
// holds in their own type. Only one that nothing but edges or callers assign does.
func (f *function) heldVerdict(v *ir.Value) (program ir.ProgramType, ok bool) {
	program, ok = f.module.verdicts[v]
	if !ok || v.Op != ir.OpParam || verdictTypes[program] == "" {
		return 0, false
	}
	c := f.life(v).class
	return program, f.takesVerdict(v) || c.typ == u32 && !slices.ContainsFunc(c.values, func(w *ir.Value) bool {
		return w.Op != ir.OpParam || w.Block.ID == 0 || f.module.verdicts[w] != program
	})
}

// assigned returns what an edge assigns to the variable of a parameter.
func (f *function) assigned(p, v *ir.Value) *syntax.Expr {
	if program, ok := f.heldVerdict(p); ok {
		return f.asVerdict(v, program)
	}
	if v.Op == ir.OpMap {
		return f.typedMap(v, f.typeOf(p))
	}
	return f.meant(v, f.typeOf(p), f.meaningOf(p), nil)
}

// withoutConversions compares two verdicts in their own type.
func withoutConversions(x, y *syntax.Expr) (*syntax.Expr, *syntax.Expr) {
	variable, named := x.ConvertedTo(u32.expr()), y.ConvertedTo(u32.expr())
	if variable == nil || variable.Var() == nil || named == nil {
		return x, y
	}
	for _, typ := range verdictTypes {
		if variable.Var().Type.Equal(rt(typ)) {
			return variable, named
		}
	}
	return x, y
}

// namedMatches returns some bits of a rule set's result by the names of their rules, or nil.
func (f *function) namedMatches(c uint64, t goType) (named *syntax.Expr) {
	rules := f.whole().Program.Rules
	if c == 0 || bits.Len64(c) > len(rules) || !isPlain(c, t) {
		return nil
	}
	for rest := c; rest != 0; rest &= rest - 1 {
		i := bits.TrailingZeros64(rest)
		rule := f.declared("rule_"+rules[i], fmt.Sprint("1 << ", i), "")
		if named != nil {
			rule = syntax.Binary(named, "|", rule)
		}
		named = rule
	}
	return syntax.Spelled(literal(c, t, false), named)
}

// isMatches reports whether v is some of the result of a rule set.
func (f *function) isMatches(v *ir.Value) bool {
	program, ok := f.module.verdicts[v]
	return ok && program == ir.ProgramPcap
}
