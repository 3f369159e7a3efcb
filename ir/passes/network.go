package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// networkOrder reads as big-endian what the program treats as big-endian. C
// swaps the constant in `proto == htons(ETH_P_IP)`; when all uses of a load are
// like that, the load is swapped instead, and the constant reads 0x0800 again.
func networkOrder(m *ir.Module, f *ir.Func) {
	if m.BigEndian {
		return
	}
	swapped := chooseSwapped(f)
	b := build.New(m, f)
	recode(b, func(p *ir.Value) *coding {
		size := swapped[p]
		if size == 0 {
			return nil
		}
		swap := func(v *ir.Value) *ir.Value { return b.Sized(ir.OpSwap, v, size) }
		return &coding{swap, swap, ir.Between(0, int64(ir.Mask(size)))}
	})
	for _, block := range f.Blocks {
		b.Rewrite(block, func(v *ir.Value) *ir.Value {
			if v.Op == ir.OpLoad && swapped[v] != 0 {
				load := b.Access(ir.OpLoad, v.Size, true, v.Args...)
				load.Shared = v.Shared
				return b.Sized(ir.OpSwap, load, v.Size)
			}
			if v.Op == ir.OpStore && v.Args[2].Op == ir.OpSwap && v.Args[2].Size == v.Size {
				v.Args[2], v.BigEndian = v.Args[2].Args[0], !v.BigEndian
			} else if v.Op == ir.OpStore && v.Size == 2 && v.Args[2].Op == ir.OpConst && isHeader(f, v) {
				v.Args[2], v.BigEndian = b.Sized(ir.OpSwap, v.Args[2], 2), !v.BigEndian
			}
			block.Values = append(block.Values, v)
			return v
		})
	}
	fold(m, tidied(f))
}

// isHeader reports whether an access is to a network packet, rather than to plain input.
func isHeader(f *ir.Func, access *ir.Value) bool {
	return access.Args[0].Op == ir.OpPacket && f.Context != ir.ProgramRaw.Context()
}

// chooseSwapped returns the loads and parameters to swap, with their sizes.
// Those that flow into each other stand or fall together.
func chooseSwapped(f *ir.Func) map[*ir.Value]int {
	chosen, users := map[*ir.Value]int{}, map[*ir.Value][]*ir.Value{}
	linked := map[*ir.Value][]*ir.Value{}
	for _, b := range f.Blocks {
		for _, v := range b.Values {
			for _, arg := range v.Args {
				if arg.Op == ir.OpLoad || arg.Op == ir.OpParam || arg.Op == ir.OpAnd {
					users[arg] = append(users[arg], v)
				}
			}
		}
		for _, e := range b.Succs {
			for i, arg := range e.Args {
				p := e.To.Params[i]
				if linked[p] = append(linked[p], arg); arg.Op != ir.OpConst {
					linked[arg] = append(linked[arg], p)
				}
			}
		}
		for _, v := range b.Results {
			linked[v] = append(linked[v], f.Leaf(ir.OpNil, ir.TypeMemory, 0)) // which is never swapped
		}
	}
	var testsOnly func(v, user *ir.Value) bool
	testsOnly = func(v, user *ir.Value) bool {
		if _, _, masks := user.WithConst(ir.OpAnd); masks && v.Op != ir.OpAnd && len(linked[user]) == 0 {
			return !slices.ContainsFunc(users[user], func(next *ir.Value) bool { return !testsOnly(user, next) })
		}
		return (user.Op == ir.OpEq || user.Op == ir.OpNe) && user.Args[1].Op == ir.OpConst
	}
	seen := map[*ir.Value]bool{}
	for load := range f.Values() {
		if load.Op != ir.OpLoad || load.Size == 1 || seen[load] {
			continue
		}
		seen[load] = true
		web, possible, wanted := []*ir.Value{load}, true, isHeader(f, load) && load.Size < 8
		for i := 0; i < len(web); i++ {
			v := web[i]
			possible = possible && (v.Op == ir.OpParam && v.Block.ID > 0 && load.Size < 8 || v.Op == ir.OpLoad && v.Size == load.Size && !v.BigEndian)
			for _, user := range users[v] {
				swaps := user.Op == ir.OpSwap && user.Size == load.Size
				possible, wanted = possible && (swaps || testsOnly(v, user)), wanted || swaps
			}
			for _, next := range linked[v] {
				if next.Op == ir.OpConst {
					possible = possible && uint64(next.Aux) <= ir.Mask(load.Size)
				} else if possible = possible && next.Block != nil; !seen[next] {
					seen[next], web = true, append(web, next)
				}
			}
		}
		for _, v := range web {
			if possible && wanted {
				chosen[v] = load.Size
			}
		}
	}
	return chosen
}
