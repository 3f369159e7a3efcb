package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxFoldRounds bounds the rounds of fold. One round does all that flows
// forwards; only loops and removed edges call for another.
const maxFoldRounds = 4

// fold simplifies every value, shares equal ones, decides constant branches and
// removes dead code.
func fold(m *ir.Module, f *ir.Func) {
	for range maxFoldRounds {
		folder := folder{Builder: build.New(m, f), flow: f.Flow(), seen: make(map[expression]*ir.Value, f.NumValues()/4)}
		folder.run()
		build.Prune(f)
		if !straighten(f) && !folder.again {
			break
		}
	}
}

// expression identifies values that are equal. Reads also need the same epoch.
type expression struct {
	aux       int64
	args      [2]int32
	epoch     int32
	op        ir.Op
	size      uint8
	bigEndian bool
}

type folder struct {
	*build.Builder
	flow  *graph.Flow
	seen  map[expression]*ir.Value
	epoch int
	again bool
}

func (f *folder) run() {
	f.Earlier = f.earlier
	epochs := build.NewEpochs(f.Func, f.flow)
	incoming, reached := make([][]*ir.Edge, len(f.Blocks)), make([]bool, len(f.Blocks))
	sideEntry := make([]bool, len(f.Blocks))
	reached[0] = true
	for _, b := range f.Blocks {
		for i, e := range b.Succs {
			if f.flow.Retreats(b.ID, e.To.ID) {
				incoming[e.To.ID] = append(incoming[e.To.ID], &b.Succs[i])
				sideEntry[e.To.ID] = sideEntry[e.To.ID] || !f.flow.Dominates(e.To.ID, b.ID)
			}
		}
	}
	for _, id := range f.flow.Tree {
		b := f.Blocks[id]
		switch {
		case reached[id] && id > 0:
			f.params(b, incoming[id])
		case sideEntry[id]:
			// Only retreating edges are left, whose arguments may be computed from the parameters.
			f.again = true
		case id > 0:
			continue
		}
		f.values(b, epochs)
		for i, e := range b.Succs {
			incoming[e.To.ID], reached[e.To.ID] = append(incoming[e.To.ID], &b.Succs[i]), true
		}
	}
	// A loop may pass its parameter round unchanged, which shows only now.
	for _, b := range f.Blocks {
		for i, p := range b.Params {
			if only := onlyArgument(p, i, incoming[b.ID]); only != nil && reached[b.ID] && p.Op == ir.OpParam {
				p.ReplaceWith(only)
				f.again = true
			}
		}
	}
}

// onlyArgument returns the one value besides p itself that edges bring to it, or nil.
func onlyArgument(p *ir.Value, i int, incoming []*ir.Edge) (only *ir.Value) {
	for _, e := range incoming {
		if arg := e.Args[i].Resolved(); arg != p && only != nil && arg != only {
			return nil
		} else if arg != p {
			only = arg
		}
	}
	return only
}

func (f *folder) params(b *ir.Block, incoming []*ir.Edge) {
	twins := map[[2]*ir.Value]int{}
	for i, p := range b.Params {
		union := ir.Range{Min: 1}
		for _, e := range incoming {
			union = union.Union(e.Args[i].Resolved().Range)
		}
		union = union.Intersect(p.Range)
		if !union.Empty() {
			p.Range = union
		}
		if c, ok := p.Range.Const(); ok && p.Type == ir.TypeInt {
			p.ReplaceWith(f.Const(c))
			continue
		} else if only := onlyArgument(p, i, incoming); only != nil {
			p.ReplaceWith(only)
			continue
		}
		ends := [2]*ir.Value{incoming[0].Args[i].Resolved(), incoming[len(incoming)-1].Args[i].Resolved()}
		differs := func(e *ir.Edge) bool { return e.Args[i].Resolved() != e.Args[twins[ends]].Resolved() }
		if twin, ok := twins[ends]; ok && !slices.ContainsFunc(incoming, differs) {
			p.ReplaceWith(b.Params[twin])
		} else {
			twins[ends] = i
		}
	}
}

func (f *folder) values(b *ir.Block, epochs *build.Epochs) {
	stopped := false
	f.Rewrite(b, func(v *ir.Value) *ir.Value {
		if stopped {
			return nil
		}
		if v.Op == ir.OpCheck && v.Args[0].Is(0) {
			b.Fail(ir.Fault(v.Aux))
			b.Pos, stopped = v.Pos, true
			return nil
		}
		f.epoch = epochs.Before(v)
		if f.changesNothing(v) {
			return nil
		}
		return f.Add(v)
	})
	if b.Exit == ir.ExitBranch && b.Control.Op == ir.OpConst {
		b.Jump(b.Succs[1-b.Control.Aux])
	}
}

// changesNothing reports whether v stores what has just been loaded from the same place.
func (f *folder) changesNothing(v *ir.Value) bool {
	if v.Op != ir.OpStore && v.Op != ir.OpStoreField {
		return false
	}
	place := v.Args[:len(v.Args)-1]
	load := build.Unextended(v.Args[len(place)], v.Size)
	return (load.Op == ir.OpLoad || load.Op == ir.OpLoadField) && slices.Equal(load.Args, place) &&
		load.Aux == v.Aux && load.Size == v.Size && load.BigEndian == v.BigEndian && f.seen[f.expressionOf(load)] == load
}

func (f *folder) expressionOf(v *ir.Value) expression {
	e := expression{aux: v.Aux, op: v.Op, size: uint8(v.Size), bigEndian: v.BigEndian}
	for i, arg := range v.Args {
		e.args[i] = int32(arg.ID)
	}
	if v.Op.IsRead() {
		e.epoch = int32(f.epoch)
	}
	return e
}

// earlier leaves comparisons and buffers alone: each belongs to its one user.
func (f *folder) earlier(v *ir.Value) *ir.Value {
	if !v.Op.IsPure() && !v.Op.IsRead() || v.Op.IsComparison() || v.Op == ir.OpBuffer {
		return nil
	}
	e := f.expressionOf(v)
	if w := f.seen[e]; w != nil && f.flow.Dominates(w.Block.ID, f.Block.ID) {
		return w
	}
	f.seen[e] = v
	return nil
}
