package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// networkOrder reads as big-endian what the program treats as big-endian. C
// swaps the constant in `proto == htons(ETH_P_IP)`; when all uses of a load are
// like that, the load is swapped instead, and the constant reads 0x0800 again:
//
//	v1 = load16 packet, 12        v1 = load16be packet, 12
//	v2 = eq v1, 0x0008            v2 = eq v1, 0x0800
//
// The pass only writes the load as a swap of its big-endian twin, which is always
// right. Folding then moves that swap into the constant, or cancels it with another.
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
			if v.Op == ir.OpStore {
				swapStore(b, v)
			}
			block.Values = append(block.Values, v)
			return v
		})
	}
	fold(m, tidied(f))
}

// swapStore turns round a store of a swapped value, or of a 16-bit constant into a header.
func swapStore(b *build.Builder, store *ir.Value) {
	value := store.Args[2]
	switch {
	case value.Op == ir.OpSwap && value.Size == store.Size:
		store.Args[2] = value.Args[0]
		if inner := value.Args[0]; inner.Op == ir.OpSwap && inner.Size == store.Size { // of a load that has just been turned round
			store.Args[2] = inner.Args[0]
			return
		}
	case value.Op == ir.OpConst && store.Size == 2 && isHeader(b.Func, store):
		store.Args[2] = b.Sized(ir.OpSwap, value, 2)
	default:
		return
	}
	store.BigEndian = !store.BigEndian
}

// isHeader reports whether an access is to a network packet, rather than to plain input.
func isHeader(f *ir.Func, access *ir.Value) bool {
	return access.Args[0].Op == ir.OpPacket && f.Context != ir.ProgramRaw.Context()
}

// chooseSwapped returns the loads and parameters to swap, with their sizes.
//
// An EtherType is often loaded in two places, before and after a VLAN tag, and
// tested once where they join. The loads and parameters that flow into each
// other are a web, and stand or fall together.
func chooseSwapped(f *ir.Func) map[*ir.Value]int {
	flows := findFlows(f)
	chosen, seen := map[*ir.Value]int{}, map[*ir.Value]bool{}
	for load := range f.Values() {
		if load.Op != ir.OpLoad || load.Size == 1 || seen[load] {
			continue
		}
		web := flows.webOf(load, seen)
		objects := func(v *ir.Value) bool { return !flows.canSwap(v, load.Size) }
		wants := func(v *ir.Value) bool { return slices.ContainsFunc(flows.users[v], swapOf(load.Size)) }
		isField := isHeader(f, load) && load.Size < 8
		if slices.ContainsFunc(web, objects) || !isField && !slices.ContainsFunc(web, wants) {
			continue
		}
		for _, v := range web {
			chosen[v] = load.Size
		}
	}
	return chosen
}

// flows says where loads, parameters and their masks go.
type flows struct {
	users    map[*ir.Value][]*ir.Value
	linked   map[*ir.Value][]*ir.Value // a parameter's arguments, and an argument's parameters
	returned map[*ir.Value]bool
}

func findFlows(f *ir.Func) flows {
	found := flows{map[*ir.Value][]*ir.Value{}, map[*ir.Value][]*ir.Value{}, map[*ir.Value]bool{}}
	for _, b := range f.Blocks {
		for _, v := range b.Values {
			for _, arg := range v.Args {
				if arg.Op == ir.OpLoad || arg.Op == ir.OpParam || arg.Op == ir.OpAnd {
					found.users[arg] = append(found.users[arg], v)
				}
			}
		}
		for _, e := range b.Succs {
			for i, arg := range e.Args {
				param := e.To.Params[i]
				found.linked[param] = append(found.linked[param], arg)
				found.linked[arg] = append(found.linked[arg], param)
			}
		}
		for _, v := range b.Results {
			found.returned[v] = true
		}
	}
	return found
}

// webOf returns all that is linked to a load, and marks it as seen. A constant
// or another leaf links nothing, since each use of it is on its own.
func (fl flows) webOf(load *ir.Value, seen map[*ir.Value]bool) []*ir.Value {
	web := []*ir.Value{load}
	seen[load] = true
	for i := 0; i < len(web); i++ {
		for _, next := range fl.linked[web[i]] {
			if !next.Op.IsLeaf() && !seen[next] {
				seen[next] = true
				web = append(web, next)
			}
		}
	}
	return web
}

// canSwap reports whether v may be held swapped, and no swap would be left after folding.
func (fl flows) canSwap(v *ir.Value, size int) bool {
	isLoad := v.Op == ir.OpLoad && v.Size == size && !v.BigEndian
	isJoin := v.Op == ir.OpParam && v.Block.ID > 0 && size < 8
	doesNotFit := func(arg *ir.Value) bool {
		return arg.Op.IsLeaf() && (arg.Op != ir.OpConst || uint64(arg.Aux) > ir.Mask(size))
	}
	needsOrder := func(user *ir.Value) bool { return !swapOf(size)(user) && !fl.onlyTests(user) }
	return (isLoad || isJoin) && !fl.returned[v] &&
		!slices.ContainsFunc(fl.linked[v], doesNotFit) && !slices.ContainsFunc(fl.users[v], needsOrder)
}

// onlyTests reports whether user is `x == c`, or the mask in `x & m == c`.
func (fl flows) onlyTests(user *ir.Value) bool {
	if _, _, masks := user.WithConst(ir.OpAnd); !masks {
		return isEqualityWithConstant(user)
	}
	otherUse := func(next *ir.Value) bool { return !isEqualityWithConstant(next) }
	return len(fl.linked[user]) == 0 && !fl.returned[user] && !slices.ContainsFunc(fl.users[user], otherUse)
}

func isEqualityWithConstant(v *ir.Value) bool {
	return (v.Op == ir.OpEq || v.Op == ir.OpNe) && v.Args[1].Op == ir.OpConst
}

func swapOf(size int) func(*ir.Value) bool {
	return func(v *ir.Value) bool { return v.Op == ir.OpSwap && v.Size == size }
}
