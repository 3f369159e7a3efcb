package passes

import (
	"math/bits"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// keysInRegisters hands short keys to known maps as an index or as words. The
// loads that it adds are then promoted, so the key never touches memory.
func keysInRegisters(m *ir.Module, f *ir.Func) {
	b := build.New(m, f)
	for _, block := range f.Blocks {
		b.Rewrite(block, func(v *ir.Value) *ir.Value {
			if v.Op == ir.OpLookup || v.Op == ir.OpUpdate || v.Op == ir.OpDelete {
				if words := keyWords(b, v); words != nil {
					v.Args = append(append([]*ir.Value{v.Args[0]}, words...), v.Args[2:]...)
				}
			}
			block.Values = append(block.Values, v)
			return v
		})
	}
	build.Prune(f)
}

func keyWords(b *build.Builder, v *ir.Value) []*ir.Value {
	key := v.Args[1]
	if v.Args[0].Op != ir.OpMap || key.Op != ir.OpBuffer {
		return nil
	}
	table, memory, at := b.Module.Maps[v.Args[0].Aux], key.Args[0], key.Args[1]
	kind, size := mapkind.Of(table), int(table.KeySize)
	switch {
	case !mapkind.HasMethodFor(table, v):
		return nil
	case kind.Storage == mapkind.Array:
		return []*ir.Value{b.Access(ir.OpLoad, 4, b.Module.BigEndian, memory, at)}
	case memory.Op != ir.OpFrame || at.Op != ir.OpConst || table.KeySize > kind.WordKeySize():
		return nil
	case hasMembers(table.Key) && mapkind.TakesKeyView(table):
		return nil // it keeps the names of its members, and its view gives the words
	}
	var words []*ir.Value
	for done := 0; done < size; {
		if done%8 == 0 {
			words = append(words, b.Const(0))
		}
		n := 1 << (bits.Len(uint(min(size-done, 8))) - 1)
		part := b.OpConst(ir.OpShl, b.Access(ir.OpLoad, n, false, memory, b.Offset(at, int64(done))), uint64(8*(done%8)))
		words[done/8] = b.Op(ir.OpOr, words[done/8], part)
		done += n
	}
	return words
}

func hasMembers(key btf.Type) bool {
	record, ok := btf.As[*btf.Struct](key)
	return ok && len(record.Members) > 1
}
