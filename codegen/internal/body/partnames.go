package body

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/outline"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A part that was an inlined call has the name of its C function. Any other is
// named for the case that it handles, for the thing of most note that it does, or
// else for where it begins.

// nameParts runs once all functions are cut, and in their order.
func (m *module) nameParts(drafts []*draft) {
	m.partNames = map[*syntax.Expr]string{}
	var roots []*outline.Func
	for _, d := range drafts {
		roots = append(roots, d.root)
	}
	outline.Merge(roots)
	for _, d := range drafts {
		deeds := d.deeds()
		for _, part := range d.root.Parts {
			if m.partNames[part.Ref] == "" {
				m.partNames[part.Ref], d.parts = m.names.NewMethod(d.partName(part, deeds)), append(d.parts, part)
			}
			m.names.Parts[d.Func] = append(m.names.Parts[d.Func], m.partNames[part.Ref])
		}
	}
}

// deed is something that a program does.
type deed struct {
	name   string
	weight float64 // how much it says about the code round it
}

// deeds returns what each instruction of note does. What a function does often says little about any one part.
func (f *function) deeds() map[int]deed {
	deeds, times := map[int]deed{}, map[string]int{}
	for v := range f.Values() {
		if d := f.deedOf(v); d.name != "" {
			deeds[v.Pos.Insn] = d
			times[d.name]++
		}
	}
	for insn, d := range deeds {
		deeds[insn] = deed{d.name, d.weight + 4/float64(1+times[d.name])}
	}
	return deeds
}

func (f *function) deedOf(v *ir.Value) deed {
	switch h := v.Helper(); {
	case v.Op == ir.OpUpdate || v.Op == ir.OpDelete:
		return deed{v.Op.String() + "_" + f.tableName(v.Args[0]), 4}
	case v.Op == ir.OpLookup || v.Op == ir.OpLookupInner || v.Op == ir.OpLookupAt:
		return deed{"look_up_" + f.tableName(v.Args[0]), 2}
	case v.Op == ir.OpStore && underlying(v.Args[0]).Op == ir.OpLookup:
		return deed{"update_" + f.tableName(underlying(v.Args[0]).Args[0]), 3}
	case v.Op == ir.OpStore && headerOf(v) != "":
		return deed{"write_" + headerOf(v), -1}
	case v.Op == ir.OpLoad && headerOf(v) != "":
		return deed{"read_" + headerOf(v), -2}
	case v.Op == ir.OpTailCall:
		return deed{"tail_call", 3}
	case v.Op == ir.OpCall:
		return deed{"call_" + v.Callee.Name, -1.5}
	case h != nil && h.Effects&(linux.WritesPacket|linux.MovesPacket|linux.WritesMap) != 0:
		return deed{h.Name, 4}
	case h != nil:
		return deed{h.Name, 1}
	}
	return deed{}
}

// headerOf returns the type of the part of the packet that an access is to, or "".
func headerOf(access *ir.Value) string {
	if m := access.Args[0]; m.IsView() && m.Viewed().Op == ir.OpPacket && m.CType != nil {
		return m.CType.TypeName()
	}
	return ""
}

func (f *function) tableName(table *ir.Value) string {
	switch {
	case table.Op == ir.OpMap:
		return effects.MapName(f.module.Maps[table.Aux])
	case table.Op.IsLeaf() || f.inlined[table.ID]:
		return "map"
	}
	return f.variable(table).Hint
}

// maxDeeds is how many different things a part may do to be named for one of them.
const maxDeeds = 4

func (f *function) partName(part *outline.Func, deeds map[int]deed) string {
	if part.Call != nil && part.Call.Func.Name != "" {
		return part.Call.Func.Name
	}
	if kind := caseOf(part.Guard); kind != "" {
		return "handle_" + kind
	}
	places := part.Places()
	var done []deed
	var best deed
	for _, pos := range places {
		d := deeds[pos.Insn]
		if d.weight > 1 && !slices.Contains(done, d) {
			done = append(done, d)
		}
		if d.name != "" && (best.name == "" || d.weight > best.weight) {
			best = d
		}
	}
	switch lines := mainLines(places); {
	case len(done) > maxDeeds && found(part) != "":
		return "find_" + found(part)
	case len(done) > maxDeeds:
		return "from_" + done[0].name
	case best.name != "":
		return best.name
	case len(part.Results) == 1 && len(part.Flags) == 0 && len(part.Results[0].Hint) > 1:
		return "compute_" + part.Results[0].Hint
	case lines != nil:
		return fmt.Sprint(strings.Split(lines[0].File, ".")[0], "_line_", lines[0].Number)
	case len(places) > 0:
		return fmt.Sprint(f.whole().Name, "_from_", places[0].Insn)
	}
	return f.whole().Name + "_part"
}

// found returns the name of the one pointer that a part returns, or "".
func found(part *outline.Func) string {
	var hints []string
	for _, v := range part.Results {
		if syntax.Zero(v.Type).Equal(nilLiteral) {
			hints = append(hints, v.Hint)
		}
	}
	if len(hints) != 1 {
		return ""
	}
	return hints[0]
}

// caseOf returns IPv6 for `x == rt.EtherTypeIPv6`, and likewise for any named constant.
func caseOf(condition *syntax.Expr) string {
	if condition == nil {
		return ""
	}
	_, op, constant := condition.Split()
	if op != "==" || !constant.IsConstant() {
		return ""
	}
	name := ""
	constant.Walk(func(e *syntax.Expr) { name = cmp.Or(e.Identifier(), name) })
	for _, family := range []string{"EtherType", "IPProto"} {
		name = strings.TrimPrefix(name, family)
	}
	return name
}

// paramNames returns what each inlined call that is passed a variable calls it.
// The name of a pointer is no name for an offset, nor the other way round.
func (f *function) paramNames(c *class) (names map[*ir.InlinedCall]string) {
	for _, v := range c.values {
		for _, local := range v.Locals {
			_, isPointer := btf.As[*btf.Pointer](local.Type)
			if local.Param == 0 || local.In == nil || isPointer != (v.Type != ir.TypeInt) || v.Op == ir.OpPacket {
				continue
			}
			if names == nil {
				names = map[*ir.InlinedCall]string{}
			}
			names[local.In] = f.localName(local.Name)
		}
	}
	return names
}

// mainLines returns, in ascending order, the lines of the file that most of some places are in.
func mainLines(places []ir.Pos) (most []*ir.Line) {
	byFile := map[string][]*ir.Line{}
	for _, pos := range places {
		if line := pos.Line; line != nil && line.Number > 0 {
			byFile[line.File] = append(byFile[line.File], line)
			if len(byFile[line.File]) > len(most) {
				most = byFile[line.File]
			}
		}
	}
	slices.SortFunc(most, func(x, y *ir.Line) int { return cmp.Compare(x.Number, y.Number) })
	return most
}

func (f *function) partDoc(part *outline.Func) *jen.Statement {
	name, whole := f.module.partNames[part.Ref], claimed(f.whole().Name)
	flag := ""
	for _, each := range part.Flags {
		flag += " " + flagDocs[each]
	}
	call, times := part.Call, ""
	if part.Copies > 1 {
		times = fmt.Sprintf(" It stands for %d copies.", part.Copies)
	}
	if call == nil || call.Func.Proto == nil {
		return Comment(wrap(fmt.Sprintf("%s is a part of %s.%s%s", name, whole, times, flag))...)
	}
	if call.Parent != nil {
		whole = claimed(call.Parent.Func.Name)
	}
	where := fmt.Sprintf("as it was inlined in %s, at line %d.", whole, call.Line)
	if part.Copies > 1 {
		where = fmt.Sprintf("as it was inlined in %d places.", part.Copies)
	}
	lines := []string{name + " is the function", "", "\t" + text.Clean(ctext.Declare(call.Func.Name, call.Func.Proto)), ""}
	return Comment(append(lines, wrap(where+flag)...)...)
}

var flagDocs = map[outline.Flag]string{
	outline.OK:      "Unless it reports ok, its caller gives up or skips ahead.",
	outline.Proceed: "It reports whether its caller is to proceed, which may be the opposite of what the C returns.",
	outline.Done:    "If it reports done, its caller returns.",
	outline.Skip:    "If it reports skip, its caller skips ahead.",
}
