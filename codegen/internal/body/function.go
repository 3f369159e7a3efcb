package body

import (
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/classic"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// function writes one function.
type function struct {
	*ir.Func
	module *module

	incoming [][]*ir.Edge
	types    []goType // by ID
	results  []goType
	isJudge  bool // see findJudges

	flow        *graph.Flow
	loops       *graph.Loops
	inlined     []bool
	uses        []int
	lives       []*life
	presets     map[*ir.Block][]preset
	presetOf    map[*ir.Value]*ir.Value
	arrays      []*syntax.Var
	scaled      map[*ir.Value]bool
	roles       []string
	users       [][]*ir.Value // by ID
	returned    map[*ir.Value]bool
	meanings    map[*ir.Value]meaning
	facts       *classic.Facts
	held        []heldRow
	localBudget bool
	budget      *syntax.Var // if localBudget

	scope     *goname.Scope
	constants map[constantKey]*syntax.Const
	noted     []ir.Pos
}

// reserved are the names that generated bodies use for themselves.
var reserved = []string{"p", "ctx", "run", "err", "mem", "rt", "binary", "bits"}

func (f *function) whole() *ir.Func {
	if f.Whole != nil {
		return f.Whole
	}
	return f.Func
}

func (f *function) isClassic() bool {
	return f.whole().Program != nil && f.whole().Program.Type.IsClassic()
}

func (f *function) isPcap() bool { return f.isClassic() && f.whole().Program.Type == ir.ProgramPcap }

// hasContextObject reports whether the context is one of rt's, rather than a bare slice.
func (f *function) hasContextObject() bool {
	return f.Context != linux.AnyContext && !f.module.raw && !f.isPcap()
}

func (f *function) contextName() *syntax.Expr {
	switch {
	case f.hasContextObject():
		return ctx
	case f.isPcap():
		return syntax.Name("pkt")
	}
	return syntax.Name("mem")
}

// faults reports whether f has an error result.
func (f *function) faults() bool {
	return f.Program != nil && !f.isClassic() || f.module.faults[f.Func]
}

// returnsFor returns the program whose result f's is, or nil.
func (f *function) returnsFor() *ir.Program {
	if f.Whole != nil && f.module.hasRounds[f.Whole] {
		return nil
	}
	return f.whole().Program
}

// verdictType returns the name in rt of the type of f's result, if it has one.
func (f *function) verdictType() string {
	if f.returnsFor() == nil && !f.isJudge {
		return ""
	}
	return verdictTypes[f.verdictProgram()]
}

// verdictProgram returns the type of program whose verdict f returns.
func (f *function) verdictProgram() ir.ProgramType {
	if p := f.returnsFor(); p != nil {
		return p.Type
	}
	return f.module.verdictFuncs[f.Func]
}

// exported reports whether f is itself the method that the host calls.
func (f *function) exported() bool {
	return f.Program != nil && !f.module.hasProgArray && !f.module.tailCalls[f.Func]
}

// param is a parameter or a result, which may have no name.
type param struct{ name, typ *syntax.Expr }

var (
	runParam  = param{run, syntax.Unary("*", rt("Run"))}
	errorType = syntax.Name("error")
)

var contextTypes = map[linux.Context]string{
	linux.BytesContext: "Bytes", linux.XDPContext: "XDP", linux.SKBContext: "SKB", linux.SeccompContext: "SeccompData",
}

func (f *function) contextParam() param {
	if !f.hasContextObject() {
		return param{f.contextName(), bytesType.expr()}
	}
	return param{ctx, syntax.Unary("*", rt(contextTypes[f.Context]))}
}

// hiddenParams returns the parameters that the IR does not show.
func (f *function) hiddenParams() (params []param) {
	if f.Program != nil || f.module.needsContext[f.Func] {
		params = append(params, f.contextParam())
	}
	if !f.exported() && (f.Program != nil || f.module.needsRun[f.Func]) {
		params = append(params, runParam)
	}
	return params
}

// draft builds the statements of the function.
func (f *function) draft() *draft {
	f.flow = f.Flow()
	f.loops, f.arrays = f.flow.Loops(), make([]*syntax.Var, len(f.Arrays))
	f.scope = f.module.views.Scope().Inner(reserved...)
	if f.isPcap() {
		f.scope.Reserve("pkt")
	}
	f.budget = &syntax.Var{Hint: "budget", Type: i64.expr(), Declared: true}
	f.holdRows()
	f.chooseInlined()
	f.coalesce()

	params := f.hiddenParams()
	for _, p := range f.Params() {
		v := f.variable(p)
		v.Declared = true
		params = append(params, param{syntax.Use(v), v.Type})
	}
	return f.cut(f.graph(), params)
}

// resultVars returns a variable of the type of each result, but for the error.
func (f *function) resultVars() (vars []*syntax.Var) {
	for _, t := range f.results {
		vars = append(vars, &syntax.Var{Hint: "ret", Type: f.typeExpr(t)})
	}
	if verdict := f.verdictType(); verdict != "" {
		vars[0] = &syntax.Var{Hint: "verdict", Type: rt(verdict)}
	}
	return vars
}

func (f *function) resultParams() (results []param) {
	for _, v := range f.resultVars() {
		results = append(results, param{typ: v.Type})
	}
	if f.faults() {
		results = append(results, param{typ: errorType})
	}
	return results
}

func (f *function) header(r *syntax.Renderer, name string, params, results []param) *jen.Statement {
	code := jen.Func()
	if !f.isClassic() {
		code.Params(jen.Id("p").Op("*").Id(f.module.names.Type))
	}
	return code.Id(name).Params(paramList(r, params)...).Params(paramList(r, results)...)
}

// paramList gives neighbours of one type that type once.
func paramList(r *syntax.Renderer, params []param) (list []jen.Code) {
	for i, p := range params {
		code := r.Expr(p.name)
		if p.name == nil || i+1 == len(params) || !p.typ.Equal(params[i+1].typ) {
			code.Add(r.Expr(p.typ))
		}
		list = append(list, code)
	}
	return list
}

// prologue runs after the body is built, which shows the arrays that are used.
func (f *function) prologue() (list []*syntax.Stmt) {
	if f.exported() {
		list = f.start(f.module.needsRun[f.Func])
	}
	if f.localBudget {
		list = append(list, define(syntax.Use(f.budget), self("object").Dot("Budget").Call()))
	}
	list = append(list, f.heldRows()...)
	if f.ownsRunFrame() {
		push := do(run.Dot("PushFrame").Call())
		if frame := f.arrays[0]; frame != nil {
			push, frame.Declared = define(syntax.Use(frame), push.Values[0]), true
			frame.Storage, frame.Type = false, syntax.Unary("*", frame.Type)
		}
		return append(list, push, deferred(run.Dot("PopFrame").Call()))
	}
	joined := f.joinedArrays()
	for i, array := range f.arrays {
		if array != nil && joined[i] {
			list = append(list, syntax.Declaration(array), do(rt("Keep").Call(syntax.Unary("&", f.arrayBytes(i).Index(integer(0))))))
		}
	}
	return list
}

// ownsRunFrame reports whether f's frame must be the run's, because it has a tagged address.
func (f *function) ownsRunFrame() bool {
	return f.Whole == nil && (f.FrameLent || usesFrameAddress(f.Func))
}

func usesFrameAddress(f *ir.Func) bool {
	for _, b := range f.Blocks {
		for use := range b.Uses() {
			if (*use).Op == ir.OpFrameAddress {
				return true
			}
		}
	}
	return false
}

// start returns what the host's call does first.
func (f *function) start(needsRun bool) (list []*syntax.Stmt) {
	if f.Context == linux.BytesContext && !f.isClassic() {
		input := f.contextName()
		if f.hasContextObject() {
			input = ctx.Dot("Data").Call()
		}
		tooLong := syntax.Binary(syntax.Name("len").Call(input), ">", rt("MaxInput"))
		list = append(list, guard(tooLong, f.returnError(rt("ErrInputTooLong"))))
	}
	if !needsRun {
		return list
	}
	if f.module.raw {
		list = append(list, define(ctx, rt("BorrowBytes").Call(f.contextName())), deferred(ctx.Dot("Release").Call()))
	}
	list = append(list, define(run, ctx.Dot("Start").Call(self("object"))))
	if f.module.holds[f.Func] {
		list = append(list, deferred(run.Dot("End").Call()))
	}
	return list
}

// wrapper returns the host's method for a program that can take part in tail calls.
func (f *function) wrapper(name string) *jen.Statement {
	call := self(f.module.names.Funcs[f.Func]).Call(f.contextName(), run)
	body := append(f.start(true), returning(call))
	if f.module.tailCalls[f.Func] {
		ret := syntax.Name("ret")
		body = append(body[:len(body)-1], syntax.Define([]*syntax.Expr{ret, syntax.Err}, call), returning(rt("FinishTailCalls").Call(run, ret, syntax.Err)))
	}
	r := &syntax.Renderer{}
	return f.header(r, name, []param{f.contextParam()}, f.resultParams()).Block(r.List(body)...)
}

func define(name, value *syntax.Expr) *syntax.Stmt { return syntax.Define([]*syntax.Expr{name}, value) }

func deferred(call *syntax.Expr) *syntax.Stmt {
	return &syntax.Stmt{Kind: syntax.Defer, Values: []*syntax.Expr{call}}
}
