package body

import (
	"cmp"
	"regexp"
	"sort"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/gotype"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Memory stays bytes in the object's order, whatever the host's. Its C types
// show as constants, local to a function, that name the offsets of fields.

// fieldConstant returns the name of an offset in m, or nil.
func (f *function) fieldConstant(m *ir.Value, offset, size int) *syntax.Expr {
	path := f.fieldPath(m, offset, size)
	if m.Op == ir.OpSection && len(path) > 0 {
		path = append(path, "at")
	}
	if len(path) < 2 {
		return nil
	}
	return f.namedConstant(strings.Join(path, "_"), offset)
}

// fieldPath names some bytes of m: by their struct or variable, then by members.
func (f *function) fieldPath(m *ir.Value, offset, size int) []string {
	var t btf.Type
	name := ""
	switch table := f.mapOf(m); {
	case size == 0:
	case table != nil:
		t, name = table.Value, table.Name
	case m.Op == ir.OpFrame:
		t = f.roleOf(int(m.Aux)).typ
	case m.Op == ir.OpSection:
		vars := f.module.Sections[m.Aux].Vars
		if i := sort.Search(len(vars), func(i int) bool { return vars[i].Offset > offset }) - 1; i >= 0 && offset < vars[i].Offset+vars[i].Size {
			path, ok := gotype.FieldAt(vars[i].Type, offset-vars[i].Offset, size)
			if ok || offset == vars[i].Offset {
				return append([]string{vars[i].Name}, path...)
			}
		}
	default:
		if pointer, ok := btf.As[*btf.Pointer](f.declaredType(m)); ok {
			t, name = pointer.Target, m.Name
		}
	}
	if t == nil {
		return nil
	}
	path, ok := gotype.FieldAt(t, offset, size)
	if _, isArray := btf.As[*btf.Array](t); !ok || len(path) == 0 || isArray {
		return nil
	}
	return append([]string{cmp.Or(btf.QualifiedType(t).TypeName(), name)}, path...)
}

var addressed = regexp.MustCompile(`[(,]\s*&([A-Za-z_]\w*)\s*[,)]`)

// role is what an array of the frame is for.
type role struct {
	name string
	typ  btf.Type
}

func (f *function) arrayName(i int) string {
	if f.ownsRunFrame() {
		return "stack"
	}
	return f.localName(cmp.Or(f.roleOf(i).name, "buf"))
}

func (f *function) roleOf(array int) role {
	if f.roles == nil {
		f.roles = make([]role, len(f.Arrays))
		for v := range f.Values() {
			for i, arg := range v.Args {
				whole := arg
				if arg.Op == ir.OpBuffer && arg.Args[1].Is(0) {
					whole = arg.Args[0]
				}
				if whole.Op == ir.OpFrame && f.roles[whole.Aux].name == "" {
					f.roles[whole.Aux] = f.roleIn(v, i)
				}
			}
		}
	}
	return f.roles[array]
}

// roleIn describes the i-th argument of v.
func (f *function) roleIn(v *ir.Value, i int) role {
	switch v.Op {
	case ir.OpLookup, ir.OpLookupInner, ir.OpLookupAt, ir.OpUpdate, ir.OpDelete:
		table := &ir.Map{}
		if v.Args[0].Op == ir.OpMap {
			table = f.module.Maps[v.Args[0].Aux]
		}
		switch value := len(v.Args) - 2; {
		case i == 0 || v.Op == ir.OpUpdate && i > value:
		case v.Op == ir.OpUpdate && i == value:
			return role{table.Name + "_value", table.Value}
		default:
			return role{table.Name + "_key", table.Key}
		}
	case ir.OpHelper:
		if line := v.Pos.Line; line != nil && v.Args[i].Type == ir.TypeMemory {
			if m := addressed.FindAllStringSubmatch(line.Text, 2); len(m) == 1 {
				return role{name: m[0][1]}
			}
		}
		return role{name: v.Helper().Passed()[i].Name}
	case ir.OpCall:
		p := v.Callee.Params()[i]
		if pointer, ok := btf.As[*btf.Pointer](f.module.funcs[v.Callee].declaredType(p)); ok {
			return role{p.Name, pointer.Target}
		}
		return role{name: p.Name}
	}
	return role{}
}
