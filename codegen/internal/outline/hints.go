package outline

import (
	"strings"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

// hintsIn names the constants of a node, in case they become parameters, for
// what they are stored in, passed as or compared with.
func (m *merger) hintsIn(n *shape.Node) map[*syntax.Expr]string {
	hints := map[*syntax.Expr]string{}
	name := func(e *syntax.Expr, hint string) {
		if id := goname.Unexported(hint); hint != "" && !goname.Predeclared(id) && !strings.HasSuffix(id, "_") {
			hints[e] = id
		}
	}
	syntax.Walk(n.Stmts, func(s *syntax.Stmt) {
		if len(s.Targets) == 1 {
			name(s.Values[0], s.Targets[0].Member())
		}
	})
	walkNode(n, func(e *syntax.Expr) {
		if _, op, y := e.Split(); op != "" {
			name(y, operandNames[op])
		}
		fn, args := e.Callee()
		for i, arg := range args {
			name(arg, m.paramName(fn, i, len(args)))
		}
	})
	return hints
}

var operandNames = map[string]string{
	"==": "wanted", "!=": "wanted", "<": "limit", "<=": "limit", ">": "limit", ">=": "limit",
	"&": "mask", "&^": "mask", "|": "flags", "*": "factor", "+": "addend", "-": "subtrahend",
}

// paramName returns what a function with n parameters does with the i-th, or "".
func (m *merger) paramName(fn *syntax.Expr, i, n int) string {
	if part := m.byRef[fn]; part != nil && i >= len(part.Ambient) {
		return part.Params[i-len(part.Ambient)].Hint
	}
	method := strings.TrimRight(fn.Member(), "0123456789")
	switch {
	case n == 1 && fn.Receiver() != nil && (strings.HasPrefix(method, "Set") || strings.HasPrefix(method, "Store")):
		return fn.Receiver().Member()
	case method == "Lookup" || method == "Update" && i < n-1 || method == "Delete":
		return "key"
	case method == "TailCall":
		return "index"
	case fn.Identifier() == "" && fn.Receiver() == nil && i == 1: // a view of some type, at an offset
		return "off"
	}
	return ""
}
