package lift

import (
	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// The helpers that call back become loops around a direct call, so that region
// inference and the loop budget see through them.

const (
	e2big  = 7
	einval = 22
)

// loop lifts bpf_loop(n, callback, data, flags).
func (f *function) loop() *ir.Value {
	n, callback, data, flags := f.Truncate(f.regs[isa.R1], 4), f.regs[isa.R2], f.regs[isa.R3], f.regs[isa.R4]
	var head, done build.Label
	f.GotoIf(f.OpConst(ir.OpNe, flags, 0), &done, build.Vars{f.Int(-einval)})
	f.GotoIf(f.Op(ir.OpLt, f.Const(maxLoops), n), &done, build.Vars{f.Int(-e2big)})
	f.Goto(&head, build.Vars{f.Const(0)})

	i := f.Enter(&head, true)[0]
	f.GotoIf(f.Op(ir.OpLe, n, i), &done, build.Vars{i})
	stop := f.callAt(callback, i, data)
	f.If(f.OpConst(ir.OpEq, stop, 0), &head, &done, build.Vars{f.Offset(i, 1)})
	return f.Enter(&done, false)[0]
}

// forEach lifts bpf_for_each_map_elem(map, callback, data, flags).
func (f *function) forEach() *ir.Value {
	handle, callback, data, flags := f.regs[isa.R1], f.regs[isa.R2], f.regs[isa.R3], f.regs[isa.R4]
	table := f.mapAt(handle)
	var head, done build.Label
	invalid := build.Vars{f.Int(-einval)}
	f.GotoIf(f.OpConst(ir.OpNe, flags, 0), &done, invalid)
	keys, keySize := f.Emit(ir.OpMapKeys, ir.TypeMemory, table), f.Emit(ir.OpKeySize, ir.TypeInt, table)
	f.GotoIf(f.Op(ir.OpEq, keys, f.Nil(ir.TypeMemory)), &done, invalid)
	f.Goto(&head, build.Vars{f.Const(0), f.Const(0)})

	vars := f.Enter(&head, true)
	at, count := vars[0], vars[1]
	next := f.Op(ir.OpAdd, at, keySize)
	f.GotoIf(f.Op(ir.OpLt, f.Emit(ir.OpLen, ir.TypeInt, keys), next), &done, build.Vars{count})
	key := f.Op(ir.OpAdd, f.Emit(ir.OpAddressOf, ir.TypeInt, keys), at)
	value := f.Emit(ir.OpLookupAt, ir.TypeInt, table, f.buffer(key, keySize, ir.AccessRead))
	f.GotoIf(f.OpConst(ir.OpEq, value, 0), &head, build.Vars{next, count}) // deleted meanwhile
	stop := f.callAt(callback, handle, key, value, data)
	count = f.Offset(count, 1)
	f.GotoIf(f.OpConst(ir.OpNe, stop, 0), &done, build.Vars{count})
	f.Goto(&head, build.Vars{next, count})
	return f.Enter(&done, false)[0]
}

// callAt calls the function at a code address.
func (f *function) callAt(code *ir.Value, args ...*ir.Value) *ir.Value {
	l := f.lifter
	if i := uint64(code.Aux) - address.Func(0); code.Op == ir.OpAddress && i < uint64(len(l.obj.Funcs)) {
		return f.local(l.obj.Funcs[i], args...)
	}
	var done build.Label
	for _, callback := range l.callbacks {
		other := f.Op(ir.OpNe, code, f.Address(address.Func(l.funcs[callback])))
		f.choice(other, &done, func() *ir.Value { return f.local(callback, args...) })
	}
	f.fail(ir.FaultBadPointer)
	if !done.Reached() {
		f.Block = f.NewBlock() // what follows is unreachable
		return f.Const(0)
	}
	return f.Enter(&done, false)[0]
}
