package maptest

import (
	"encoding/binary"
	"errors"
	"flag"
	"os"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	"github.com/cilium/ebpf/btf"
	"github.com/cilium/ebpf/features"
	"github.com/cilium/ebpf/ringbuf"
	"golang.org/x/sys/unix"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

var record = flag.Bool("record", false, "write the kernel's answers to testdata")

// needKernel skips unless the kernel can be asked, and has all that the recorded one had.
func needKernel(tb testing.TB) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		tb.Skip("the answers are little-endian")
	}
	if err := features.HaveMapType(ebpf.RingBuf); err != nil || os.Geteuid() != 0 {
		testenv.Lacks(tb, "needs root and a kernel with BPF (%v)", err)
	}
	if !*record {
		testenv.NeedsKernel(tb)
	}
}

// stayOnCPU0 makes programs use the per-CPU values that Get reads. The thread ends with the test.
func stayOnCPU0(t *testing.T) {
	runtime.LockOSThread()
	var cpus unix.CPUSet
	cpus.Set(0)
	if err := unix.SchedSetaffinity(0, &cpus); err != nil {
		testenv.Lacks(t, "cannot run on CPU 0: %v", err)
	}
}

func TestKernel(t *testing.T) {
	needKernel(t)
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			stayOnCPU0(t)
			k := &kernelMap{t: t, spec: s.spec, m: newKernelMap(t, s.spec)}
			transcript := s.transcript(k.perform)
			if !*record {
				s.check(t, transcript)
			} else if err := os.WriteFile(s.file(), []byte(transcript), 0o644); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func kernelSpec(spec rt.MapSpec) *ebpf.MapSpec {
	k := &ebpf.MapSpec{
		Type: ebpf.MapType(spec.Kind), KeySize: spec.KeySize, ValueSize: spec.ValueSize,
		MaxEntries: spec.MaxEntries, Flags: spec.Flags, MapExtra: spec.Extra,
	}
	if spec.Inner != nil {
		k.InnerMap = kernelSpec(*spec.Inner)
	}
	if spec.HasSpinLock {
		word := &btf.Int{Name: "unsigned int", Size: 4}
		lock := &btf.Struct{Name: "bpf_spin_lock", Size: 4, Members: []btf.Member{{Name: "val", Type: word}}}
		k.Key = word
		k.Value = &btf.Struct{Name: "value", Size: spec.ValueSize, Members: []btf.Member{
			{Name: "lock", Type: lock, Offset: btf.Bits(8 * spec.SpinLockOffset)},
		}}
	}
	return k
}

func newKernelMap(tb testing.TB, spec rt.MapSpec) *ebpf.Map {
	m, err := ebpf.NewMap(kernelSpec(spec))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { m.Close() })
	return m
}

type kernelMap struct {
	t      testing.TB
	spec   rt.MapSpec
	m      *ebpf.Map
	reader *ringbuf.Reader
	inner  *ebpf.Map
}

func (k *kernelMap) must(err error) {
	if err != nil {
		k.t.Fatal(err)
	}
}

func (k *kernelMap) host(data []byte, err error) outcome {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return outcome{result: -int64(errno)}
	}
	if errors.Is(err, ebpf.ErrKeyNotExist) || errors.Is(err, os.ErrDeadlineExceeded) {
		return outcome{result: absent}
	}
	k.must(err)
	return outcome{data: data}
}

func (k *kernelMap) perform(op operation) outcome {
	var key any
	if len(op.key) > 0 {
		key = op.key
	}
	flags := ebpf.MapUpdateFlags(op.flags)
	perCPU := slices.Contains([]ebpf.MapType{ebpf.PerCPUArray, ebpf.PerCPUHash, ebpf.LRUCPUHash}, k.m.Type())
	value := make([]byte, k.m.ValueSize())
	switch op.verb {
	case hostGet:
		if perCPU {
			values := make([][]byte, ebpf.MustPossibleCPU())
			err := k.m.Lookup(key, values)
			return k.host(values[0], err)
		}
		return k.host(value, k.m.Lookup(key, value))
	case hostPut:
		if perCPU {
			return k.host(nil, k.m.Update(key, slices.Repeat([][]byte{op.value}, ebpf.MustPossibleCPU()), flags))
		}
		return k.host(nil, k.m.Update(key, op.value, flags))
	case hostPutRef:
		if k.m.Type() == ebpf.ProgramArray {
			program := k.load(nil)
			defer program.Close()
			return k.host(nil, k.m.Update(key, program, flags))
		}
		if k.inner == nil {
			k.inner = newKernelMap(k.t, innerSpec)
		}
		return k.host(nil, k.m.Update(key, k.inner, flags))
	case hostRemove:
		return k.host(nil, k.m.Delete(key))
	case hostPop:
		return k.host(value, k.m.LookupAndDelete(nil, value))
	case hostRead:
		return k.read()
	}
	return k.run(op)
}

func (k *kernelMap) read() outcome {
	if k.reader == nil {
		var err error
		k.reader, err = ringbuf.NewReader(k.m)
		k.must(err)
		k.t.Cleanup(func() { k.reader.Close() })
		k.reader.SetDeadline(time.Unix(1, 0))
	}
	record, err := k.reader.Read()
	return k.host(record.RawSample, err)
}

func (k *kernelMap) load(code asm.Instructions) *ebpf.Program {
	program, err := ebpf.NewProgram(&ebpf.ProgramSpec{
		Type: ebpf.XDP, License: "GPL",
		Instructions: append(code, asm.Mov.Imm(asm.R0, int32(rt.XDPPass)), asm.Return()),
	})
	k.must(err)
	return program
}

// The stack of a test program. It ends by copying the result and the value to the packet.
const (
	keyAt    = -16
	valueAt  = -16 - 256
	resultAt = valueAt - 8
)

func (k *kernelMap) run(op operation) outcome {
	code := asm.Instructions{asm.Mov.Reg(asm.R6, asm.R1)}
	code = slices.Concat(code, storeBytes(asm.RFP, keyAt, op.key), storeBytes(asm.RFP, valueAt, op.value),
		k.call(op),
		asm.Instructions{
			asm.StoreMem(asm.RFP, resultAt, asm.R0, asm.DWord).WithSymbol("done"),
			asm.Mov.Reg(asm.R1, asm.R6), asm.Mov.Imm(asm.R2, 0),
		},
		stackAddress(asm.R3, resultAt),
		asm.Instructions{asm.Mov.Imm(asm.R4, int32(8+len(op.value))), asm.FnXdpStoreBytes.Call()})
	program := k.load(code)
	defer program.Close()
	_, packet, err := program.Test(make([]byte, packetSize))
	k.must(err)
	got := outcome{result: int64(binary.LittleEndian.Uint64(packet))}
	if op.verb == pop || op.verb == peek || op.verb == lookup && got.result == 0 {
		got.data = packet[8:][:len(op.value)]
	}
	return got
}

// call returns code that performs op and leaves its result in r0.
func (k *kernelMap) call(op operation) asm.Instructions {
	type code = asm.Instructions
	number := func(r asm.Register, n uint64) code { return code{asm.LoadImm(r, int64(n), asm.DWord)} }
	helper := func(fn asm.BuiltinFunc, args ...code) code {
		return slices.Concat(code{asm.LoadMapPtr(asm.R1, k.m.FD())}, slices.Concat(args...), code{fn.Call()})
	}
	// unlessNull runs body with the helper's pointer in r7.
	unlessNull := func(call code, body ...code) code {
		check := code{asm.Mov.Reg(asm.R7, asm.R0), asm.Mov.Imm(asm.R0, absent), asm.JEq.Imm(asm.R7, 0, "done")}
		return slices.Concat(call, check, slices.Concat(body...), code{asm.Mov.Imm(asm.R0, 0)})
	}
	key, size := stackAddress(asm.R2, keyAt), uint64(len(op.value))
	switch op.verb {
	case lookup:
		return unlessNull(helper(asm.FnMapLookupElem, key), k.copyValue())
	case lookupRef:
		return unlessNull(helper(asm.FnMapLookupElem, key))
	case update:
		return helper(asm.FnMapUpdateElem, key, stackAddress(asm.R3, valueAt), number(asm.R4, op.flags))
	case remove:
		return helper(asm.FnMapDeleteElem, key)
	case push:
		return helper(asm.FnMapPushElem, stackAddress(asm.R2, valueAt), number(asm.R3, op.flags))
	case pop:
		return helper(asm.FnMapPopElem, stackAddress(asm.R2, valueAt))
	case peek:
		return helper(asm.FnMapPeekElem, stackAddress(asm.R2, valueAt))
	case output:
		return helper(asm.FnRingbufOutput, stackAddress(asm.R2, valueAt), number(asm.R3, size), number(asm.R4, op.flags))
	case query:
		return helper(asm.FnRingbufQuery, number(asm.R2, op.flags))
	case perfOutput:
		return helper(asm.FnPerfEventOutput, code{asm.Mov.Reg(asm.R2, asm.R1), asm.Mov.Reg(asm.R1, asm.R6)},
			number(asm.R3, op.flags), stackAddress(asm.R4, valueAt), number(asm.R5, size))
	}
	commit := asm.FnRingbufSubmit
	if op.verb == discard {
		commit = asm.FnRingbufDiscard
	}
	return unlessNull(helper(asm.FnRingbufReserve, number(asm.R2, size), number(asm.R3, op.flags)),
		storeBytes(asm.R7, 0, op.value), code{asm.Mov.Reg(asm.R1, asm.R7), asm.Mov.Imm(asm.R2, 0), commit.Call()})
}

// copyValue copies the value at r7 to the stack. A program may not read a spin lock, which is zero.
func (k *kernelMap) copyValue() (code asm.Instructions) {
	for i := range int16(k.spec.ValueSize) {
		load := asm.LoadMem(asm.R1, asm.R7, i, asm.Byte)
		if k.spec.HasSpinLock && uint32(i)&^3 == k.spec.SpinLockOffset {
			load = asm.Mov.Imm(asm.R1, 0)
		}
		code = append(code, load, asm.StoreMem(asm.RFP, valueAt+i, asm.R1, asm.Byte))
	}
	return code
}

func stackAddress(r asm.Register, offset int32) asm.Instructions {
	return asm.Instructions{asm.Mov.Reg(r, asm.RFP), asm.Add.Imm(r, offset)}
}

func storeBytes(base asm.Register, offset int16, data []byte) (code asm.Instructions) {
	for i, b := range data {
		code = append(code, asm.StoreImm(base, offset+int16(i), int64(b), asm.Byte))
	}
	return code
}
