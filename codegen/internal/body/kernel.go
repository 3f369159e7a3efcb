package body

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A kernel struct is known by its address alone, so it has no view. A table of
// its members' offsets names what is added to that address.

// addressIn returns the address that a value reaches, and how many bytes there; or nil.
func addressIn(v *ir.Value) (address *ir.Value, size int) {
	switch v.Op {
	case ir.OpLoadAt, ir.OpStoreAt:
		return v.Args[0], v.Size
	case ir.OpHelper:
		i := slices.IndexFunc(v.Helper().Passed(), func(arg linux.Arg) bool { return arg.Kind == linux.Address })
		if i < 0 {
			return nil, 0
		}
		if to := v.Args[0]; to.Op == ir.OpBuffer && to.Args[2].Op == ir.OpConst {
			size = int(to.Args[2].Aux)
		}
		return v.Args[i], size
	}
	return nil, 0
}

func (m *module) findKernelMember(v *ir.Value) {
	claim := v.Pos.Claim
	if claim == nil || claim.Offset < 0 {
		return
	}
	address, size := addressIn(v)
	if address == nil {
		return
	}
	root, names := "", []string(nil)
	if field := claim.Field; field != nil {
		root, names = field.RootName(), stepNames(field)
		if declared, err := btf.Sizeof(field.Last().Type); err == nil && field.BitfieldSize == 0 {
			size = declared
		}
	} else if t := m.views.Of(claim.Type); t.Holds(int64(claim.Offset), int64(size)) {
		if path := t.Locate(claim.Offset, size, v.Pos.Text()); path.IsExact() {
			root, names = t.Name, pathNames(path)
		}
	}
	if root != "" && len(names) > 0 && max(claim.Offset, size) <= ir.MaxLen {
		m.kernel[v] = m.views.AddKernelMember(root, strings.Join(names, "_"), claim.Offset, size)
		m.memberAddresses[address] = true
	}
}

func stepNames(field *ir.KernelField) (names []string) {
	for _, step := range field.Path {
		if step.Name == "" {
			step.Name = fmt.Sprint(step.Index)
		}
		names = append(names, step.Name)
	}
	return names
}

// pathNames has the indices too.
func pathNames(path ctype.Path) (names []string) {
	for _, step := range path.Steps {
		if step.Member == nil {
			names = append(names, fmt.Sprint(step.Index))
		} else {
			names = append(names, step.Member.Name)
		}
	}
	return names
}

// kernelStruct returns the address of the struct whose member v reaches, or nil.
func (f *function) kernelStruct(v *ir.Value) *syntax.Expr {
	member, ok := f.module.kernel[v]
	if !ok {
		return nil
	}
	address, _ := addressIn(v)
	if address.Op == ir.OpLend && f.inlined[address.ID] {
		address = address.Args[0]
	}
	switch base, offset := address.Split(); {
	case member.Offset == 0:
		return f.as(address, u64)
	case offset != int64(member.Offset) || base == nil || !f.inlined[address.ID]:
		return nil
	default:
		return f.as(base, u64)
	}
}

// kernelAccess returns a load or store at an address as that of a member, or nil.
func (f *function) kernelAccess(v *ir.Value) *syntax.Expr {
	base := f.kernelStruct(v)
	if base == nil {
		return nil
	}
	member := f.module.kernel[v]
	var value []*syntax.Expr
	method := "Load"
	if v.Op == ir.OpStoreAt {
		method, value = "Store", append(value, f.as(v.Args[1], u64))
	}
	if member.Size != v.Size {
		return run.Dot(method).Call(append([]*syntax.Expr{member.Expr().Dot("Of").Call(base), integer(v.Size)}, value...)...)
	}
	return member.Expr().Dot(method).Call(append([]*syntax.Expr{run, base}, value...)...)
}

// kernelAddress returns an argument of a helper as the address of a member, or nil.
func (f *function) kernelAddress(call, arg *ir.Value) *syntax.Expr {
	if address, _ := addressIn(call); address != arg {
		return nil
	}
	base := f.kernelStruct(call)
	if base == nil {
		return nil
	}
	return f.module.kernel[call].Expr().Dot("Of").Call(base)
}

// kernelMemberName returns the name in C of the member that v reaches, if CO-RE has one.
func (f *function) kernelMemberName(v *ir.Value) string {
	if claim := v.Pos.Claim; claim != nil && claim.Field != nil {
		return claim.Field.Last().Name
	}
	return ""
}
