package body

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A variable holds one value, or several that flow into each other, and its
// name must be true of them all. In
//
//	if (reply) flow.src = ip->daddr; else flow.src = ip->saddr;
//
// one variable holds both loads. It is src, for what both lines assign. It
// would be saddr only if every value came from a member of that name.

// nameFor names a variable by the first of these that has something to say.
func (f *function) nameFor(c *class) string {
	sources := f.sourcesOf(c)
	own, passed, vague := f.debugNames(c, sources)
	name := cmp.Or(first(c.values, f.fixedName), own, first(c.values, suggestedName))
	for _, next := range []func() string{
		func() string { return agreed(c.values, f.assignedVariable) },
		func() string { return agreed(sources, f.assignedVariable) },
		func() string { return unanimous(sources, f.originName) },
		func() string { return passed },
		func() string { return agreed(sources, f.assignedMember) },
		func() string { return f.commonPurpose(c) },
		func() string { return unanimous(sources, f.callName) },
		func() string { return agreed(c.values, f.meaningName) },
		func() string { return vague },
		func() string { return first(c.values, f.roleName) },
		func() string { return f.commonDerivation(c, sources) },
		func() string { return first(c.values, f.joinedName) },
		func() string { return first(c.values, f.returnedName) },
	} {
		if name == "" {
			name = next()
		}
	}
	return f.localName(cmp.Or(name, plainName(c.typ)))
}

func plainName(t goType) string {
	switch t {
	case bytesType:
		return "bytes"
	case goInt:
		return "off"
	}
	if isMapType(t) {
		return "table"
	}
	if t >= firstPointer {
		return "object"
	}
	return "v"
}

// commonPurpose goes by the first use, but an offset that moves on is not that of its first header.
func (f *function) commonPurpose(c *class) string {
	if c.typ == goInt {
		return agreed(c.values, f.purpose)
	}
	return first(c.values, f.purpose)
}

// commonDerivation names a variable for the operation that gives all its values. Zero is anything's start.
func (f *function) commonDerivation(c *class, sources []*ir.Value) string {
	isNumber := func(v *ir.Value) bool { return v.Op == ir.OpConst && !v.Is(0) }
	if slices.ContainsFunc(c.values, func(v *ir.Value) bool { return slices.ContainsFunc(f.arguments(v), isNumber) }) {
		return ""
	}
	return unanimous(sources, func(v *ir.Value) string { return f.derivedName(v, maxDerivations) })
}

// sourcesOf returns what is computed into a variable, from anything but the variable itself.
func (f *function) sourcesOf(c *class) (sources []*ir.Value) {
	for _, v := range c.values {
		if v.Op != ir.OpParam || v.Block.ID == 0 {
			sources = append(sources, v)
		}
		for _, arg := range f.arguments(v) {
			arg = f.producer(arg)
			if !arg.Op.IsLeaf() && !slices.Contains(c.values, arg) && !slices.Contains(sources, arg) {
				sources = append(sources, arg)
			}
		}
	}
	return sources
}

// first returns the first name that any of some values has.
func first(values []*ir.Value, nameOf func(*ir.Value) string) string {
	for _, v := range values {
		if name := nameOf(v); name != "" {
			return name
		}
	}
	return ""
}

// agreed returns the name of those values that have one, if it is the same.
func agreed(values []*ir.Value, nameOf func(*ir.Value) string) string {
	name := first(values, nameOf)
	if slices.ContainsFunc(values, func(v *ir.Value) bool { return cmp.Or(nameOf(v), name) != name }) {
		return ""
	}
	return name
}

// unanimous returns the name that all the values have.
func unanimous(values []*ir.Value, nameOf func(*ir.Value) string) string {
	name := first(values[:min(len(values), 1)], nameOf)
	if slices.ContainsFunc(values, func(v *ir.Value) bool { return nameOf(v) != name }) {
		return ""
	}
	return name
}

// standIns replace names that Go or the generated code has taken.
var standIns = map[string]string{
	"len": "length", "type": "typ", "err": "errCode", "error": "errCode", "func": "fn", "map": "table", "range": "span",
	"new": "fresh", "max": "maximum", "min": "minimum", "cap": "capacity", "p": "ptr", "ctx": "context", "bits": "bitSet",
}

// localName avoids names that would need a number or an underscore.
func (f *function) localName(name string) string {
	name = strings.TrimSuffix(goname.Unexported(name), "_")
	if goname.Predeclared(name) || slices.Contains(reserved, name) {
		return cmp.Or(standIns[name], name+"Var")
	}
	return name
}

func suggestedName(v *ir.Value) string { return v.Name }

// isVague reports whether a name from C says less than what a value comes from or is for.
func isVague(name string) bool {
	return slices.Contains([]string{"v", "t", "x", "p"}, name) || slices.Contains([]string{"val", "value", "tmp", "ptr", "res", "word", "data", "arg"}, strings.TrimRight(name, "0123456789"))
}

// isHygienic reports whether a macro has made up a name to keep out of the way.
func isHygienic(name string) bool {
	return strings.HasPrefix(name, "_") && (strings.HasPrefix(name, "___") || len(strings.Trim(name, "_")) <= 3)
}

// debugNames returns the best names that DWARF has for a variable: of a local
// where its value is made, of a parameter that it is passed to, and one that says little.
func (f *function) debugNames(c *class, sources []*ir.Value) (own, passed, vague string) {
	var names []string
	votes, isOwn := map[string]int{}, map[string]bool{}
	for _, v := range slices.Concat(c.values, sources) {
		for _, local := range f.localsOf(v) {
			name := local.Name
			if _, isPointer := btf.As[*btf.Pointer](local.Type); isPointer && c.typ == goInt {
				name += "_off"
			}
			if votes[name] == 0 {
				names = append(names, name)
			}
			votes[name]++
			isOwn[name] = isOwn[name] || local.Param == 0 || placeOf(v).Inlined.Within(local.In)
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return votes[b] - votes[a] })
	for _, name := range names {
		switch {
		case !f.holdsThroughout(c, sources, strings.TrimSuffix(name, "_off")) && !f.holdsThroughout(c, sources, name):
		case isVague(name) || len(name) == 1 && !isOwn[name]:
			vague = cmp.Or(vague, name)
		case isOwn[name]:
			own = cmp.Or(own, name)
		default:
			passed = cmp.Or(passed, name)
		}
	}
	return own, passed, vague
}

// holdsThroughout reports whether a local holds a variable's value where its paths join, or else most of its sources.
func (f *function) holdsThroughout(c *class, sources []*ir.Value, name string) bool {
	holds := func(v *ir.Value) bool {
		return slices.ContainsFunc(f.localsOf(v), func(local *ir.Local) bool { return local.Name == name })
	}
	if slices.ContainsFunc(c.values, func(v *ir.Value) bool { return v.Op == ir.OpParam && holds(v) }) {
		return true
	}
	held := 0
	for _, v := range sources {
		if holds(v) {
			held++
		}
	}
	return 2*held > len(sources)
}

// localsOf returns the locals that hold v. A register may have more bits than
// the local in it, which then names only what is cut down to its size.
func (f *function) localsOf(v *ir.Value) []*ir.Local {
	locals := v.Locals
	if widthMask(v) != noType || v.Op == ir.OpSignExtend {
		locals = slices.Concat(locals, slices.DeleteFunc(slices.Clone(v.Args[0].Locals), func(local *ir.Local) bool {
			size, _ := btf.Sizeof(local.Type)
			return size != f.typeOf(v).size()
		}))
	}
	if v.Op == ir.OpCall && len(v.Callee.Results) == 1 {
		if i := slices.Index(v.Block.Values, v) + 1; i < len(v.Block.Values) && f.producer(v.Block.Values[i]) == v {
			locals = v.Block.Values[i].Locals
		}
	}
	return slices.DeleteFunc(slices.Clone(locals), func(local *ir.Local) bool {
		return !f.couldHold(local.Type, v) || isHygienic(local.Name)
	})
}

// couldHold reports whether a local of some type can be v. A compiler may leave a location standing after its register or slot is reused.
func (f *function) couldHold(declared btf.Type, v *ir.Value) bool {
	t := f.typeOf(v)
	switch declared := btf.UnderlyingType(declared).(type) {
	case *btf.Pointer:
		return v.Type != ir.TypeInt || t.size() == 8
	case *btf.Int:
		isHalf := declared.Size < 8 && declared.Encoding != btf.Signed && v.Op == ir.OpHelper && t == u64
		isWider := (v.Op == ir.OpLoad || v.Op == ir.OpLoadAt) && int64(v.Size) > int64(declared.Size)
		return v.Type == ir.TypeInt && !isHalf && !isWider
	}
	return true
}

// placeOf returns where a value is made, or for a parameter, where its block goes on.
func placeOf(v *ir.Value) ir.Pos {
	switch {
	case v.Op != ir.OpParam:
		return v.Pos
	case len(v.Block.Values) > 0:
		return v.Block.Values[0].Pos
	}
	return v.Block.Pos
}

func spot(v *ir.Value) ctext.Spot {
	if v.Pos.Line == nil {
		return ctext.Spot{At: -1}
	}
	return ctext.At(v.Pos.Line.Text, v.Pos.Column-1)
}

// assignedBy returns what v's line of C assigns it to, and whether that is a member.
func (f *function) assignedBy(v *ir.Value) (name string, isMember bool) {
	for (widthMask(v) != noType || v.Op == ir.OpSignExtend || v.Op == ir.OpSwap) && v.Args[0].Pos.Line == v.Pos.Line && !spot(v).IsWhole() {
		v = f.producer(v.Args[0])
	}
	at := spot(v)
	called, _, _ := at.Call()
	switch {
	case f.typeOf(v) == goInt && v.Op != ir.OpLoad, !at.IsWhole():
		return "", false
	case v.IsView():
		return "", false // it has the line of its first access
	case at.Updated() != "" && !v.Op.IsArithmetic():
		return "", false // what it was before
	case called != "" && !v.Op.IsEffect() && !ctext.IsMacro(called):
		return "", false // an argument of a function
	case called != "" && f.isUsedWithinCall(v):
		return "", false
	}
	name, isMember = ctext.Target(at.Text)
	if isVague(name) || isHygienic(name) {
		return "", false
	}
	return name, isMember
}

// isUsedWithinCall reports whether v is only a step of the macro or call at its place.
func (f *function) isUsedWithinCall(v *ir.Value) bool {
	return slices.ContainsFunc(f.usersOf(v), func(user *ir.Value) bool {
		converts := widthMask(user) != noType || user.Op == ir.OpSignExtend || user.Op == ir.OpSwap || user.Op == ir.OpResult
		return user.Pos.Line == v.Pos.Line && !converts && user.Op != ir.OpStore && !user.Op.IsComparison()
	})
}

func (f *function) assignedVariable(v *ir.Value) string {
	if name, isMember := f.assignedBy(v); !isMember {
		return name
	}
	return ""
}

func (f *function) assignedMember(v *ir.Value) string {
	if name, isMember := f.assignedBy(v); isMember {
		return name
	}
	return ""
}

func (f *function) usersOf(v *ir.Value) []*ir.Value {
	if f.users == nil {
		f.users = make([][]*ir.Value, f.NumValues())
		for user := range f.Values() {
			for _, arg := range user.Args {
				id := f.producer(arg).ID
				f.users[id] = append(f.users[id], user)
			}
		}
	}
	const most = 16 // which keeps naming linear
	users := f.users[f.producer(v).ID]
	return users[:min(len(users), most)]
}
