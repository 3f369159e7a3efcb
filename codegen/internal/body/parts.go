package body

import (
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/outline"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// draft is a function of the input as graphs of statements: its own, and those
// of the parts that have been cut out of it.
type draft struct {
	*function
	root     *outline.Func
	parts    []*outline.Func // those that no earlier function shares
	params   []param
	prologue []*syntax.Stmt
}

// largeFilter is the number of blocks from which a classic filter is cut. In a
// smaller one, a call would be much of the time that it takes.
const largeFilter = 250

// cut returns the draft of a function whose graph is built.
func (f *function) cut(entry *shape.Node, params []param) *draft {
	d := &draft{function: f, params: params, prologue: f.prologue()}
	d.root = &outline.Func{Entry: entry, Faults: f.faults(), Results: f.resultVars()}
	if line := f.Blocks[len(f.Blocks)-1].Pos.Line; line != nil {
		d.root.File = line.File
	}
	for _, p := range []param{f.contextParam(), runParam} {
		d.root.Ambient = append(d.root.Ambient, outline.Ambient{Name: p.name, Type: p.typ})
	}
	for v := range f.Values() {
		if !f.inlined[v.ID] && f.uses[v.ID] > 0 && underlying(v).Op == ir.OpFrame {
			f.variable(v).Borrows = true
		}
	}
	if !f.isClassic() || len(f.Blocks) > largeFilter {
		d.root.Cut()
	}
	return d
}

// underlying returns the memory that v is a part of.
func underlying(v *ir.Value) *ir.Value {
	for v.Op == ir.OpTail || v.Op == ir.OpBuffer {
		v = v.Args[0]
	}
	return v
}

// declarations returns the function and its parts.
func (d *draft) declarations(doc *jen.Statement, name string) []jen.Code {
	funcs := append([]*outline.Func{d.root}, d.parts...)
	bodies := make([][]*syntax.Stmt, len(funcs))
	for i, fn := range funcs {
		fn.Rewrite(d.nameCallee)
		if i > 0 {
			nameResults(fn)
		}
		bodies[i] = withoutLastReturn(shape.Body(fn.Entry, i > 0 && hasNamedResults(fn) && fn.Faults))
	}
	bodies[0] = append(d.prologue, bodies[0]...)
	all, decls := mentionsIn(slices.Concat(bodies...)), make([]jen.Code, len(funcs))
	for i, fn := range funcs {
		r := &syntax.Renderer{Scope: d.scope.Clone(), Comments: d.module.withPlaces(d.commenter(all))}
		if i == 0 {
			doc.Add(d.header(r, name, d.params, d.resultParams()))
		} else {
			doc = d.partDoc(fn).Add(d.header(r, d.module.partNames[fn.Ref], partParams(fn), partResults(fn)))
		}
		decls[i] = doc.Block(append(syntax.Constants(bodies[i]), r.List(bodies[i])...)...)
	}
	return decls
}

func withoutLastReturn(body []*syntax.Stmt) []*syntax.Stmt {
	if n := len(body); n > 1 && body[n-1].Kind == syntax.Return && len(body[n-1].Values) == 0 && body[n-2].Kind != syntax.Mark {
		return body[:n-1]
	}
	return body
}

// nameCallee replaces the stand-in for a part by its name.
func (d *draft) nameCallee(e *syntax.Expr) *syntax.Expr {
	switch name, isPart := d.module.partNames[e]; {
	case !isPart:
		return e
	case d.isClassic():
		return syntax.Name(name)
	default:
		return self(name)
	}
}

func partParams(fn *outline.Func) (params []param) {
	for _, ambient := range fn.Ambient {
		params = append(params, param{ambient.Name, ambient.Type})
	}
	for _, v := range fn.Params {
		params = append(params, param{syntax.Use(v), v.Type})
	}
	return params
}

// hasNamedResults reports whether the types of a part's results would not say enough.
func hasNamedResults(fn *outline.Func) bool { return len(fn.Results) > 1 || len(fn.Flags) > 0 }

// nameResults lets the signature declare the variables that a part returns.
func nameResults(fn *outline.Func) {
	if !hasNamedResults(fn) {
		return
	}
	for i, v := range fn.Results {
		if v.Declared {
			v = v.Copy()
			v.Hint = "new" + goname.Exported(v.Hint)
		}
		fn.Results[i], v.Declared = v, true
	}
}

func partResults(fn *outline.Func) (results []param) {
	for _, v := range fn.Results {
		results = append(results, param{syntax.Use(v), v.Type})
	}
	if fn.Faults {
		results = append(results, param{syntax.Err, errorType})
	}
	if !hasNamedResults(fn) {
		for i := range results {
			results[i].name = nil
		}
	}
	return results
}
