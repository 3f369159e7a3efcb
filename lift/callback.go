package lift

import (
	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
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
	var head, end, done build.Label
	f.GotoIf(f.OpConst(ir.OpNe, flags, 0), &done, build.Vars{f.Int(-einval)})
	walk := f.step("start_walk", table)
	if !f.isIterable(table) {
		f.GotoIf(f.Op(ir.OpSignedLt, walk, f.Const(0)), &done, build.Vars{walk})
	}
	f.Goto(&head, build.Vars{f.Const(0)})

	count := f.Enter(&head, true)[0]
	key := f.callRuntime(linux.StepByName("next_key"), table, walk)
	f.GotoIf(f.Op(ir.OpEq, key, f.Nil(ir.TypeMemory)), &end, build.Vars{count})
	value := f.Emit(ir.OpLookupAt, ir.TypeInt, table, f.wholeKey(table, key))
	f.GotoIf(f.OpConst(ir.OpEq, value, 0), &head, build.Vars{count}) // deleted meanwhile
	stop := f.callAt(callback, handle, f.Emit(ir.OpAddressOf, ir.TypeInt, key), value, data)
	f.If(f.OpConst(ir.OpEq, stop, 0), &head, &end, build.Vars{f.Offset(count, 1)})

	visited := f.Enter(&end, false)
	f.step("end_walk", walk)
	f.Goto(&done, visited)
	return f.Enter(&done, false)[0]
}

// drain lifts bpf_user_ringbuf_drain(map, callback, data, flags). A call into
// rt comes first, which checks the arguments and lets a binding answer.
func (f *function) drain(h *linux.Helper) *ir.Value {
	const maxSamples = 128 << 10 // BPF_MAX_USER_RINGBUF_SAMPLES
	args, callback, data := f.helperArgs(h), f.regs[isa.R2], f.regs[isa.R3]
	var head, done build.Label
	answer := f.helperResult(h, args...)
	f.GotoIf(f.OpConst(ir.OpNe, answer, passOn), &done, build.Vars{answer})
	f.Goto(&head, build.Vars{f.Const(0)})

	count := f.Enter(&head, true)[0]
	f.GotoIf(f.Op(ir.OpLe, f.Const(maxSamples), count), &done, build.Vars{count})
	sample := f.step("next_sample", args[0])
	f.GotoIf(f.OpConst(ir.OpEq, sample, 0), &done, build.Vars{count})
	stop := f.callAt(callback, sample, data)
	f.If(f.OpConst(ir.OpEq, stop, 0), &head, &done, build.Vars{f.Offset(count, 1)})
	return f.Enter(&done, false)[0]
}

// isIterable reports whether a map is known to be of a kind that Linux iterates.
func (f *function) isIterable(table *ir.Value) bool {
	if table.Op != ir.OpMap {
		return false
	}
	storage := mapkind.Of(f.Module.Maps[table.Aux]).Storage
	return storage == mapkind.Array || storage == mapkind.Hash
}

// wholeKey returns a key as the buffer that a look-up takes.
func (f *function) wholeKey(table, key *ir.Value) *ir.Value {
	return f.buffer(f.Emit(ir.OpAddressOf, ir.TypeInt, key), f.Emit(ir.OpKeySize, ir.TypeInt, table), ir.AccessRead)
}

// funcAt returns the function at a code address if that is a constant, or nil.
func (f *function) funcAt(code *ir.Value) *object.Func {
	funcs := f.lifter.obj.Funcs
	if i := uint64(code.Aux) - address.Func(0); code.Op == ir.OpAddress && i < uint64(len(funcs)) {
		return funcs[i]
	}
	return nil
}

// callAt calls the function at a code address.
func (f *function) callAt(code *ir.Value, args ...*ir.Value) *ir.Value {
	l := f.lifter
	if known := f.funcAt(code); known != nil {
		return f.local(known, args...)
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
