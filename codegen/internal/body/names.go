package body

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

var (
	assigned  = regexp.MustCompile(`^[^=(]*?(\w+)(?:\[[^\]]*\])?\s*(?:[-+*/|&^]|<<|>>)?=([^=].*|$)`)
	member    = regexp.MustCompile(`(?:->|\.)([A-Za-z_]\w*)\b(?:\s*[^-.\s]|\s*-[^>]|\s*$)`)
	addressed = regexp.MustCompile(`[(,]\s*&([A-Za-z_]\w*)\s*[,)]`)
	tested    = regexp.MustCompile(`\b(?:if|while|switch)\s*\([\s(!*]*([A-Za-z_]\w*)`)
	called    = regexp.MustCompile(`\b([A-Za-z_]\w*)\s*\(`)
)

// nameFor names a variable for the best that any of its values says.
func (f *function) nameFor(c *class) string {
	name, values := "", slices.Clone(c.values)
	for _, v := range c.values {
		for _, arg := range f.arguments(v) {
			if f.inlined[f.producer(arg).ID] && arg.Op != ir.OpPacket {
				values = append(values, f.producer(arg))
			}
		}
	}
	for _, source := range []func(*ir.Value) string{f.givenName, f.sourceName, f.purpose, f.roleName} {
		for _, v := range values {
			name = cmp.Or(name, source(v))
		}
	}
	return f.localName(cmp.Or(name, "v"))
}

// localName avoids names that would need a number or an underscore.
func (f *function) localName(name string) string {
	if name = goname.Unexported(name); goname.Predeclared(name) || strings.HasSuffix(name, "_") || slices.Contains(reserved, name) {
		if name = strings.TrimSuffix(name, "_"); name == "len" {
			return "length"
		}
		return name + "Var"
	}
	return name
}

func (f *function) givenName(v *ir.Value) string {
	switch {
	case v.Op == ir.OpPacket:
		return "pkt"
	case v.Op == ir.OpMeta:
		return "meta"
	case v.Op == ir.OpParam && v.Block.ID == 0 && f.isPcap() && f.Whole == nil:
		return "wire_len"
	case v.Op == ir.OpLoadField:
		return build.FieldAt(f.Context, v.Aux, 1).Name
	case v.Op == ir.OpLoad && v.Args[1].Op == ir.OpConst:
		if path := f.fieldPath(v.Args[0], int(v.Args[1].Aux), v.Size); len(path) > 0 {
			return strings.Join(path[max(len(path)-2, min(1, len(path)-1)):], "_")
		}
	}
	return v.Name
}

// sourceName takes a name from the line of C that computes v: the one member
// that a load reads there, or else the variable that the line assigns.
func (f *function) sourceName(v *ir.Value) string {
	if v.Op == ir.OpParam || v.Pos.Line == nil || f.typeOf(v) == goInt {
		return ""
	}
	line, target := v.Pos.Line.Text, ""
	if m := assigned.FindStringSubmatch(line); m != nil {
		target, line = m[1], m[2]
	}
	var members []string
	for _, m := range member.FindAllStringSubmatch(line, -1) {
		members = append(members, m[1])
	}
	if members = slices.Compact(members); len(members) == 1 && f.comesFromLoad(v) {
		return members[0]
	}
	if v.Op.IsEffect() && v.Op != ir.OpLoadAt || f.endsLine(v) {
		return target
	}
	return ""
}

// endsLine reports whether v is likely to be the last thing that its line computes.
func (f *function) endsLine(v *ir.Value) bool {
	if f.continued == nil {
		f.continued = make([]bool, f.NumValues())
		for user := range f.Values() {
			for _, arg := range user.Args {
				f.continued[arg.ID] = f.continued[arg.ID] || user.Pos.Line == arg.Pos.Line && user.Op != ir.OpStore
			}
		}
	}
	return !f.continued[v.ID]
}

// purpose names a value for what it is handed to.
func (f *function) purpose(v *ir.Value) string {
	if f.purposes != nil {
		return f.purposes[v]
	}
	f.purposes = map[*ir.Value]string{}
	for _, b := range slices.Backward(f.Blocks) {
		if len(b.Results) == 1 && b.Results[0].Type == ir.TypeInt {
			f.purposes[f.producer(b.Results[0])] = "ret"
		}
		for _, user := range b.Values {
			for i, arg := range user.Args {
				if name := f.roleIn(user, i).name; name != "" {
					f.purposes[f.producer(arg)] = name
				}
			}
		}
	}
	return f.purposes[v]
}

// comesFromLoad reports whether v is a load, or a bit field or byte swap of one.
func (f *function) comesFromLoad(v *ir.Value) bool {
	for v.Op == ir.OpSwap || (v.Op == ir.OpAnd || v.Op == ir.OpShr) && v.Args[1].Op == ir.OpConst {
		v = v.Args[0]
	}
	return v.Op == ir.OpLoad || v.Op == ir.OpLoadAt
}

// roleName names a value for where it comes from or what it is for.
func (f *function) roleName(v *ir.Value) string {
	switch table := f.mapOf(v); {
	case table != nil:
		return table.Name + "_entry"
	case v.Op == ir.OpLoad && v.Args[1].Op == ir.OpConst && v.Args[0].Op == ir.OpPacket:
		return fmt.Sprint([...]string{1: "byte", 2: "half", 4: "word", 8: "long"}[v.Size], "_at_", v.Args[1].Aux)
	case v.Op == ir.OpCall:
		return v.Callee.Name + "_ret"
	case v.Helper() != nil:
		return strings.TrimPrefix(v.Helper().Name, "get_")
	case v.Type == ir.TypeMemory:
		return "bytes"
	case v.Type == ir.TypeMap:
		return "table"
	case v.Op == ir.OpParam && f.isCounter(v):
		return "i"
	case f.typeOf(v) == goInt:
		return "off"
	}
	return ""
}

func (f *function) isCounter(p *ir.Value) bool {
	return slices.ContainsFunc(f.arguments(p), func(arg *ir.Value) bool {
		base, step := arg.Split()
		return base == p && step != 0
	})
}

// labelFor names a block for the first thing of note that it does.
func (f *function) labelFor(b *ir.Block) string {
	if len(f.flow.Preds[b.ID]) == 0 {
		return "start"
	}
	for _, v := range b.Values {
		switch table := f.module.directMap(v); {
		case table != nil:
			return goname.Unexported(v.Op.String() + "_" + table.Name)
		case v.Op == ir.OpCall:
			return goname.Unexported("call_" + v.Callee.Name)
		case v.Helper() != nil:
			return goname.Unexported(v.Helper().Name)
		case v.Op == ir.OpStore && v.Args[0].Op != ir.OpFrame && v.Args[1].Op == ir.OpConst:
			if path := f.fieldPath(v.Args[0], int(v.Args[1].Aux), v.Size); len(path) > 0 {
				return goname.Unexported("set_" + path[len(path)-1])
			}
		}
	}
	pos := b.Pos
	if i := slices.IndexFunc(b.Values, func(v *ir.Value) bool { return v.Pos.Line != nil && v.Op != ir.OpPacket }); i >= 0 {
		pos = b.Values[i].Pos
	}
	if pos.Line == nil {
		if len(b.Values) > 0 {
			pos = b.Values[0].Pos
		}
		return fmt.Sprint("insn", pos.Insn)
	}
	verb := "check_"
	if b.Exit != ir.ExitBranch {
		verb = "use_"
	}
	if m := assigned.FindStringSubmatch(pos.Line.Text); m != nil {
		return goname.Unexported("set_" + m[1])
	} else if m := member.FindStringSubmatch(pos.Line.Text); m != nil {
		return goname.Unexported(verb + m[1])
	}
	for _, m := range called.FindAllStringSubmatch(pos.Line.Text, -1) {
		if !slices.Contains([]string{"if", "for", "while", "switch", "sizeof", "return", "likely", "unlikely"}, m[1]) {
			return goname.Unexported(m[1])
		}
	}
	if m := tested.FindStringSubmatch(pos.Line.Text); m != nil {
		return goname.Unexported("check_" + m[1])
	}
	return goname.Unexported(fmt.Sprint(strings.Split(pos.Line.File, ".")[0], "_line_", pos.Line.Number))
}
