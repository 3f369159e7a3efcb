package outline

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	// maxConstants bounds the parameters that a function gains so that its copies can be one.
	maxConstants = 4

	// maxVariants bounds the functions of one form that a further copy is compared with.
	maxVariants = 8
)

// Merge makes one function of the parts that come from the same source and are
// equal but for a few constants, which become parameters again:
//
//	p.count1()      func (p *X) count1() { p.stats.Add(1) }
//	p.count2()      func (p *X) count2() { p.stats.Add(7) }
//
// becomes p.count(1) and p.count(7). Callees are merged first, which may make
// their callers equal. Afterwards each whole function's Parts are all that it
// calls, at any depth, in the order of their first calls.
func Merge(wholes []*Func) {
	m := merger{byRef: map[*syntax.Expr]*Func{}, calls: map[*syntax.Expr]*variant{}, heights: map[*Func]int{}}
	for _, whole := range wholes {
		for _, part := range whole.all()[1:] {
			m.byRef[part.Ref] = part
		}
	}
	for _, whole := range wholes {
		m.measure(whole)
	}
	for _, level := range m.levels {
		m.mergeLevel(level)
	}
	for _, whole := range wholes {
		whole.Parts = nil
		m.collect(whole, whole, map[*Func]bool{})
	}
}

type merger struct {
	byRef   map[*syntax.Expr]*Func
	calls   map[*syntax.Expr]*variant // by the stand-in of a part that has been merged
	heights map[*Func]int
	levels  [][]*Func // by the longest chain of calls from each
}

func (m *merger) callees(f *Func) (callees []*Func) {
	for _, n := range order(f.Entry) {
		for _, each := range append([]*shape.Node{n}, n.Succs...) {
			if each == n || isTail(each) {
				walkNode(each, func(e *syntax.Expr) {
					if part := m.byRef[e]; part != nil {
						callees = append(callees, part)
					}
				})
			}
		}
	}
	return callees
}

func (m *merger) measure(f *Func) int {
	if height, seen := m.heights[f]; seen {
		return height
	}
	height := 0
	for _, callee := range m.callees(f) {
		height = max(height, m.measure(callee)+1)
	}
	if height == len(m.levels) {
		m.levels = append(m.levels, nil)
	}
	m.heights[f], m.levels[height] = height, append(m.levels[height], f)
	return height
}

func (m *merger) collect(whole, f *Func, seen map[*Func]bool) {
	for _, callee := range m.callees(f) {
		if !seen[callee] {
			seen[callee], whole.Parts = true, append(whole.Parts, callee)
			m.collect(whole, callee, seen)
		}
	}
}

// variant is a part as one of several copies.
type variant struct {
	*Func
	constants []*syntax.Expr // in the order of its key
	params    []int          // for each parameter, the number that the key gives it
	family    *family
}

// family is copies that become one function, the first.
type family struct {
	variants []*variant

	// kinds numbers the constants: 0 if all copies agree on one, and else the same
	// number for those that are equal in each copy.
	kinds []int
	extra int // the highest of those numbers
}

func (m *merger) mergeLevel(level []*Func) {
	type form struct {
		source any // a *ir.SourceFunc, or else a first *ir.Line
		key    string
	}
	var variants []*variant
	var families []*family
	byForm, forms, copies := map[form][]*family{}, map[*variant]form{}, map[form]int{}
	for _, f := range level {
		m.redirectCalls(f)
		if f.Ref != nil {
			v, key := newVariant(f)
			variants, forms[v] = append(variants, v), form{f.source(), key}
			copies[forms[v]]++
		}
	}
	for _, v := range variants {
		at := forms[v]
		recent := byForm[at][max(len(byForm[at])-maxVariants, 0):]
		if i := slices.IndexFunc(recent, func(known *family) bool { return known.admits(v, copies[at]) }); i >= 0 {
			recent[i].add(v)
			continue
		}
		v.family = &family{variants: []*variant{v}, kinds: make([]int, len(v.constants))}
		families, byForm[at] = append(families, v.family), append(byForm[at], v.family)
	}
	for _, each := range families {
		if len(each.variants) > 1 {
			m.generalise(each)
			for _, v := range each.variants {
				m.calls[v.Ref] = v
			}
		}
	}
}

// source identifies the C that a part comes from, so that the comments of one copy hold for all.
func (f *Func) source() any {
	if f.Call != nil {
		return f.Call.Func
	}
	places := f.Places()
	if i := slices.IndexFunc(places, func(pos ir.Pos) bool { return pos.Line != nil && pos.Line.Number > 0 }); i >= 0 {
		return *places[i].Line
	}
	return nil
}

func newVariant(f *Func) (v *variant, key string) {
	v = &variant{Func: f}
	var vars []*syntax.Var
	k := syntax.Key{Constant: func(e *syntax.Expr) { v.constants = append(v.constants, e) }, Variable: numbering(&vars)}
	nodes := shape.Nodes(f.Entry)
	for i, succs := range shape.Successors(nodes) {
		nodes[i].AddTo(&k)
		k.Int(len(succs))
		k.Int(succs...)
	}
	for _, param := range f.Params {
		v.params = append(v.params, k.Variable(param))
	}
	k.Int(len(v.params), len(f.Results), len(f.Ambient))
	k.Int(slices.Sorted(slices.Values(v.params))...)
	for _, variable := range slices.Concat(vars, f.Results) {
		k.Exprs(variable.Type)
	}
	for _, ambient := range f.Ambient {
		k.Exprs(ambient.Name, ambient.Type)
	}
	for _, flag := range f.Flags {
		k.Exprs(syntax.Name(string(flag)))
	}
	return v, string(k.Bytes)
}

// numbering returns a function that numbers variables as it meets them, and lists them in vars.
func numbering(vars *[]*syntax.Var) func(*syntax.Var) int {
	numbers := map[*syntax.Var]int{}
	return func(v *syntax.Var) int {
		if _, seen := numbers[v]; !seen {
			numbers[v], *vars = len(*vars), append(*vars, v)
		}
		return numbers[v]
	}
}

// refine returns the kinds of the constants once v is one of the family, and how many kinds there are.
func (f *family) refine(v *variant) (kinds []int, extra int) {
	type kind struct {
		old              int
		typ, first, ours string
	}
	numbers := map[kind]int{}
	for i, c := range v.constants {
		k := kind{f.kinds[i], spell(c.Type()), spell(f.variants[0].constants[i]), spell(c)}
		if numbers[k] == 0 && (k.old != 0 || k.first != k.ours) {
			numbers[k] = len(numbers) + 1
		}
		kinds = append(kinds, numbers[k])
	}
	return kinds, len(numbers)
}

func spell(constant *syntax.Expr) string {
	var k syntax.Key
	k.Exprs(constant)
	return string(k.Bytes)
}

// admits reports whether v, one of several copies, may join. The more there are, the more parameters they are worth.
func (f *family) admits(v *variant, copies int) bool {
	_, extra := f.refine(v)
	return extra == 0 || extra <= min(copies, maxConstants) && len(v.Params)+extra <= maxParams
}

func (f *family) add(v *variant) {
	f.kinds, f.extra = f.refine(v)
	f.variants, v.family = append(f.variants, v), f
}

// generalise gives the first copy a parameter for each kind of constant.
func (m *merger) generalise(f *family) {
	first := f.variants[0]
	first.Copies = len(f.variants)
	params, next := make([]*syntax.Var, f.extra), 0
	for _, n := range shape.Nodes(first.Entry) {
		// Rewrite goes in the order of the key, and a constant with a type has no other within it.
		hints := m.hintsIn(n)
		n.Rewrite(func(e *syntax.Expr) *syntax.Expr {
			if e.Type() == nil {
				return e
			}
			kind := f.kinds[next]
			next++
			if kind == 0 {
				return e
			}
			if params[kind-1] == nil {
				params[kind-1] = &syntax.Var{Hint: cmp.Or(hints[e], "arg"), Type: e.Type(), Declared: true}
			}
			return syntax.Use(params[kind-1])
		})
	}
	first.Params = append(first.Params, params...)
}

// redirectCalls makes f call the functions that its callees have been merged into.
// The call of a copy that is gone takes over its instructions, for listings.
func (m *merger) redirectCalls(f *Func) {
	var gone []ir.Pos
	note := func(e *syntax.Expr) {
		if v := m.calls[e]; v != nil && v != v.family.variants[0] {
			for _, pos := range v.Places() {
				gone = append(gone, ir.Pos{Insn: pos.Insn})
			}
		}
	}
	for _, n := range shape.Nodes(f.Entry) {
		n.Stmts = syntax.Clone(n.Stmts)
		for _, s := range n.Stmts {
			syntax.WalkExprs([]*syntax.Stmt{s}, note)
			s.From, gone = slices.Concat(s.From, gone), nil
		}
		n.Cond.Walk(note)
		n.From, gone = slices.Concat(n.From, gone), nil
		n.Rewrite(func(e *syntax.Expr) *syntax.Expr {
			if fn, args := e.Callee(); m.calls[fn] != nil {
				return m.calls[fn].call(args)
			}
			return e
		})
	}
}

// call turns the arguments for v into a call of its family's function.
func (v *variant) call(args []*syntax.Expr) *syntax.Expr {
	first, ambient := v.family.variants[0], len(v.Ambient)
	merged := slices.Clone(args[:ambient])
	for _, number := range first.params {
		merged = append(merged, args[ambient+slices.Index(v.params, number)])
	}
	for kind := 1; kind <= v.family.extra; kind++ {
		merged = append(merged, v.constants[slices.Index(v.family.kinds, kind)])
	}
	return first.Ref.Call(merged...)
}
