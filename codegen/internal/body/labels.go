package body

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/classic"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// labelFor names a block for the first thing of note that it does.
func (f *function) labelFor(b *ir.Block) string {
	if len(f.flow.Preds[b.ID]) == 0 {
		return "start"
	}
	return goname.Unexported(cmp.Or(f.syscallOf(b), first(b.Values, f.deed), f.exitDeed(b), f.placeName(b)))
}

// syscallOf names a block of a seccomp filter that tests for one system call lead to, whatever the architecture.
func (f *function) syscallOf(b *ir.Block) string {
	name := ""
	for _, id := range f.flow.Preds[b.ID] {
		from := f.Blocks[id]
		nr, c, arm := classic.Equality(from)
		if nr == nil || nr.Op != ir.OpLoadField || from.Succs[arm].To != b {
			return ""
		}
		call := f.meaningAt(nr, from).syscalls[uint32(c)]
		if call == "" || name != "" && name != "check_"+call {
			return ""
		}
		name = "check_" + call
	}
	return name
}

// deed says what an effect does.
func (f *function) deed(v *ir.Value) string {
	switch table := f.module.directMap(v); {
	case table != nil:
		return v.Op.String() + "_" + table.Name
	case v.Op == ir.OpCall:
		return "call_" + v.Callee.Name
	case v.Helper() != nil:
		return v.Helper().Name
	case v.Op == ir.OpTailCall:
		return "tail_call"
	case v.Op == ir.OpStore && v.Args[0].Op != ir.OpFrame, v.Op == ir.OpStoreField:
		if name := f.givenAs(v.Args[len(v.Args)-1], v); name != "" {
			return "set_" + name
		}
	}
	return ""
}

// exitDeed says what a block tests, or that it returns.
func (f *function) exitDeed(b *ir.Block) string {
	switch b.Exit {
	case ir.ExitReturn:
		return "done"
	case ir.ExitFault:
		return "fault"
	case ir.ExitBranch:
		if name := first(b.Control.Args, f.subject); name != "" {
			return "check_" + name
		}
		if b.Pos.Line != nil && ctext.Tested(b.Pos.Line.Text) != "" {
			return "check_" + ctext.Tested(b.Pos.Line.Text)
		}
	}
	if name := first(b.Values, f.assignedVariable); name != "" {
		return "set_" + name
	}
	return ""
}

// subject names what a test of v is about.
func (f *function) subject(v *ir.Value) string {
	for v.Op.IsArithmetic() && (len(v.Args) == 1 || v.Args[1].Op == ir.OpConst) && f.inlined[v.ID] {
		v = v.Args[0]
	}
	switch {
	case v.Op.IsLeaf():
		return ""
	case v.Op == ir.OpLen:
		return "length"
	}
	return f.ownName(f.producer(v))
}

// placeName says where a block is in the source, or else in the bytecode.
func (f *function) placeName(b *ir.Block) string {
	if p := f.whole().Program; p != nil && p.Rules != nil {
		return "next_rule"
	}
	pos := b.Pos
	if i := slices.IndexFunc(b.Values, func(v *ir.Value) bool { return v.Op != ir.OpPacket }); i >= 0 {
		pos = b.Values[i].Pos
	}
	switch {
	case pos.Inlined != nil && pos.Inlined.Func.Name != "":
		return "in_" + pos.Inlined.Func.Name
	case pos.Line != nil:
		file, _, _ := strings.Cut(pos.Line.File, ".")
		return fmt.Sprint(file, "_line_", pos.Line.Number)
	}
	return fmt.Sprint("insn", pos.Insn)
}
