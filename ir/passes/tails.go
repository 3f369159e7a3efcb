package passes

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxTailValues bounds the values of a block that is copied.
const maxTailValues = 5

// copyTails gives each way into a short returning block its own copy, so that
// `verdict = 1; goto out` becomes `return 1`. Ways that bring the same
// arguments share a copy, and equal returns share a block: then their tests can
// be joined by ||.
func copyTails(m *ir.Module, f *ir.Func) {
	for changed, rounds := true, 0; changed && rounds < maxFoldRounds; rounds++ {
		changed = false
		incoming := f.Incoming()
		for _, b := range f.Blocks[1:] {
			if b.Exit == ir.ExitReturn && len(b.Params) > 0 && isShort(b) {
				copyForEach(f, b, incoming[b.ID])
				changed = true
			}
		}
		if changed {
			fold(m, tidied(f))
		}
	}
	shareReturns(f)
}

// isShort reports whether b comes to one statement before its return.
func isShort(b *ir.Block) bool {
	effects := 0
	for _, v := range b.Values {
		if v.Op.IsEffect() {
			effects++
		}
	}
	return len(b.Values) <= maxTailValues && effects <= 1
}

func identify(values []*ir.Value) string {
	ids := make([]int, len(values))
	for i, v := range values {
		ids[i] = v.ID
	}
	return fmt.Sprint(ids)
}

func copyForEach(f *ir.Func, b *ir.Block, incoming []*ir.Edge) {
	copies := map[string]*ir.Block{}
	for _, e := range incoming {
		key := identify(e.Args)
		if copies[key] == nil {
			copies[key] = copyBlocks(f, []*ir.Block{b}, e.Args, map[*ir.Value]*ir.Value{})
		}
		*e = ir.Edge{To: copies[key]}
	}
}

// copyBlocks copies the blocks that the first one dominates, for some arguments.
// twins may hold values to use in place of theirs.
func copyBlocks(f *ir.Func, blocks []*ir.Block, args []*ir.Value, twins map[*ir.Value]*ir.Value) *ir.Block {
	for i, p := range blocks[0].Params {
		twins[p] = args[i]
	}
	copies := map[*ir.Block]*ir.Block{}
	for _, b := range blocks {
		c := f.NewBlock()
		copyValues := func(values []*ir.Value) (copied []*ir.Value) {
			for _, v := range values {
				if twins[v] == nil {
					twins[v] = f.CopyValue(v)
					twins[v].Block, copied = c, append(copied, twins[v])
				}
			}
			return copied
		}
		c.Params, c.Values = copyValues(b.Params), copyValues(b.Values)
		c.Exit, c.Control, c.Results, c.Fault, c.Pos = b.Exit, b.Control, slices.Clone(b.Results), b.Fault, b.Pos
		copies[b] = c
	}
	for _, b := range blocks {
		c := copies[b]
		for _, e := range b.Succs {
			c.Succs = append(c.Succs, ir.Edge{To: cmp.Or(copies[e.To], e.To), Args: slices.Clone(e.Args)})
		}
		for use := range c.Uses() {
			*use = cmp.Or(twins[*use], *use)
		}
	}
	return copies[blocks[0]]
}

func shareReturns(f *ir.Func) {
	first := map[string]*ir.Block{}
	for _, b := range f.Blocks {
		for i, e := range b.Succs {
			if e.To.Exit == ir.ExitReturn && len(e.To.Values)+len(e.To.Params) == 0 {
				key := identify(e.To.Results)
				if first[key] == nil {
					first[key] = e.To
				} else if first[key].Pos.Line != e.To.Pos.Line {
					first[key].Pos.Line = nil // no longer the return of one line
				}
				b.Succs[i].To = first[key]
			}
		}
	}
	build.Prune(f)
}
