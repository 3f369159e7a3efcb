package typing

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// unsinkStores gives back to each path the store that ends its copy of a
// struct. Where paths join after such copies, a compiler does the last piece once:
//
//	b1: x = load16 m, 10; …; jump b3(x)        b1: x = load16 m, 10; …; store16 m, 4, x
//	b3(y): store16 m, 4, y                 →   b3:
func unsinkStores(f *ir.Func) {
	const maxPaths = 4
	flow, uses, changed := f.Flow(), f.UseCounts(), false
	for _, b := range f.Blocks[1:] {
		preds := flow.Preds[b.ID]
		if len(preds) > maxPaths || flow.Reentered(b.ID) || slices.ContainsFunc(preds, func(id int) bool { return f.Blocks[id].Exit != ir.ExitJump }) {
			continue
		}
		for len(b.Values) > 0 && endsCopies(b.Values[0], f, preds) && uses[b.Values[0].Args[2].ID] == 1 {
			store := b.Values[0]
			for _, id := range preds {
				own := f.CopyValue(store)
				own.Block, own.Args[2] = f.Blocks[id], f.Blocks[id].Succs[0].Args[slices.Index(b.Params, store.Args[2])]
				own.Block.Values = append(own.Block.Values, own)
			}
			b.Values, changed = b.Values[1:], true
		}
	}
	if changed {
		build.Prune(f)
	}
}

// endsCopies reports whether v stores a parameter of its block, for which each path has just loaded the bytes.
func endsCopies(v *ir.Value, f *ir.Func, preds []int) bool {
	if v.Op != ir.OpStore || v.Args[0].Block == v.Block || v.Args[1].Op != ir.OpConst {
		return false
	}
	i := slices.Index(v.Block.Params, v.Args[2])
	return i >= 0 && !slices.ContainsFunc(preds, func(id int) bool {
		load, _ := traceByte(f.Blocks[id].Succs[0].Args[i], 0, maxTraced)
		return load == nil || load.Block.ID != id
	})
}
