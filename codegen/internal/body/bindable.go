package body

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A host may bind a Bindable helper or kfunc although rt has it. Programs call
// it through a method that looks for the binding. The host gets copies of the
// buffers, since an address for the originals would move them to the heap on
// every run, bound or not.

// Bindable is a helper or kfunc with its function in rt for one context.
type Bindable struct {
	*linux.Helper
	Impl *linux.Impl
}

func bindableOf(f *ir.Func, v *ir.Value) Bindable {
	return Bindable{v.Helper(), v.Helper().Impl(f.Context)}
}

// Bindables returns those that m calls.
func Bindables(m *ir.Module) []Bindable {
	found := map[Bindable]bool{}
	for _, f := range m.Funcs {
		for v := range f.Values() {
			if v.Op == ir.OpHelper && v.Helper().Bindable {
				found[bindableOf(f, v)] = true
			}
		}
	}
	return slices.SortedFunc(maps.Keys(found), func(a, b Bindable) int {
		return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Impl.Context, b.Impl.Context))
	})
}

// forwarder writes the method of a Bindable.
type forwarder struct {
	Bindable
	names []string // of Args
}

func (m *module) forwarders() (decls []jen.Code) {
	for _, b := range Bindables(m.Module) {
		w, scope := forwarder{Bindable: b}, goname.NewScope("p", "ctx", "run", "ret", "err", "rt")
		for _, arg := range b.Args {
			w.names = append(w.names, scope.Unique(goname.Unexported(arg.Name)))
		}
		name := m.names.Bindables[b]
		bound, call := w.binding(m.Module)
		decls = append(decls, Comment(wrap(fmt.Sprintf("%s is %s, unless the host has bound another.", name, b.Symbol()))...).
			Func().Params(jen.Id("p").Op("*").Id(m.names.Type)).Id(name).Params(w.params()...).Params(w.results()...).
			Block(jen.If(bound).Block(w.forward(call)...), w.builtin()))
	}
	return decls
}

// binding returns the test for the host's function, and what calls it given r1 to r5.
func (w forwarder) binding(m *ir.Module) (bound jen.Code, call func([]jen.Code) jen.Code) {
	test, method, which := "BoundHelper", "CallHelper", int(w.ID)
	if w.Class == linux.Kfunc {
		test, method = "Bound", "CallFunc"
		which = slices.IndexFunc(m.Externs, func(e *ir.Extern) bool { return e.Kind == ir.ExternFunc && e.Name == w.Symbol() })
	}
	return jen.Id("p").Dot("object").Dot(test).Call(jen.Lit(which)), func(registers []jen.Code) jen.Code {
		return jen.Id("run").Dot(method).Call(append([]jen.Code{jen.Lit(which)}, registers...)...)
	}
}

func (w forwarder) params() (params []jen.Code) {
	if w.Impl.Context != linux.AnyContext {
		params = append(params, jen.Id("ctx").Op("*").Qual(RuntimePath, contextTypes[w.Impl.Context]))
	}
	params = append(params, jen.Id("run").Op("*").Qual(RuntimePath, "Run"))
	for i, arg := range w.Args {
		switch {
		case arg.Kind == linux.Map:
			params = append(params, jen.Id(w.names[i]).Qual(RuntimePath, "RawMap"))
		case arg.IsBuffer():
			params = append(params, jen.Id(w.names[i]).Index().Byte())
		case arg.IsPassed():
			params = append(params, jen.Id(w.names[i]).Id(typeNames[argumentType(arg)]))
		}
	}
	return params
}

func (w forwarder) results() []jen.Code {
	if w.Result == linux.ResultNone {
		return []jen.Code{jen.Error()}
	}
	return []jen.Code{jen.Id(typeNames[resultType(w.Helper)]), jen.Error()}
}

// forward calls the host, and returns unless that leaves the call to rt.
func (w forwarder) forward(call func([]jen.Code) jen.Code) []jen.Code {
	var before, after []jen.Code
	registers := slices.Repeat([]jen.Code{jen.Lit(0)}, 5)
	for i, arg := range w.Args {
		registers[i] = w.register(i)
		if arg.IsBuffer() {
			before = append(before, w.copyOf(i).Op(":=").Append(jen.Index().Byte().Values(), jen.Id(w.names[i]).Op("...")))
		}
		if arg.Kind == linux.Out || arg.Kind == linux.InOut {
			after = append(after, jen.Copy(jen.Id(w.names[i]), w.copyOf(i)))
		}
	}
	ask := jen.List(jen.Id("ret"), jen.Err()).Op(":=").Add(call(registers))
	answered := jen.If(jen.Id("ret").Op("!=").Qual(RuntimePath, "Builtin")).Block(w.answer()...)
	return slices.Concat(before, []jen.Code{ask}, after, []jen.Code{answered})
}

func (w forwarder) copyOf(i int) *jen.Statement { return jen.Id(w.names[i] + "Copy") }

// register returns the i-th argument as the host expects it.
func (w forwarder) register(i int) jen.Code {
	switch arg := w.Args[i]; {
	case arg.Kind == linux.Ignored && arg.Bytes == linux.NextArg:
		return jen.Id("run").Dot("Scratch").Call(jen.Id(w.names[i+1]))
	case arg.Kind == linux.Ignored:
		return jen.Qual(RuntimePath, "ContextAddr").Call()
	case arg.Kind == linux.Size:
		return jen.Uint64().Call(jen.Len(jen.Id(w.names[i-1])))
	case arg.Kind == linux.Map:
		return jen.Id("run").Dot("MapHandle").Call(jen.Id(w.names[i]))
	case arg.IsBuffer():
		return jen.Id("run").Dot("Addr").Call(w.copyOf(i))
	case argumentType(arg) != u64:
		return jen.Uint64().Call(jen.Id(w.names[i]))
	}
	return jen.Id(w.names[i])
}

func (w forwarder) answer() []jen.Code {
	switch w.Result {
	case linux.ResultNone:
		return []jen.Code{jen.Return(jen.Err())}
	case linux.ResultUint64:
		return []jen.Code{jen.Return(jen.Id("ret"), jen.Err())}
	case linux.ResultSlice:
		return []jen.Code{
			jen.If(jen.Id("ret").Op("==").Lit(0)).Block(jen.Return(jen.Nil(), jen.Err())),
			jen.Return(jen.Id("run").Dot("Writable").Call(jen.Id("ret"), jen.Id(w.names[len(w.names)-1]))),
		}
	}
	return []jen.Code{jen.Return(jen.Id(typeNames[resultType(w.Helper)]).Call(jen.Id("ret")), jen.Err())}
}

func (w forwarder) builtin() jen.Code {
	if w.Impl.Func == "" {
		return jen.Return(jen.Nil())
	}
	var args []jen.Code
	if w.Impl.Context != linux.AnyContext {
		args = append(args, jen.Id("ctx"))
	}
	if w.Impl.Run {
		args = append(args, jen.Id("run"))
	}
	for i, arg := range w.Args {
		if arg.IsPassed() {
			args = append(args, jen.Id(w.names[i]))
		}
	}
	switch call := jen.Qual(RuntimePath, w.Impl.Func).Call(args...); {
	case w.Impl.CanFault:
		return jen.Return(call)
	case w.Result == linux.ResultNone:
		return call.Line().Return(jen.Nil())
	default:
		return jen.Return(call, jen.Nil())
	}
}
