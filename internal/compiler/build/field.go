package build

import (
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// FieldAt returns the member of a context that holds size bytes at offset, or nil.
func FieldAt(c linux.Context, offset int64, size int) *linux.Field {
	fields := linux.Fields(c)
	for i, f := range fields {
		if offset >= int64(f.Offset) && offset <= int64(f.Offset+f.Size-size) && offset%int64(size) == 0 {
			return &fields[i]
		}
	}
	return nil
}

// LoadField adds a load of all or part of a plain field, as the program sees it.
func (b *Builder) LoadField(f *linux.Field, offset int64, size int) *ir.Value {
	v := b.Make(ir.OpLoadField, ir.TypeInt)
	v.Aux, v.Size = int64(f.Offset), f.GoSize
	v = b.Add(v)
	if f.NetworkOrder && !b.Module.BigEndian {
		v = b.Sized(ir.OpSwap, v, f.GoSize)
	}
	below := int(offset) - f.Offset
	if b.Module.BigEndian {
		below = f.Size - size - below
	}
	return b.Truncate(b.OpConst(ir.OpShr, v, uint64(8*below)), size)
}
