package difftest

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/player"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// evaluator runs the IR of bare bytecode. That is far quicker than building Go,
// and it sees a wrong Range even where no pass has drawn a wrong conclusion from it.
type evaluator struct {
	run    *rt.Run
	input  []byte
	passed []int64 // the counters of coverage
}

// datum is a value of any type, or the results of a call.
type datum struct {
	n       uint64
	memory  []byte
	results []datum
}

func evaluate(m *ir.Module, run player.Run) player.Outcome {
	out, _ := evaluateCounting(m, run)
	return out
}

func evaluateCounting(m *ir.Module, run player.Run) (out player.Outcome, passed []int64) {
	defer func() {
		if cause := recover(); cause != nil {
			out.Crash = fmt.Sprint("panic: ", cause)
		}
	}()
	out.Memory = slices.Clip(bytes.Clone(run.Input))
	ctx := rt.BorrowBytes(out.Memory)
	defer ctx.Release()
	b := rt.NewBuilder(rt.ObjectSpec{BigEndian: m.BigEndian}, []rt.Option{rt.WithBudget(run.Budget)})
	e := evaluator{run: ctx.Start(b.Object()), input: out.Memory}
	results, err := e.call(m.Programs[0].Func, nil)
	if fault, ok := errors.AsType[*rt.Fault](err); ok {
		out.Fault, out.Insn = fault.Kind, fault.Insn
	} else {
		out.Result = results[0].n
	}
	return out, e.passed
}

// activation is one call of a function.
type activation struct {
	*evaluator
	values []datum
	arrays [][]byte
}

var faultKinds = map[ir.Fault]rt.FaultKind{
	ir.FaultOutOfBounds: rt.OutOfBounds, ir.FaultBadPointer: rt.BadPointer, ir.FaultReadOnly: rt.ReadOnly,
	ir.FaultMisaligned: rt.Misaligned, ir.FaultUnbound: rt.Unbound, ir.FaultUnresolved: rt.Unresolved,
}

func (e *evaluator) call(f *ir.Func, args []datum) ([]datum, error) {
	a := activation{evaluator: e, values: make([]datum, f.NumValues())}
	if f.Whole == nil {
		frame := e.run.PushFrame()
		defer e.run.PopFrame()
		for _, array := range f.Arrays {
			memory := frame[array.Start:]
			if array.Start == ir.FrameSize {
				memory = make([]byte, array.Size)
			}
			a.arrays = append(a.arrays, memory[:array.Size:array.Size])
		}
	}
	for b := f.Blocks[0]; ; {
		for i, p := range b.Params {
			a.set(p, args[i])
		}
		for _, v := range b.Values {
			d, err := a.compute(v)
			if err != nil {
				return nil, rt.At(err, f.Name, v.Pos.Insn, "")
			}
			a.set(v, d)
		}
		switch b.Exit {
		case ir.ExitReturn:
			return a.all(b.Results), nil
		case ir.ExitFault:
			return nil, rt.At(faultKinds[b.Fault], f.Name, b.Pos.Insn, "")
		}
		edge := b.Succs[0]
		if b.Exit == ir.ExitBranch && a.get(b.Control).n == 0 {
			edge = b.Succs[1]
		}
		b, args = edge.To, a.all(edge.Args)
	}
}

func (a *activation) set(v *ir.Value, d datum) {
	if v.Type != ir.TypeNone && !v.Range.Has(int64(d.n)) {
		panic(fmt.Sprintf("%s of instruction %d in b%d is %#x, outside %v with bits %#x", v.Op, v.Pos.Insn, v.Block.ID, d.n, v.Range, v.Range.Bits))
	}
	a.values[v.ID] = d
}

func memoryDatum(memory []byte) datum {
	if memory == nil {
		return datum{}
	}
	return datum{n: 1, memory: memory}
}

func (a *activation) get(v *ir.Value) datum {
	switch v.Op {
	case ir.OpConst, ir.OpAddress, ir.OpNil:
		return datum{n: uint64(v.Aux)}
	case ir.OpFrameAddress:
		return datum{n: a.run.FrameAddr()}
	case ir.OpFrame:
		return memoryDatum(a.arrays[v.Aux])
	}
	return a.values[v.ID]
}

func (a *activation) all(values []*ir.Value) []datum {
	data := make([]datum, len(values))
	for i, v := range values {
		data[i] = a.get(v)
	}
	return data
}

func unless(holds bool, kind rt.FaultKind) error {
	if holds {
		return nil
	}
	return kind
}

func (a *activation) compute(v *ir.Value) (d datum, err error) {
	var args [6]datum
	for i, arg := range v.Args[:min(len(v.Args), len(args))] {
		args[i] = a.get(arg)
	}
	x, y, z := &args[0], &args[1], &args[2]
	if v.Op.IsDivision() && v.Aux == 1 && y.n == 0 {
		panic("division by a zero that was ruled out")
	} else if v.Op.IsArithmetic() {
		return datum{n: ir.Eval(v, x.n, y.n)}, nil
	}
	switch v.Op {
	case ir.OpResult:
		d = x.results[v.Aux]
	case ir.OpLend, ir.OpBit:
		d = *x
	case ir.OpPacket:
		d = memoryDatum(a.input)
	case ir.OpLen:
		d.n = uint64(len(x.memory))
	case ir.OpTail:
		d = memoryDatum(x.memory[y.n:])
	case ir.OpBuffer:
		d = memoryDatum(slices.Clip(x.memory[y.n:][:z.n]))
	case ir.OpAddressOf:
		d.n = a.run.Addr(x.memory)
	case ir.OpLoad:
		d.n = readWord(x.memory[y.n:][:v.Size], v.BigEndian)
	case ir.OpStore:
		writeWord(x.memory[y.n:][:v.Size], v.BigEndian, z.n)
	case ir.OpCopy:
		copy(x.memory, y.memory)
	case ir.OpSum:
		for word := range slices.Chunk(x.memory, 2) {
			d.n += readWord(word, false)
		}
	case ir.OpSame:
		if len(v.Args) == 1 {
			y.memory = make([]byte, len(x.memory))
		}
		if slices.Equal(x.memory, y.memory) {
			d.n = 1
		}
	case ir.OpClear:
		clear(x.memory)
	case ir.OpAtomic:
		d.n = readWord(x.memory, v.BigEndian)
		swapped := d.n
		if d.n == y.n&ir.Mask(v.Size) {
			swapped = z.n
		}
		writeWord(x.memory, v.BigEndian, [...]uint64{
			ir.AtomicAdd: d.n + y.n, ir.AtomicOr: d.n | y.n, ir.AtomicAnd: d.n & y.n, ir.AtomicXor: d.n ^ y.n,
			ir.AtomicSwap: y.n, ir.AtomicCompareSwap: swapped, ir.AtomicLoad: d.n,
		}[v.Aux])
	case ir.OpLoadAt:
		d.n, err = a.run.Load(x.n, v.Size)
	case ir.OpStoreAt:
		err = a.run.Store(x.n, v.Size, y.n)
	case ir.OpBufferAt: // without built-in helpers, only atomics take buffers
		d.memory, err = a.run.Atomic(x.n, int(y.n))
		d.n = 1
	case ir.OpCheck:
		err = unless(x.n != 0, faultKinds[ir.Fault(v.Aux)])
	case ir.OpSpend:
		err = unless(a.run.Spend(v.Aux), rt.BudgetSpent)
	case ir.OpEnter:
		err = unless(a.run.Enter(), rt.TooDeep)
	case ir.OpFence:
	case ir.OpCount:
		a.passed = append(a.passed, v.Aux)
	case ir.OpObserve: // which only an observer sees
	case ir.OpLeave:
		a.run.Leave()
	case ir.OpCall:
		d.results, err = a.call(v.Callee, a.all(v.Args))
	case ir.OpHostHelper:
		size, bound := player.Helpers[int32(x.n)]
		err = unless(bound && x.n>>32 == 0, rt.Unbound)
		if err == nil {
			d.memory, err = a.run.Writable(y.n, uint32(size))
			d.n = player.Stir(d.memory, z.n, args[3].n)
		}
	default:
		panic("cannot evaluate " + v.Op.String())
	}
	return d, err
}

func readWord(b []byte, bigEndian bool) uint64 {
	var word [8]byte
	copy(word[:], b)
	if bigEndian {
		slices.Reverse(word[:len(b)])
	}
	return binary.LittleEndian.Uint64(word[:])
}

func writeWord(b []byte, bigEndian bool, n uint64) {
	copy(b, binary.LittleEndian.AppendUint64(make([]byte, 0, 8), n))
	if bigEndian {
		slices.Reverse(b)
	}
}
