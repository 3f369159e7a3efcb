package region

import (
	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// value returns v to keep it, a replacement, or nil for an effect that has been replaced.
func (r *rewriter) value(v *ir.Value) *ir.Value {
	switch v.Op {
	case ir.OpAdd, ir.OpSub:
		return r.sum(v)
	case ir.OpLoadAt, ir.OpStoreAt, ir.OpBufferAt:
		return r.access(v)
	case ir.OpPacket:
		return r.now.data
	case ir.OpLend:
		return r.lend(v)
	case ir.OpMapAt:
		if r.f.of(v.Args[0]).kind == table {
			return r.table(v.Args[0])
		}
	case ir.OpKeySize, ir.OpValueSize:
		if shape := r.f.of(v.Args[0]).shape; shape.known && v.Op == ir.OpKeySize {
			v.Range = shape.key
		} else if shape.known {
			v.Range = shape.value
		}
	case ir.OpLookupAt:
		return r.lookup(v)
	case ir.OpCall:
		v.Args = r.sendAll(v.Args, v.Callee.Params(), r.f.funcs[v.Callee])
	case ir.OpResult:
		r.result(v)
	}
	if v.Op.IsComparison() {
		return r.comparison(v)
	}
	return v
}

func (r *rewriter) result(v *ir.Value) {
	call, index := v.Args[0], 0
	if call.Op != ir.OpCall {
		return
	}
	r.companions[v] = r.f.funcs[call.Callee].resultLayout().receive(func(t ir.Type) *ir.Value {
		index++
		return r.Result(call, index, t)
	})
}

func (r *rewriter) sum(v *ir.Value) *ir.Value {
	x, y := v.Args[0], v.Args[1]
	if v.Op == ir.OpSub && r.f.comparable(r.f.of(x), r.f.of(y)) {
		return r.Op(ir.OpSub, r.position(x), r.position(y))
	}
	if f := r.f.of(v); f.kind == pointer && !f.exact {
		if r.f.of(x).kind != pointer {
			x, y = y, x
		}
		r.companions[v] = companions{offset: r.Op(v.Op, r.offset(x), y)}
	}
	return v
}

// position is an offset in which metadata lies just below the packet.
func (r *rewriter) position(v *ir.Value) *ir.Value {
	if r.f.of(v).region.kind == inMeta {
		return r.Op(ir.OpSub, r.offset(v), r.Emit(ir.OpLen, ir.TypeInt, r.now.meta))
	}
	return r.offset(v)
}

// comparison avoids the real address of a region where any would give the same
// answer. The constant that stands in for it cancels once the offsets are known
// to be small.
func (r *rewriter) comparison(v *ir.Value) *ir.Value {
	x, y := r.f.of(v.Args[0]), r.f.of(v.Args[1])
	nominal := func(p *ir.Value) *ir.Value { return r.OpConst(ir.OpAdd, r.position(p), address.Packet) }
	isNull := (v.Op == ir.OpEq || v.Op == ir.OpNe) && v.Args[1].Is(0)
	switch {
	case r.f.comparable(x, y):
		return r.Op(v.Op, nominal(v.Args[0]), nominal(v.Args[1]))
	case !isNull || x.nonZero:
	case x.kind == table:
		return r.Op(v.Op, r.table(v.Args[0]), r.Nil(ir.TypeMap))
	case x.kind != pointer:
	case !x.nullable:
		return r.Op(v.Op, nominal(v.Args[0]), v.Args[1])
	case x.exact && x.offset == 0:
		return r.Op(v.Op, r.memory(x.region), r.Nil(ir.TypeMemory))
	}
	return v
}

func (r *rewriter) lookup(v *ir.Value) *ir.Value {
	op, t, number := ir.OpLookup, ir.TypeMemory, ir.OpAddressOf
	switch r.f.of(v).kind {
	case unknown:
		return v
	case table:
		op, t, number = ir.OpLookupInner, ir.TypeMap, ir.OpHandleOf
	}
	found := r.Emit(op, t, v.Args...)
	r.companions[v] = companions{memory: found}
	return r.Emit(number, ir.TypeInt, found)
}

// lend gives a callee the frame only from the pointer upwards.
func (r *rewriter) lend(v *ir.Value) *ir.Value {
	switch f := r.f.of(v.Args[0]); {
	case !f.stack || f.nonZero:
	case f.region.kind == inFrame && f.exact && f.offset >= 0 && f.offset < ir.FrameSize:
		return r.Emit(ir.OpAddressOf, ir.TypeInt, r.Emit(ir.OpTail, ir.TypeMemory, r.Frame(), r.Int(f.offset)))
	case f.region.kind == inJoined && !f.region.general:
		return r.Op(ir.OpAdd, r.Emit(ir.OpAddressOf, ir.TypeInt, r.memory(f.region)), r.offset(v.Args[0]))
	}
	return v.Args[0]
}

func (r *rewriter) access(v *ir.Value) *ir.Value {
	at := r.f.of(v.Args[0])
	if at.kind != pointer {
		return v
	} else if at.region.kind == inContext {
		return r.contextAccess(v, at.offset)
	}
	size, access := r.Const(uint64(v.Size)), ir.AccessRead
	switch v.Op {
	case ir.OpStoreAt:
		access = ir.AccessWrite
	case ir.OpBufferAt:
		size, access = v.Args[1], ir.Access(v.Aux)
	}
	forbidden := at.readOnly && access&ir.AccessWrite != 0
	optional := at.region.kind == inJoined && at.nullable && size.Range.Has(0) // null is right with a size of 0
	if at.region.kind == inJoined && forbidden || optional && at.nonZero {
		return v // only the run can tell
	}
	memory, offset, bounds := r.memory(at.region), r.offset(v.Args[0]), at.region
	if optional {
		bounds = &region{maxSize: ir.MaxLen}
	} else if at.nullable {
		r.RequireNonNil(memory, ir.FaultBadPointer)
	}
	r.requireInBounds(bounds, memory, offset, size)
	if forbidden {
		r.Require(r.Leaf(ir.OpConst, ir.TypeBool, 0), ir.FaultReadOnly)
	}
	if access&ir.AccessAtomic != 0 {
		r.Require(r.OpConst(ir.OpEq, r.OpConst(ir.OpAnd, offset, uint64(size.Aux-1)), 0), ir.FaultMisaligned)
	}
	switch v.Op {
	case ir.OpLoadAt:
		return r.Access(ir.OpLoad, v.Size, v.BigEndian, memory, offset)
	case ir.OpStoreAt:
		r.Access(ir.OpStore, v.Size, v.BigEndian, memory, offset, v.Args[1])
		return nil
	}
	return r.EmitAux(ir.OpBuffer, ir.TypeMemory, v.Aux, memory, offset, size)
}

// requireInBounds never adds to an offset that has not been bounded, so nothing wraps.
func (r *rewriter) requireInBounds(in *region, memory, offset, size *ir.Value) {
	limit := r.Int(in.minSize)
	if in.minSize != in.maxSize {
		limit = r.Make(ir.OpLen, ir.TypeInt, memory)
		if in.minSize < in.maxSize {
			limit.Range = ir.Between(in.minSize, in.maxSize)
		}
		limit = r.Add(limit)
	}
	require := func(op ir.Op, x, y *ir.Value) { r.Require(r.Op(op, x, y), ir.FaultOutOfBounds) }
	switch {
	case size.Op != ir.OpConst:
		require(ir.OpLe, offset, limit)
		require(ir.OpLe, r.Op(ir.OpAdd, offset, size), limit)
	case limit.Op == ir.OpConst && limit.Aux >= size.Aux:
		require(ir.OpLe, offset, r.Op(ir.OpSub, limit, size))
	case size.Is(1):
		require(ir.OpLt, offset, limit)
	default:
		require(ir.OpSignedLe, r.Const(0), offset)
		require(ir.OpSignedLe, offset, r.Op(ir.OpSub, limit, size))
	}
}

func (r *rewriter) contextAccess(v *ir.Value, offset int64) *ir.Value {
	if v.Op == ir.OpBufferAt {
		return v
	}
	field := r.f.field(v)
	switch {
	case field == nil:
		return v
	case v.Op == ir.OpStoreAt && !field.Writable:
		return v
	case v.Op == ir.OpStoreAt:
		store := r.Make(ir.OpStoreField, ir.TypeNone, v.Args[1])
		store.Aux, store.Size = offset, field.GoSize
		r.Add(store)
		return nil
	case field.Role == linux.Plain:
		return r.LoadField(field, offset, v.Size)
	case field.Role == linux.DataEnd:
		r.companions[v] = companions{offset: r.Emit(ir.OpLen, ir.TypeInt, r.now.data)}
	}
	return r.Op(ir.OpAdd, r.Address(address.Packet), r.position(v))
}
