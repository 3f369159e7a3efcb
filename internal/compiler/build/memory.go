package build

import (
	"encoding/binary"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// memory resolves what needs no region inference: stack slots and maps that an
// operand names outright.
func (b *Builder) memory(v *ir.Value) *ir.Value {
	switch v.Op {
	case ir.OpLoadAt:
		if at := b.slot(v.Args[0], int64(v.Size)); at != nil {
			return b.Access(ir.OpLoad, v.Size, v.BigEndian, b.Frame(), at)
		}
	case ir.OpStoreAt:
		if at := b.slot(v.Args[0], int64(v.Size)); at != nil {
			return b.Access(ir.OpStore, v.Size, v.BigEndian, b.Frame(), at, v.Args[1])
		}
	case ir.OpLoad:
		if v.Args[0].Op == ir.OpSection {
			return b.fixed(v)
		}
		return b.justStored(v)
	case ir.OpBufferAt:
		return b.bufferAt(v, v.Args[0], v.Args[1])
	case ir.OpLen:
		switch m := v.Args[0]; m.Op {
		case ir.OpFrame:
			return b.Int(int64(b.Arrays[m.Aux].Size))
		case ir.OpSection:
			return b.Int(int64(b.Module.Sections[m.Aux].Size))
		}
	case ir.OpTail:
		if v.Args[1].Is(0) {
			return v.Args[0]
		}
	case ir.OpLend:
		if IsNoAddress(v.Args[0].Range) {
			return v.Args[0]
		}
	case ir.OpMapAt:
		return b.mapAt(v.Args[0])
	case ir.OpKeySize, ir.OpValueSize:
		if t := v.Args[0]; t.Op == ir.OpMap && b.Module.Maps[t.Aux].Binding == ir.MapDefined {
			if v.Op == ir.OpKeySize {
				return b.Const(uint64(b.Module.Maps[t.Aux].KeySize))
			}
			return b.Const(uint64(b.Module.Maps[t.Aux].ValueSize))
		}
	}
	return nil
}

// fixed returns what a load from a section reads if that lies within a fixed constant, and else nil.
func (b *Builder) fixed(load *ir.Value) *ir.Value {
	section, at := b.Module.Sections[load.Args[0].Aux], load.Args[1]
	holds := func(v *ir.Var) bool {
		return v.Fixed && at.Range.Within(int64(v.Offset), int64(v.Offset+v.Size-load.Size))
	}
	if at.Op != ir.OpConst || !section.ReadOnly || !slices.ContainsFunc(section.Vars, holds) {
		return nil
	}
	var word [8]byte
	copy(word[:load.Size], section.Data[min(int(at.Aux), len(section.Data)):])
	if load.BigEndian {
		slices.Reverse(word[:load.Size])
	}
	return b.Const(binary.LittleEndian.Uint64(word[:]))
}

// justStored returns what recent stores have put where a load from the frame or
// the packet reads, or nil. A processor stalls on a load that spans two stores.
func (b *Builder) justStored(load *ir.Value) *ir.Value {
	if op := load.Args[0].Op; op != ir.OpFrame && op != ir.OpPacket {
		return nil
	}
	if store := b.lastStore(load); store != nil {
		return b.storedPart(store, OffsetOf(load), load.Size)
	} else if load.Size != 2 || load.Args[1].Op != ir.OpConst {
		return nil
	}
	var stores [2]*ir.Value
	at := OffsetOf(load)
	for i := range stores {
		half := &ir.Value{Op: ir.OpLoad, Size: 1, Args: []*ir.Value{load.Args[0], b.Int(at + int64(i))}}
		stores[i] = b.lastStore(half)
		if stores[i] == nil {
			return nil
		}
	}
	low, high := b.storedPart(stores[0], at, 1), b.storedPart(stores[1], at+1, 1)
	if load.BigEndian {
		low, high = high, low
	}
	return b.Op(ir.OpOr, b.OpConst(ir.OpShl, high, 8), low)
}

// lastStore returns a recent store of all the bytes that load reads, in its byte order, or nil.
func (b *Builder) lastStore(load *ir.Value) *ir.Value {
	const recent = 48
	values := b.Block.Values[max(len(b.Block.Values)-recent, 0):]
	for i, v := range slices.Backward(values) {
		if v.Op != ir.OpStore || !SameBase(v, load) || !MayOverlap(v, load) {
			continue
		}
		within := OffsetOf(load) - OffsetOf(v)
		if within >= 0 && int(within)+load.Size <= v.Size && (load.Size == 1 || v.BigEndian == load.BigEndian) && Unchanged(load, values[i+1:]) {
			return v
		}
		break
	}
	return nil
}

// storedPart returns the number that store has left in size bytes at an offset.
func (b *Builder) storedPart(store *ir.Value, at int64, size int) *ir.Value {
	below := int(at - OffsetOf(store))
	if store.BigEndian {
		below = store.Size - size - below
	}
	return b.Truncate(b.OpConst(ir.OpShr, store.Args[2], uint64(8*below)), size)
}

// slot returns where an address lies in the frame, if that is constant and size bytes fit.
func (b *Builder) slot(a *ir.Value, size int64) *ir.Value {
	base, offset := a.Split()
	if base == nil || base.Op != ir.OpFrameAddress || offset < 0 || size < 0 || offset > ir.FrameSize-size {
		return nil
	}
	return b.Int(offset)
}

func (b *Builder) bufferAt(v, a, size *ir.Value) *ir.Value {
	if size.Is(0) {
		return b.Nil(ir.TypeMemory)
	}
	if size.Op != ir.OpConst {
		return nil
	}
	at := b.slot(a, size.Aux)
	if at == nil || ir.Access(v.Aux)&ir.AccessAtomic != 0 && at.Aux%size.Aux != 0 {
		return nil
	}
	return b.EmitAux(ir.OpBuffer, ir.TypeMemory, v.Aux, b.Frame(), at, size)
}

func (b *Builder) mapAt(handle *ir.Value) *ir.Value {
	switch handle.Op {
	case ir.OpHandleOf:
		return handle.Args[0]
	case ir.OpAddress:
		if i, ok := address.MapIndex(uint64(handle.Aux)); ok {
			return b.Map(i)
		}
	}
	return nil
}
