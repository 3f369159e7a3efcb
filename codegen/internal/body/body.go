// Package body writes the functions of a generated file.
//
// For each function it chooses Go types, decides which values fold into
// expressions, lets the others share variables, and builds a graph of
// statements, which package shape then nests.
package body

import (
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/view"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/parallel"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// RuntimePath is the import path of the package that generated code calls.
const RuntimePath = "github.com/bpf2go-src/bpf2go-src/rt"

// Names are the Go names of a module's parts.
type Names struct {
	Type      string
	Maps      map[*ir.Map]string
	Sections  map[*ir.Section]string
	Externs   map[*ir.Extern]string
	Methods   map[*ir.Program]string // the exported method, or the function of a classic filter
	Funcs     map[*ir.Func]string    // the unexported method, for entry functions too
	Bindables map[Bindable]string
	Cover     string // the variable with the counters, if the module has any

	// Views is where Emit adds the types through which the functions reach C objects.
	Views *view.Set

	// NewMethod returns a name like that of a C function, which no other member has.
	NewMethod func(name string) string
	// Parts is where Emit lists the methods that it cuts out of each function.
	Parts map[*ir.Func][]string
}

// Options says how to write the functions.
type Options struct {
	Instructions bool // add the instructions behind each statement
	Places       bool // add a comment that starts with PlaceMark to each statement
}

// module holds what a function must know of the others.
type module struct {
	*ir.Module
	names Names
	opts  Options
	funcs map[*ir.Func]*function
	typing
	keyViews
	direct map[*ir.Value]*ir.Map // see directMap

	raw          bool // bare bytecode, whose context is a slice
	hasProgArray bool

	// What a function does, itself or through its callees.
	faults, needsContext, needsRun, holds, joinsMemory map[*ir.Func]bool

	// tailCalls holds the functions that may return with a program pending.
	tailCalls map[*ir.Func]bool

	// hasRounds holds the split functions with a part that is one round of a
	// loop. It returns more than the program's result.
	hasRounds map[*ir.Func]bool

	// The values that are, and the functions that return, the verdict of some type of program.
	verdicts     map[*ir.Value]ir.ProgramType
	verdictFuncs map[*ir.Func]ir.ProgramType

	owners    map[instruction]*ir.Func
	partNames map[*syntax.Expr]string // by their stand-ins
}

// Emit returns the declarations of all functions, with their doc comments.
func Emit(source *ir.Module, names Names, opts Options) []jen.Code {
	m := newModule(source, names, opts)
	drafts := make([]*draft, len(m.Funcs))
	parallel.Funcs(m.Funcs, func(i int, each *ir.Func) {
		f := *m.funcs[each] // the copy takes the working state, so the others see only the signature
		drafts[i] = f.draft()
	})
	m.nameParts(drafts)
	decls := make([][]jen.Code, len(m.Funcs))
	parallel.Funcs(m.Funcs, func(i int, _ *ir.Func) { decls[i] = drafts[i].emit() })
	return slices.Concat(slices.Concat(decls...), m.forwarders(), m.wordsMethods())
}

func (d *draft) emit() []jen.Code {
	names := d.module.names
	if d.exported() {
		return d.declarations(d.programDoc(), names.Methods[d.Program])
	}
	decls := d.declarations(d.funcDoc(), names.Funcs[d.Func])
	if d.Program != nil {
		decls = append([]jen.Code{d.programDoc().Add(d.wrapper(names.Methods[d.Program]))}, decls...)
	}
	return decls
}

func newModule(source *ir.Module, names Names, opts Options) *module {
	m := &module{Module: source, names: names, opts: opts, funcs: map[*ir.Func]*function{}, tailCalls: map[*ir.Func]bool{}, hasRounds: map[*ir.Func]bool{}}
	m.raw = slices.ContainsFunc(m.Programs, func(p *ir.Program) bool { return p.Type == ir.ProgramRaw })
	m.hasProgArray = slices.ContainsFunc(m.Maps, func(each *ir.Map) bool { return each.Kind == ir.MapProgArray })
	for _, f := range m.Funcs {
		m.funcs[f] = &function{Func: f, module: m}
		if f.Whole != nil && len(f.Results) != len(f.Whole.Results) {
			m.hasRounds[f.Whole] = true
		}
	}
	m.findTailCalls()
	m.findTypes()
	m.findDirectCalls()
	if opts.Instructions {
		m.findOwners()
	}
	for _, f := range m.funcs {
		f.results = f.resultTypes()
	}
	spends := m.Reaching(func(_ *ir.Func, v *ir.Value) bool {
		return v.Op == ir.OpSpend || v.Op == ir.OpMapKeys || v.Op == ir.OpTailCall
	})
	for _, f := range m.funcs {
		f.localBudget = f.exported() && f.Has(ir.OpSpend) && !f.Has(ir.OpMapKeys) &&
			!slices.ContainsFunc(f.Callees(), func(callee *ir.Func) bool { return spends[callee] })
	}
	m.faults = m.ReachingFuncs(func(f *ir.Func) bool {
		return m.tailCalls[f] || slices.ContainsFunc(f.Blocks, func(b *ir.Block) bool {
			return b.Exit == ir.ExitFault || slices.ContainsFunc(b.Values, m.canFault)
		})
	})
	m.needsContext = m.Reaching(func(f *ir.Func, v *ir.Value) bool { return m.funcs[f].usesContext(v) })
	m.needsRun = m.ReachingFuncs(func(f *ir.Func) bool {
		return f.FrameLent || usesFrameAddress(f) || slices.ContainsFunc(slices.Collect(f.Values()), m.funcs[f].usesRun)
	})
	m.holds = m.Reaching(func(_ *ir.Func, v *ir.Value) bool { return v.Op == ir.OpHelper && v.Helper().Effects&linux.Holds != 0 })
	m.joinsMemory = m.ReachingFuncs(joinsMemory)
	for _, f := range m.Funcs {
		m.funcs[f].chooseTypes()
	}
	m.findVerdicts()
	return m
}

// findTailCalls treats the parts of a split function as one.
func (m *module) findTailCalls() {
	for _, f := range m.Funcs {
		if f.Has(ir.OpTailCall) {
			m.tailCalls[m.funcs[f].whole()] = true
		}
	}
	for _, f := range m.Funcs {
		m.tailCalls[f] = m.tailCalls[m.funcs[f].whole()]
	}
}

// finishes reports whether a call must go on to the programs that its callee leaves pending.
func (m *module) finishes(v *ir.Value) bool {
	return v.Op == ir.OpCall && m.tailCalls[v.Callee] && v.Callee.Whole == nil
}

func (m *module) canFault(v *ir.Value) bool {
	switch v.Op {
	case ir.OpCall:
		return m.faults[v.Callee]
	case ir.OpHelper:
		return v.Helper().CanFault()
	}
	return v.Op.CanFault()
}

func (f *function) usesContext(v *ir.Value) bool {
	switch v.Op {
	case ir.OpPacket, ir.OpMeta, ir.OpLoadField, ir.OpStoreField, ir.OpLegacyBytes, ir.OpAncillary:
		return true
	case ir.OpHelper:
		return v.Helper().Impl(f.Context).Context != linux.AnyContext
	}
	table := f.module.directMap(v)
	return table != nil && isPerCPU(table) && f.hasContextObject()
}

func (f *function) usesRun(v *ir.Value) bool {
	if table := f.module.directMap(v); table != nil {
		return isPerCPU(table) && !f.hasContextObject()
	}
	switch v.Op {
	case ir.OpSpend:
		return !f.localBudget
	case ir.OpObserve:
		return observesMap(v)
	case ir.OpHelper:
		return v.Helper().Impl(f.Context).Run || v.Helper().Bindable
	}
	call, ok := plainCalls[v.Op]
	return ok && (call.form == onRun || call.form == withRun)
}
