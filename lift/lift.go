// Package lift turns the bytecode of an object into SSA form.
//
// The result means exactly what the bytecode does and needs no pass to be
// right: pointers are tagged addresses, and the loop budget and the limit on
// call depth are already in it.
package lift

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/crash"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Module lifts the named programs of obj, or all when none is named, with the
// functions that they call and the programs that they can tail-call.
func Module(obj *object.Object, programs ...string) (*ir.Module, error) {
	return module(obj, programs, nil)
}

func module(obj *object.Object, programs []string, c *counters) (_ *ir.Module, err error) {
	defer crash.Catch(&err, "lifting")
	chosen, err := choose(obj, programs)
	if err != nil {
		return nil, err
	}
	l := newLifter(obj)
	if c != nil {
		l.counters, l.module.Coverage = c, &c.Coverage
	}
	for _, p := range chosen {
		if err := l.program(p); err != nil {
			return nil, err
		}
	}
	m := l.module
	for _, f := range l.lifted {
		build.Prune(f)
	}
	recursive := m.SortFuncs()
	shareContexts(m)
	guard(m, recursive)
	return m, nil
}

type lifter struct {
	obj      *object.Object
	module   *ir.Module
	counters *counters

	maps       map[*ir.Map]int
	sections   map[*ir.Section]int
	externs    map[*ir.Extern]int
	funcs      map[*object.Func]int
	callbacks  []*object.Func
	contextual map[*object.Func]bool
	varying    map[*object.Func]bool

	// returnsUpper says that the upper half of a program's result can be seen.
	returnsUpper bool

	variant      linux.Variant // of the program that is being lifted
	instances    map[instance]*ir.Func
	pending      []instance
	lifted       []*ir.Func
	dynamicCalls int

	timers   map[*object.Func]bool // the callbacks that have an entry point
	anyTimer bool                  // all of them have
}

// instance is a function as lifted for one context. A function whose code does
// not depend on the context has a single instance, for AnyContext.
type instance struct {
	source  *object.Func
	context linux.Context
	variant linux.Variant
}

func newLifter(obj *object.Object) *lifter {
	return &lifter{
		obj: obj, module: &ir.Module{Decls: obj.Decls},
		maps: indexOf(obj.Maps), sections: indexOf(obj.Sections), externs: indexOf(obj.Externs), funcs: indexOf(obj.Funcs),
		callbacks: callbacks(obj), contextual: reaching(obj, dependsOnContext), varying: reaching(obj, dependsOnVariant),
		returnsUpper: hasInnerTailCall(obj), instances: map[instance]*ir.Func{}, timers: map[*object.Func]bool{},
	}
}

// isBare reports whether the input is bare bytecode, which may be written for another host than Linux.
func (l *lifter) isBare() bool { return l.obj.Programs[0].Type == ir.ProgramRaw }

func indexOf[T comparable](list []T) map[T]int {
	index := make(map[T]int, len(list))
	for i, x := range list {
		index[x] = i
	}
	return index
}

func (l *lifter) program(p *object.Program) error {
	defer crash.In(p.Name)
	f := ir.NewFunc(p.Name)
	f.Context, f.Results = p.Type.Context(), []ir.Type{ir.TypeInt}
	f.Program = &ir.Program{Name: p.Name, Section: p.Section, Type: p.Type, Func: f}
	l.module.Programs = append(l.module.Programs, f.Program)
	if p.Func == nil {
		l.lifted = append(l.lifted, f)
		if b := build.New(l.module, f); p.Rules != nil {
			liftRules(b, p)
		} else {
			liftClassic(b, p, l.counters)
		}
		return nil
	}
	f.Program.Tags, l.variant = p.Func.Tags, variantOf(p)
	err := l.function(p.Func, f)
	for err == nil && len(l.pending) > 0 {
		next := l.pending[0]
		l.pending = l.pending[1:]
		err = l.function(next.source, l.instances[next])
	}
	if err != nil && len(l.obj.Programs) > 1 {
		return fmt.Errorf("program %s: %w (--program translates the others)", p.Name, err)
	}
	return err
}

// callee returns the function to call from a context, to be lifted later.
func (l *lifter) callee(source *object.Func, context linux.Context) *ir.Func {
	key := instance{source: source}
	if l.contextual[source] {
		key.context = context
	}
	if l.varying[source] {
		key.variant = l.variant
	}
	f := l.instances[key]
	if f == nil {
		f = ir.NewFunc(source.Name)
		f.Context, f.Results = key.context, []ir.Type{ir.TypeInt}
		for i := range argRegisters {
			p := f.NewParam(f.Blocks[0], ir.TypeInt)
			if i < len(source.Params) {
				p.Name = source.Params[i].Name
			}
		}
		l.instances[key] = f
		l.pending = append(l.pending, key)
	}
	return f
}

// choose returns the named programs and those in the program arrays that they use.
func choose(obj *object.Object, names []string) ([]*object.Program, error) {
	if len(names) == 0 {
		return obj.Programs, nil
	}
	byName, all := map[string]*object.Program{}, make([]string, len(obj.Programs))
	for i, p := range obj.Programs {
		byName[p.Name], all[i] = p, p.Name
	}
	chosen, seen, seenMaps := map[*object.Program]bool{}, map[*object.Func]bool{}, map[*ir.Map]bool{}
	var visit func(f *object.Func)
	add := func(p *object.Program) {
		chosen[p] = true
		visit(p.Func)
	}
	visit = func(f *object.Func) {
		if f == nil || seen[f] {
			return
		}
		seen[f] = true
		for _, insn := range f.Code {
			if insn.Ref == nil {
				continue
			}
			visit(insn.Ref.Func)
			if m := insn.Ref.Map; m != nil && !seenMaps[m] {
				seenMaps[m] = true
				for _, slot := range m.Slots {
					if p := byName[slot.Program]; p != nil && slot.Map == nil {
						add(p)
					}
				}
			}
		}
	}
	for _, name := range names {
		if byName[name] == nil {
			return nil, fmt.Errorf("no program %q; there are %s", name, strings.Join(all, ", "))
		}
		add(byName[name])
	}
	return slices.DeleteFunc(slices.Clone(obj.Programs), func(p *object.Program) bool { return !chosen[p] }), nil
}

// callbacks returns the functions whose address is taken.
func callbacks(obj *object.Object) []*object.Func {
	taken := map[*object.Func]bool{}
	for _, f := range obj.Funcs {
		for _, insn := range f.Code {
			if insn.Op == isa.OpLoadWide && insn.Ref != nil {
				taken[insn.Ref.Func] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(obj.Funcs), func(f *object.Func) bool { return !taken[f] && !f.AddressTaken })
}
