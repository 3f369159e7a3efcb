package body

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Where C has no variable for a value, it may be named for where it comes from.

func (f *function) fixedName(v *ir.Value) string {
	switch {
	case v.Op == ir.OpPacket && f.Context == linux.BytesContext && !f.isPcap():
		return "input"
	case v.Op == ir.OpPacket:
		return "pkt"
	case v.Op == ir.OpMeta:
		return "meta"
	case v.Op == ir.OpParam && v.Block.ID == 0 && f.isPcap() && f.Whole == nil:
		return "wire_len"
	case v.Op == ir.OpParam && v.Block.ID == 0:
		return v.Name
	}
	return ""
}

// originName returns the member or variable that v is read from.
func (f *function) originName(v *ir.Value) string {
	switch {
	case v.Op == ir.OpLoadField:
		return build.FieldAt(f.Context, v.Aux, 1).Name
	case v.Op == ir.OpLoad && f.isClassic():
		field, _ := f.classicFacts().Field(v)
		return field.Name
	case v.Op == ir.OpLoad:
		return cmp.Or(f.probedName(v), f.memberName(v), spot(v).Read())
	case v.Op == ir.OpLoadAt:
		return cmp.Or(f.kernelMemberName(v), spot(v).Read())
	case f.bitfieldName(v) != "":
		return f.bitfieldName(v)
	case isBitField(v):
		return f.originName(v.Args[0])
	case v.Op == ir.OpSwap, v.Op == ir.OpSignExtend, widthMask(v) != noType && v.Args[0].Op != ir.OpHelper:
		if x := v.Args[0]; f.inlined[x.ID] || x.Op == ir.OpLoadAt {
			return f.originName(x)
		}
	}
	return ""
}

// memberName returns the member that an access reaches, with the indices or the offset of a part of it.
func (f *function) memberName(access *ir.Value) string {
	path, _ := f.memberOf(access)
	name := ""
	for _, step := range path.Steps {
		if step.Member != nil {
			name = step.Member.Name
		} else if name != "" {
			name += fmt.Sprint("_", step.Index)
		}
	}
	if name != "" && !path.IsExact() {
		return fmt.Sprint(name, "_at_", path.Offset)
	}
	return name
}

// isBitField reports whether v takes bits of a load without an operator of its own in the source.
func isBitField(v *ir.Value) bool {
	if v.Op != ir.OpAnd && v.Op != ir.OpShr || v.Args[1].Op != ir.OpConst || v.Pos.Column > 0 || v.Pos.Line != v.Args[0].Pos.Line {
		return false
	}
	return v.Args[0].Op == ir.OpLoad && v.Args[0].Pos.Column > 0 || isBitField(v.Args[0])
}

// probedName returns the member that BPF_CORE_READ(task, real_parent, tgid) or its kin has
// just copied to the stack. Its last load gives the last member; others give pointers.
func (f *function) probedName(load *ir.Value) string {
	macro, args, end := spot(load).Call()
	switch {
	case !strings.Contains(macro, "_READ") || len(args) < 2 || end == 0 || strings.Contains(macro, "INTO") || strings.Contains(macro, "BITFIELD"):
		return ""
	case !f.isUsedWithinCall(load) || len(args) == 2:
		return ctext.Named(args[len(args)-1])
	case len(args) == 3:
		return ctext.Named(args[1])
	}
	return ""
}

// callName names the result of a call.
func (f *function) callName(v *ir.Value) string {
	switch table := f.mapOf(v); {
	case table != nil:
		return strings.TrimSuffix(table.Name, "_map") + "_entry"
	case v.Op == ir.OpLookup || v.Op == ir.OpLookupAt:
		return "entry"
	case v.Op == ir.OpLookupInner:
		return "inner_map"
	case v.Op == ir.OpUpdate || v.Op == ir.OpDelete:
		return v.Op.String() + "_status"
	case v.Op == ir.OpCall:
		return resultName(v.Callee.Name)
	case v.Op == ir.OpHostFunc && f.module.Externs[v.Aux].Name != "":
		return resultName(f.module.Externs[v.Aux].Name)
	case v.Helper() != nil && slices.ContainsFunc(v.Helper().Args, fillsBuffer):
		return v.Helper().Name + "_ret"
	case v.Helper() != nil:
		return resultName(v.Helper().Name)
	}
	return ""
}

func fillsBuffer(arg linux.Arg) bool { return arg.Kind == linux.Out || arg.Name == "buf" }

// resultName is what a getter gets, and otherwise the function's result.
func resultName(function string) string {
	function = strings.TrimPrefix(strings.TrimLeft(function, "_"), "bpf_")
	if strings.HasPrefix(function, "ktime_get") {
		return "now"
	}
	if strings.HasPrefix(function, "is_") || strings.HasPrefix(function, "has_") || strings.Contains(function, "_is_") {
		return function
	}
	if got, ok := strings.CutPrefix(function, "get_"); ok {
		return strings.TrimPrefix(got, "current_")
	}
	return function + "_ret"
}

// maxDerivations bounds how many operations a name is carried through.
const maxDerivations = 2

// halves names the two numbers that a helper packs into its result, the low one first.
var halves = map[string][2]string{"get_current_pid_tgid": {"pid", "tgid"}, "get_current_uid_gid": {"uid", "gid"}}

var operationNames = map[ir.Op]string{
	ir.OpAdd: "sum", ir.OpSub: "difference", ir.OpMul: "product", ir.OpDiv: "quotient", ir.OpSignedDiv: "quotient",
	ir.OpMod: "remainder", ir.OpSignedMod: "remainder", ir.OpXor: "mixed", ir.OpRotate: "mixed", ir.OpAtomic: "old",
	ir.OpOr: "packed", ir.OpShl: "shifted", ir.OpShr: "shifted", ir.OpSar: "shifted", ir.OpAnd: "masked", ir.OpBit: "bit",
}

// derivedName says how v follows from something that has a name, or else what operation gives it.
func (f *function) derivedName(v *ir.Value, depth int) string {
	if len(v.Args) == 0 || depth == 0 {
		return ""
	}
	x := f.producer(v.Args[0])
	c, withConstant := v.Args[len(v.Args)-1].Const()
	if h := x.Helper(); h != nil && halves[h.Name][0] != "" && (widthMask(v) == u32 || v.Op == ir.OpShr && c == 32) {
		return halves[h.Name][rank(v.Op == ir.OpShr)]
	}
	stem := f.stem(x, depth)
	with := func(format string) string {
		if stem == "" {
			return ""
		}
		return fmt.Sprintf(format, stem)
	}
	switch {
	case widthMask(v) != noType || v.Op == ir.OpSignExtend:
		if x.Op.IsArithmetic() || x.Op == ir.OpLoadAt {
			return cmp.Or(f.ownName(x), f.derivedName(x, depth))
		}
		return with("%s_low")
	case v.Op == ir.OpLoad || v.Op == ir.OpLoadAt:
		return f.loadName(v, depth)
	case v.Op == ir.OpSwap:
		return with("%s_swapped")
	case v.Op == ir.OpAddressOf || v.Op == ir.OpHandleOf:
		return with("%s_addr")
	case v.IsView() && f.cType(v) != nil:
		return f.cType(v).Name
	case v.Op == ir.OpBufferAt || v.Op == ir.OpTail:
		return with("%s_bytes")
	case v.Op == ir.OpAdd && withConstant && c == 1 && stem != "":
		return with("next_%s")
	case (v.Op == ir.OpAdd || v.Op == ir.OpShl || v.Op == ir.OpMul) && withConstant && f.typeOf(v) == goInt:
		return with("%s_off")
	case v.Op == ir.OpShr && withConstant && stem != "":
		return with("%s_high")
	case v.Op == ir.OpAnd && withConstant && stem != "":
		return with("%s_bits")
	case v.Op == ir.OpShl && withConstant && stem != "":
		return with("%s_shifted")
	case f.typeOf(v) == goInt:
		return ""
	}
	return operationNames[v.Op]
}

// stem is the name that v lends to what is computed from it.
func (f *function) stem(v *ir.Value, depth int) string {
	if v.Op == ir.OpFrame && !f.ownsRunFrame() {
		return f.arrayName(int(v.Aux))
	}
	if v.Op.IsLeaf() {
		return ""
	}
	if name := f.ownName(v); name != "" || widthMask(v) == noType && v.Op != ir.OpSignExtend || depth == 1 {
		return name
	}
	return f.stem(f.producer(v.Args[0]), depth-1)
}

// ownName names a value by itself, whatever shares its variable.
func (f *function) ownName(v *ir.Value) string {
	for _, local := range f.localsOf(v) {
		if !isVague(local.Name) {
			return local.Name
		}
	}
	return cmp.Or(f.fixedName(v), v.Name, f.assignedVariable(v), f.originName(v), f.callName(v))
}

// loadName names bytes that have no member by where they lie.
func (f *function) loadName(v *ir.Value, depth int) string {
	memory, at := v.Args[0], v.Args[len(v.Args)-1]
	base, offset := at.Split()
	if v.Op == ir.OpLoadAt {
		memory = base
	}
	switch {
	case memory == nil || offset < 0 || v.Op == ir.OpLoad && base != nil:
		return ""
	case memory.Op == ir.OpPacket:
		return fmt.Sprint([...]string{1: "byte", 2: "half", 4: "word", 8: "long"}[v.Size], "_at_", offset)
	case f.stem(memory, depth) == "":
		return ""
	case offset == 0:
		return f.stem(memory, depth) + "_value"
	}
	return fmt.Sprint(f.stem(memory, depth), "_at_", offset)
}
