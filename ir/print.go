package ir

import (
	"fmt"
	"strings"
)

// String returns the listing of every function.
func (m *Module) String() string {
	listings := make([]string, len(m.Funcs))
	for i, f := range m.Funcs {
		listings[i] = f.String()
	}
	return strings.Join(listings, "\n")
}

// Dot returns the control-flow graphs in the language of Graphviz.
func (m *Module) Dot() string {
	var out strings.Builder
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\l`, "\t", "  ")
	out.WriteString("digraph {\n\tnode [shape=box, fontname=monospace]\n")
	for i, f := range m.Funcs {
		names := numberValues(f)
		fmt.Fprintf(&out, "\tsubgraph cluster%d {\n\t\tlabel=\"%s\"\n", i, escape.Replace(printable(f.Name)))
		for _, b := range f.Blocks {
			fmt.Fprintf(&out, "\t\tf%db%d [label=\"%s\"]\n", i, b.ID, escape.Replace(names.block(b)))
			for j, e := range b.Succs {
				fmt.Fprintf(&out, "\t\tf%db%d -> f%db%d [style=%s]\n", i, b.ID, i, e.To.ID, [...]string{"solid", "dashed"}[j])
			}
		}
		out.WriteString("\t}\n")
	}
	return out.String() + "}\n"
}

// String returns the listing of f, with its values numbered in order.
func (f *Func) String() string {
	var out strings.Builder
	fmt.Fprintf(&out, "func %s\n", printable(f.Name))
	names := numberValues(f)
	for _, b := range f.Blocks {
		out.WriteString(names.block(b))
	}
	return out.String()
}

// printable escapes what a name from the input could do to a terminal.
func printable(name string) string {
	quoted := fmt.Sprintf("%+q", name)
	return quoted[1 : len(quoted)-1]
}

type numbering map[*Value]int

func numberValues(f *Func) numbering {
	n := numbering{}
	for _, b := range f.Blocks {
		for _, list := range [][]*Value{b.Params, b.Values} {
			for _, v := range list {
				if v.Type != TypeNone || v.Op == OpCall || v.Op == OpAncillary {
					n[v] = len(n) + 1
				}
			}
		}
	}
	return n
}

func (n numbering) block(b *Block) string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s:\n", n.edge(Edge{b, b.Params}))
	for _, v := range b.Values {
		out.WriteByte('\t')
		if n[v] != 0 {
			out.WriteString(n.operand(v) + " = ")
		}
		out.WriteString(strings.TrimSpace(mnemonic(v)+" "+n.list(v.Args)) + "\n")
	}
	switch b.Exit {
	case ExitJump:
		fmt.Fprintf(&out, "\tjump %s\n", n.edge(b.Succs[0]))
	case ExitBranch:
		fmt.Fprintf(&out, "\tif %s then %s else %s\n", n.operand(b.Control), n.edge(b.Succs[0]), n.edge(b.Succs[1]))
	case ExitReturn:
		fmt.Fprintf(&out, "\t%s\n", strings.TrimSpace("return "+n.list(b.Results)))
	case ExitFault:
		fmt.Fprintf(&out, "\tfault %s\n", b.Fault)
	}
	return out.String()
}

func (n numbering) edge(e Edge) string {
	if len(e.Args) == 0 {
		return fmt.Sprintf("b%d", e.To.ID)
	}
	return fmt.Sprintf("b%d(%s)", e.To.ID, n.list(e.Args))
}

func (n numbering) list(values []*Value) string {
	operands := make([]string, len(values))
	for i, v := range values {
		operands[i] = n.operand(v)
	}
	return strings.Join(operands, ", ")
}

func (n numbering) operand(v *Value) string {
	switch {
	case v.Op == OpConst && v.Aux > -4096 && v.Aux < 4096:
		return fmt.Sprint(v.Aux)
	case v.Op == OpConst:
		return fmt.Sprintf("%#x", uint64(v.Aux))
	case v.Op == OpAddress:
		return fmt.Sprintf("address[%#x]", v.Aux)
	case v.Op == OpNil || v.Op == OpFrameAddress:
		return v.Op.String()
	case v.Op.IsLeaf():
		return fmt.Sprintf("%s[%d]", v.Op, v.Aux)
	}
	return fmt.Sprintf("v%d", n[v])
}

func mnemonic(v *Value) string {
	s := v.Op.String()
	if v.Size != 0 {
		s += fmt.Sprint(8 * v.Size)
	}
	if v.BigEndian {
		s += "be"
	}
	if v.Shared {
		s += ".shared"
	}
	switch v.Op {
	case OpCall:
		return s + " " + printable(v.Callee.Name)
	case OpCheck:
		return fmt.Sprintf("%s[%s]", s, Fault(v.Aux))
	case OpAtomic:
		return fmt.Sprintf("%s[%s]", s, Atomic(v.Aux))
	case OpResult, OpRotate, OpLoadField, OpStoreField, OpAncillary, OpSpend, OpHelper, OpHostFunc, OpCount, OpObserve:
		return fmt.Sprintf("%s[%d]", s, v.Aux)
	}
	return s
}
