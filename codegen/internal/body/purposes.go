package body

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Where C has no variable for a value, it may be named for what it is for.

// purpose names a value for the first telling thing that is done with it.
func (f *function) purpose(v *ir.Value) string {
	if f.isMatches(v) {
		return "matches"
	}
	if _, isVerdict := f.module.verdicts[v]; isVerdict {
		return "verdict"
	}
	name := agreed(f.usersOf(v), func(user *ir.Value) string { return f.testedName(v, user) })
	return cmp.Or(name, first(f.usersOf(v), func(user *ir.Value) string { return f.givenAs(v, user) }))
}

// testedName returns what the line of a comparison with a constant calls the value that it tests.
func (f *function) testedName(v, user *ir.Value) string {
	if v.Op != ir.OpParam && v.Op != ir.OpLoad && widthMask(v) == noType || !user.Op.IsComparison() || user.Pos.Line == nil || user.Pos.Column == 0 || !user.Args[0].Op.IsLeaf() && !user.Args[1].Op.IsLeaf() {
		return ""
	}
	if name := ctext.Tested(user.Pos.Line.Text); !isVague(name) {
		return name
	}
	return ""
}

// givenAs returns the member that v is stored in, or the parameter that it is passed as.
func (f *function) givenAs(v, user *ir.Value) string {
	i := slices.IndexFunc(user.Args, func(arg *ir.Value) bool { return f.producer(arg) == f.producer(v) })
	var name string
	switch {
	case user.Op == ir.OpStore && i == 2:
		name = f.memberName(user)
		if name == "" && user.Pos.Line != nil && strings.HasPrefix(user.Pos.Line.Text[max(user.Pos.Column-1, 0):], "=") {
			name, _ = ctext.Target(user.Pos.Line.Text)
		}
	case user.Op == ir.OpStoreField:
		name = build.FieldAt(f.Context, user.Aux, 1).Name
	case user.IsView() && i == 1 && f.ownName(user) != "":
		name = f.ownName(user) + "_off"
	case user.Op == ir.OpTailCall && i == 1:
		name = "program_index"
	default:
		name = f.roleIn(user, i)
	}
	if isVague(name) || user.Op == ir.OpHelper && (name == "from" || name == "to") {
		return ""
	}
	return name
}

// roleName names a parameter for the part that it plays.
func (f *function) roleName(v *ir.Value) string {
	if v.Type == ir.TypeInt && f.isCounter(v) && v.Range.Max <= ir.MaxLen {
		return "i"
	}
	return ""
}

var (
	meaningNames  = map[meaningKind]string{etherType: "ether_type", ipProtocol: "protocol", ipv4Address: "addr"}
	rightOperands = map[ir.Op]string{
		ir.OpDiv: "divisor", ir.OpSignedDiv: "divisor", ir.OpMod: "modulus", ir.OpShl: "shift", ir.OpShr: "shift", ir.OpSar: "shift",
	}
)

func (f *function) meaningName(v *ir.Value) string { return meaningNames[f.meaningOf(v).kind] }

// joinedName names a parameter whose paths bring different things, by what those have in common.
func (f *function) joinedName(p *ir.Value) string {
	if p.Op != ir.OpParam {
		return ""
	}
	var common []string
	for i, arg := range slices.DeleteFunc(f.arguments(p), func(arg *ir.Value) bool { return arg.Op.IsLeaf() }) {
		words := strings.Split(f.joinedStem(f.producer(arg)), "_")
		if i == 0 {
			common = words
		}
		common = slices.DeleteFunc(common, func(word string) bool { return !slices.Contains(words, word) })
	}
	if name := strings.Join(common, "_"); len(name) > 2 {
		return name
	}
	return cmp.Or(f.inlinedResult(p), first(f.usersOf(p), func(user *ir.Value) string {
		if user.Args[0] != p {
			return rightOperands[user.Op]
		}
		return ""
	}))
}

// joinedStem looks through one more parameter.
func (f *function) joinedStem(v *ir.Value) string {
	return cmp.Or(f.ownName(v), first(f.usersOf(v), func(user *ir.Value) string { return f.givenAs(v, user) }))
}

// inlinedResult names a parameter that takes a constant from each way out of an inlined call.
func (f *function) inlinedResult(p *ir.Value) string {
	var call *ir.InlinedCall
	for _, id := range f.flow.Preds[p.Block.ID] {
		from := f.Blocks[id].Pos.Inlined
		if from == nil || call != nil && from != call {
			return ""
		}
		call = from
	}
	if call == nil || call.Func.Proto == nil || placeOf(p).Inlined.Within(call) || slices.ContainsFunc(f.arguments(p), func(arg *ir.Value) bool { return arg.Op != ir.OpConst }) {
		return ""
	}
	if _, isVoid := btf.As[*btf.Void](call.Func.Proto.Return); isVoid || call.Func.Name == "" {
		return ""
	}
	return resultName(call.Func.Name)
}

func (f *function) returnedName(v *ir.Value) string {
	if f.returned == nil {
		f.returned = map[*ir.Value]bool{}
		for _, b := range f.Blocks {
			for _, result := range b.Results {
				f.returned[f.producer(result)] = true
			}
		}
	}
	if f.returned[v] && v.Type == ir.TypeInt {
		return "ret"
	}
	return ""
}

func (f *function) isCounter(p *ir.Value) bool {
	return slices.ContainsFunc(f.arguments(p), func(arg *ir.Value) bool {
		base, step := arg.Split()
		return base == p && step != 0
	})
}
