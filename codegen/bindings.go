package codegen

import (
	"fmt"
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// helperFields returns what an rt.ObjectSpec needs to check the bindings of helpers.
func helperFields(m *ir.Module) (fields []jen.Code) {
	addList := func(field string, ids []int32) {
		if len(ids) > 0 {
			fields = append(fields, keyed(field, jen.Index().Int32().ValuesFunc(func(g *jen.Group) {
				for _, id := range ids {
					g.Add(number(id))
				}
			})))
		}
	}
	ids, indirect := m.HostHelpers()
	var fixed []int32
	for _, id := range m.BuiltinHelpers() {
		if !linux.HelperByID(id).Bindable {
			fixed = append(fixed, id)
		} else if !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	addList("HostHelpers", ids)
	addList("BuiltinHelpers", fixed)
	addList("Overridable", slices.DeleteFunc(fixed, func(id int32) bool {
		return !slices.Contains(m.Overridable, linux.HelperByID(id).Name)
	}))
	kfuncs := slices.DeleteFunc(slices.Clone(m.Overridable), func(name string) bool { return linux.KfuncByName(name) == nil })
	if len(kfuncs) > 0 {
		fields = append(fields, keyed("OverridableFuncs", stringList(kfuncs)))
	}
	if m.OwnHelpers {
		fields = append(fields, keyed("OwnHelpers", jen.True()))
	}
	if indirect {
		fields = append(fields, keyed("AnyHelper", jen.True()))
	}
	return fields
}

// hostBindings lists the options that supply what m leaves to the host.
func hostBindings(m *ir.Module) (options []string) {
	add := func(option, name string, id int32, value string) {
		if name == "" {
			options = append(options, fmt.Sprintf("rt.%sID(%d, %s)", option, id, value))
		} else {
			options = append(options, text.Clean(fmt.Sprintf("rt.%s(%+q, %s)", option, name, value)))
		}
	}
	ids, indirect := m.HostHelpers()
	for _, id := range ids {
		var name string
		if h := linux.HelperByID(id); h != nil && !m.OwnHelpers {
			name = h.Name
		}
		add("WithHelper", name, id, "fn")
	}
	if indirect {
		options = append(options, "rt.WithHelperID(id, fn), for each id that a program computes")
	}
	for i, e := range m.Externs {
		switch {
		case e.Kind != ir.ExternFunc:
			add("WithExtern", e.Name, e.ID, "mem")
		case linux.KfuncByName(e.Name) == nil || callsHost(m, i):
			add("WithFunc", e.Name, e.ID, "fn")
		}
	}
	for _, each := range m.Maps {
		switch each.Binding {
		case ir.MapByFD:
			options = append(options, fmt.Sprintf("rt.WithMapFD(%d, m)", each.Number))
		case ir.MapByIndex:
			options = append(options, fmt.Sprintf("rt.WithMapIndex(%d, m)", each.Number))
		}
	}
	return options
}

// callsHost reports whether m leaves a call of an extern to the host.
func callsHost(m *ir.Module, extern int) bool {
	return len(m.Reaching(func(_ *ir.Func, v *ir.Value) bool { return v.Op == ir.OpHostFunc && v.Aux == int64(extern) })) > 0
}
