package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/parallel"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// These bound the code that one merged tail adds, and the search for its packets.
const (
	maxMergedWays   = 4
	maxMergedValues = 64
	maxPacketSearch = 64 // blocks
)

// unmergeTails gives each path its own end, where a compiler has merged those of
// paths that resize the packet. In
//
//	if v6 { adjust_head(-40); if len < 54 { return }; … }
//	else  { adjust_head(-20); if len < 54 { return }; … }
//	store pkt, 38
//
// the store is to a packet that neither path has tested, so it keeps its check
// and loses its header. A copy on each path has that path's packet.
func unmergeTails(m *ir.Module) {
	changed := make([]bool, len(m.Funcs))
	parallel.Funcs(m.Funcs, func(i int, f *ir.Func) { changed[i] = unmergeIn(f) })
	if slices.Contains(changed, true) {
		simplify(m)
		proveAndSimplify(m)
	}
}

// mergedTail is a join that reads the packet anew, and all that it dominates.
type mergedTail struct {
	blocks  []*ir.Block
	reread  *ir.Value
	packets []*ir.Value // by edge into it
}

func unmergeIn(f *ir.Func) bool {
	if !f.Has(ir.OpCheck) {
		return false
	}
	flow, incoming := f.Flow(), f.Incoming()
	var tails []*mergedTail
	for _, b := range f.Blocks {
		if t := findMergedTail(f, flow, b); t != nil {
			tails = append(tails, t)
		}
	}
	// From the top down, so that nothing is copied that leads to a copy.
	for _, t := range tails {
		for i, e := range incoming[t.blocks[0].ID] {
			old := len(f.Blocks)
			*e = ir.Edge{To: copyBlocks(f, t.blocks, e.Args, map[*ir.Value]*ir.Value{t.reread: t.packets[i]})}
			continueCalls(f.Blocks[flow.Preds[t.blocks[0].ID][i]], f.Blocks[old:])
		}
	}
	f.Tidy()
	return len(tails) > 0
}

// continueCalls puts a copy into the inlined calls that its path is in. DWARF
// has given the merged code to another call of the same function.
func continueCalls(path *ir.Block, copied []*ir.Block) {
	if len(path.Values) == 0 {
		return
	}
	adopt := func(pos *ir.Pos) {
		for call := path.Values[len(path.Values)-1].Pos.Inlined; call != nil && pos.Inlined != nil; call = call.Parent {
			if call.Func == pos.Inlined.Func {
				pos.Inlined = call
			}
		}
	}
	for _, b := range copied {
		adopt(&b.Pos)
		for _, v := range b.Values {
			adopt(&v.Pos)
		}
	}
}

func findMergedTail(f *ir.Func, flow *graph.Flow, join *ir.Block) *mergedTail {
	preds := flow.Preds[join.ID]
	if len(preds) < 2 || len(preds) > maxMergedWays || flow.Reentered(join.ID) || len(join.Values) == 0 || join.Values[0].Op != ir.OpPacket {
		return nil
	}
	t := &mergedTail{blocks: smallSubtree(flow, join), reread: join.Values[0]}
	if !slices.ContainsFunc(t.blocks, func(b *ir.Block) bool { return slices.ContainsFunc(b.Values, t.isLengthCheck) }) {
		return nil
	}
	for _, pred := range preds {
		t.packets = append(t.packets, packetAfter(f, flow, pred))
	}
	if slices.Contains(t.packets, nil) {
		return nil
	}
	return t
}

func (t *mergedTail) isLengthCheck(v *ir.Value) bool {
	return v.Op == ir.OpCheck && slices.ContainsFunc(v.Args[0].Args, func(side *ir.Value) bool {
		return side.Op == ir.OpLen && side.Args[0] == t.reread
	})
}

// smallSubtree returns the blocks that root dominates, itself first, or nil if they are much to copy.
func smallSubtree(flow *graph.Flow, root *ir.Block) []*ir.Block {
	blocks, size := []*ir.Block{root}, 0
	for i := 0; i < len(blocks); i++ {
		size += 1 + len(blocks[i].Values)
		if size > maxMergedValues {
			return nil
		}
		for _, e := range blocks[i].Succs {
			if flow.Dominates(root.ID, e.To.ID) && !slices.Contains(blocks, e.To) {
				blocks = append(blocks, e.To)
			}
		}
	}
	return blocks
}

// packetAfter returns the value that is the packet at the end of a block on all paths, or nil.
func packetAfter(f *ir.Func, flow *graph.Flow, block int) (packet *ir.Value) {
	seen := []int{block}
	for i := 0; i < len(seen); i++ {
		last := lastOfPacket(f.Blocks[seen[i]])
		switch {
		case last == nil && seen[i] > 0 && len(seen) < maxPacketSearch:
			for _, pred := range flow.Preds[seen[i]] {
				if !slices.Contains(seen, pred) {
					seen = append(seen, pred)
				}
			}
		case last == nil || last.Op != ir.OpPacket || packet != nil:
			return nil
		default:
			packet = last
		}
	}
	return packet
}

// lastOfPacket returns the last value of b that reads the packet anew or may move it, or nil.
func lastOfPacket(b *ir.Block) *ir.Value {
	for _, v := range slices.Backward(b.Values) {
		if v.Op == ir.OpPacket || v.Op == ir.OpCall || v.MovesPacket() {
			return v
		}
	}
	return nil
}
