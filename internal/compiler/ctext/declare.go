// Package ctext writes BTF types and values as C, for people to read.
package ctext

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/cilium/ebpf/btf"
)

// maxTypes bounds the work for one declaration, since hostile types can be cyclic.
const maxTypes = 100

// Declare returns the declaration of name as a t, without a semicolon. It holds
// names from the input as they are.
func Declare(name string, t btf.Type) string {
	left := maxTypes
	return declare(name, t, &left)
}

func declare(name string, t btf.Type, left *int) string {
	*left--
	if *left < 0 {
		return join("…", name)
	}
	switch t := t.(type) {
	case *btf.Pointer:
		return declare("*"+name, t.Target, left)
	case *btf.Const:
		return qualify("const", name, t.Type, left)
	case *btf.Volatile:
		return qualify("volatile", name, t.Type, left)
	case *btf.Restrict:
		return qualify("restrict", name, t.Type, left)
	case *btf.TypeTag:
		return declare(name, t.Type, left)
	case *btf.Array:
		return declare(fmt.Sprintf("%s[%d]", bound(name), t.Nelems), t.Type, left)
	case *btf.FuncProto:
		var params []string
		for _, p := range t.Params[:min(len(t.Params), maxTypes)] {
			params = append(params, declare(p.Name, p.Type, left))
		}
		return declare(fmt.Sprintf("%s(%s)", bound(name), cmp.Or(strings.Join(params, ", "), "void")), t.Return, left)
	}
	return join(specifier(t), name)
}

func qualify(qualifier, name string, t btf.Type, left *int) string {
	if _, isPointer := t.(*btf.Pointer); isPointer {
		return declare(join(qualifier, name), t, left)
	}
	return join(qualifier, declare(name, t, left))
}

// bound keeps a star from binding to what follows the name.
func bound(name string) string {
	if strings.HasPrefix(name, "*") {
		return "(" + name + ")"
	}
	return name
}

func specifier(t btf.Type) string {
	keyword := ""
	switch t := t.(type) {
	case nil, *btf.Void:
		return "void"
	case *btf.Struct:
		keyword = "struct"
	case *btf.Union:
		keyword = "union"
	case *btf.Enum:
		keyword = "enum"
	case *btf.Fwd:
		keyword = t.Kind.String()
	}
	return join(keyword, cmp.Or(t.TypeName(), "{…}"))
}

func join(a, b string) string { return strings.TrimSpace(a + " " + b) }
