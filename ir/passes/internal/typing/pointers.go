package typing

import (
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// followPointers claims types for the accesses through addresses that have no
// region, where neither DWARF nor CO-RE does. A parameter has the type of its
// declaration, and so has what is loaded from a member: in `ctx->sk->family`, sk.
func (f *function) followPointers() {
	pointees := map[*ir.Value]*ctype.Type{}
	for _, b := range f.Blocks {
		for _, p := range b.Params {
			if p.Type == ir.TypeInt {
				pointees[p] = f.pointee(parameterType(f.Func, p))
			}
		}
		for _, v := range b.Values {
			if address := addressIn(v); address != nil && v.Pos.Claim == nil {
				base, offset := address.Split()
				if t := pointees[base]; t.Holds(offset, 1) {
					v.Pos.Claim = &ir.Claim{Type: t.Source, Offset: int(offset)}
				}
			}
			if v.Size == 8 && (v.Op == ir.OpLoad || v.Op == ir.OpLoadAt) {
				pointees[v] = f.pointee(f.declaredAt(v))
			}
		}
	}
}

// addressIn returns the address that v reaches, or nil.
func addressIn(v *ir.Value) *ir.Value {
	switch v.Op {
	case ir.OpLoadAt, ir.OpStoreAt:
		return v.Args[0]
	case ir.OpHelper:
		if i := slices.IndexFunc(v.Helper().Passed(), func(arg linux.Arg) bool { return arg.Kind == linux.Address }); i >= 0 {
			return v.Args[i]
		}
	}
	return nil
}

// declaredAt returns the type of the member that a load reads, or nil.
func (f *function) declaredAt(load *ir.Value) btf.Type {
	var t *ctype.Type
	var offset int64
	switch o, claim := f.objects[load], load.Pos.Claim; {
	case load.Op == ir.OpLoadAt && claim != nil:
		t, offset = f.typeOf(claim.Type), int64(claim.Offset)
	case o != nil && o.holds(load):
		t, offset = o.typ, positionOf(load).start-o.start
	case load.Op == ir.OpLoad && isFixed(load):
		t, offset = f.wholeOf(load.Args[0]), load.Args[1].Aux
	}
	if !t.Holds(offset, int64(load.Size)) {
		return nil
	}
	path := t.Locate(int(offset), load.Size, load.Pos.Text())
	if n := len(path.Steps); n > 0 && path.IsField() && path.Steps[n-1].Member != nil {
		return path.Steps[n-1].Member.Declared()
	}
	return nil
}
