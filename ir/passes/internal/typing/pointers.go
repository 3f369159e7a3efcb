package typing

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/header"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// followPointers claims types for the accesses through addresses that have no
// region, where neither DWARF nor CO-RE does. A parameter has the type of its
// declaration, and so has what is loaded from a member: in `ctx->sk->family`, sk.
// Failing that, a line may name a member that only one struct has at that offset.
func (f *function) followPointers() {
	pointees := map[*ir.Value]*ctype.Type{}
	for v := range f.Values() {
		if address := addressIn(v); address != nil && v.Pos.Claim == nil {
			base, offset := address.Split()
			pointees[base] = cmp.Or(pointees[base], f.mentionedStruct(v, offset))
		}
	}
	for _, b := range f.Blocks {
		for _, v := range slices.Concat(b.Params, b.Values) {
			if address := addressIn(v); address != nil && v.Pos.Claim == nil {
				base, offset := address.Split()
				if t := pointees[base]; base != nil && t.Holds(offset, 1) {
					v.Pos.Claim = &ir.Claim{Type: t.Source, Offset: int(offset)}
				}
			}
			if t := f.pointeeOf(v); t != nil {
				pointees[v] = t
			}
		}
	}
}

// pointeeOf returns the record that an integer is declared to point to, or nil.
func (f *function) pointeeOf(v *ir.Value) *ctype.Type {
	switch {
	case v.Op == ir.OpParam && v.Type == ir.TypeInt:
		return f.pointee(parameterType(f.Func, v))
	case v.Op == ir.OpAddressOf:
		return f.wholeOf(v.Args[0])
	case v.Size == 8 && (v.Op == ir.OpLoad || v.Op == ir.OpLoadAt):
		return f.pointee(f.declaredAt(v))
	}
	return nil
}

var dereferenced = regexp.MustCompile(`->(\w+)`)

// mentionedStruct returns the only struct that has, just where a load or store
// is, a member that its line dereferences; or nil.
func (t *typer) mentionedStruct(v *ir.Value, offset int64) (found *ctype.Type) {
	const longest, mostMembers = 400, 4
	line := v.Pos.Text()
	for _, m := range dereferenced.FindAllStringSubmatch(line[:min(len(line), longest)], mostMembers) {
		for _, record := range t.recordsWith(m[1]) {
			if !record.Holds(offset, int64(v.Size)) {
				continue
			}
			path := record.Locate(int(offset), v.Size, line)
			if names := path.Names(); !path.IsField() || len(names) == 0 || names[0] != m[1] || found == record {
				continue
			}
			if found != nil {
				return nil
			}
			found = record
		}
	}
	return found
}

// recordsWith returns some of the headers and of the input's structs that have a member of some name.
func (t *typer) recordsWith(member string) (records []*ctype.Type) {
	const most = 16
	if t.byMember == nil {
		t.byMember = map[string][]*btf.Struct{}
		var all []*btf.Struct
		for _, kind := range header.Kinds() {
			all = append(all, kind.Struct(t.BigEndian))
		}
		for _, s := range append(all, t.Structs...) {
			for _, m := range s.Members {
				t.byMember[m.Name] = append(t.byMember[m.Name], s)
			}
		}
	}
	for _, s := range t.byMember[member][:min(len(t.byMember[member]), most)] {
		records = append(records, t.typeOf(s))
	}
	return records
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
