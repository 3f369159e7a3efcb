package body

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/outline"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A part that was an inlined call has the name of its C function. Any other is
// named for the thing of most note that it does, or else for where it begins.

// nameParts runs once all functions are cut, and in their order.
func (m *module) nameParts(drafts []*draft) {
	m.partNames = map[*syntax.Expr]string{}
	for _, d := range drafts {
		deeds := d.deeds()
		for _, part := range d.root.All()[1:] {
			name := m.names.NewMethod(d.partName(part, deeds))
			m.partNames[part.Ref], m.names.Parts[d.Func] = name, append(m.names.Parts[d.Func], name)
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
	table := "map"
	if len(v.Args) > 0 && v.Args[0].Op == ir.OpMap {
		table = cmp.Or(f.module.Maps[v.Args[0].Aux].Name, table)
	}
	switch h := v.Helper(); {
	case v.Op == ir.OpUpdate || v.Op == ir.OpDelete:
		return deed{v.Op.String() + "_" + table, 4}
	case v.Op == ir.OpLookup || v.Op == ir.OpLookupInner || v.Op == ir.OpLookupAt:
		return deed{"look_up_" + table, 2}
	case v.Op == ir.OpTailCall:
		return deed{"tail_call", 3}
	case v.Op == ir.OpCall:
		return deed{"call_" + v.Callee.Name, 1}
	case h != nil && h.Effects&(linux.WritesPacket|linux.MovesPacket|linux.WritesMap) != 0:
		return deed{h.Name, 4}
	case h != nil:
		return deed{h.Name, 1}
	}
	return deed{}
}

func (f *function) partName(part *outline.Func, deeds map[int]deed) string {
	if part.Call != nil && part.Call.Func.Name != "" {
		return part.Call.Func.Name
	}
	places := part.Places()
	var best deed
	for _, pos := range places {
		if d := deeds[pos.Insn]; d.weight > best.weight {
			best = d
		}
	}
	switch lines := mainLines(places); {
	case best.name != "":
		return best.name
	case lines != nil:
		return fmt.Sprint(strings.Split(lines[0].File, ".")[0], "_line_", lines[0].Number)
	case len(places) > 0:
		return fmt.Sprint(f.whole().Name, "_from_", places[0].Insn)
	}
	return f.whole().Name + "_part"
}

// mainLines returns, in ascending order, the lines of the file that most of some places are in.
func mainLines(places []ir.Pos) (most []*ir.Line) {
	byFile := map[string][]*ir.Line{}
	for _, pos := range places {
		if line := pos.Line; line != nil && line.Number > 0 {
			if byFile[line.File] = append(byFile[line.File], line); len(byFile[line.File]) > len(most) {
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
	call := part.Call
	if call == nil || call.Func.Proto == nil {
		return Comment(wrap(fmt.Sprintf("%s is a part of %s.%s", name, whole, flag))...)
	}
	lines := []string{name + " is the function", "", "\t" + text.Clean(ctext.Declare(call.Func.Name, call.Func.Proto)), ""}
	if call.Parent != nil {
		whole = claimed(call.Parent.Func.Name)
	}
	return Comment(append(lines, wrap(fmt.Sprintf("as it was inlined in %s, at line %d.%s", whole, call.Line, flag))...)...)
}

var flagDocs = map[outline.Flag]string{
	outline.OK:      "Unless it reports ok, its caller gives up or skips ahead.",
	outline.Proceed: "It reports whether its caller is to proceed, which may be the opposite of what the C returns.",
	outline.Done:    "If it reports done, its caller returns.",
	outline.Skip:    "If it reports skip, its caller skips ahead.",
}
