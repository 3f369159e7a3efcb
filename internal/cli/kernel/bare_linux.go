package kernel

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// license lets bare bytecode, which has none, call every helper.
const license = "GPL"

// bareSpec describes the programs of bytecode that did not come in an object.
func bareSpec(obj *object.Object) (*ebpf.CollectionSpec, error) {
	if len(obj.Maps)+len(obj.Sections)+len(obj.Externs) > 0 {
		return nil, errors.New("the bytecode refers to maps, variables or functions that only a host can bind")
	}
	spec := &ebpf.CollectionSpec{Programs: map[string]*ebpf.ProgramSpec{}}
	for _, p := range obj.Programs {
		code, err := link(p.Func)
		if err != nil {
			return nil, err
		}
		spec.Programs[p.Name] = &ebpf.ProgramSpec{License: license, Instructions: code}
	}
	return spec, nil
}

// link returns entry, followed by the functions that it refers to.
func link(entry *object.Func) (code asm.Instructions, err error) {
	order := binary.ByteOrder(binary.LittleEndian) // on the way from one package's form to the other's
	funcs := []*object.Func{entry}
	for i := 0; i < len(funcs); i++ {
		start := len(code)
		var plain []isa.Instruction
		for _, insn := range funcs[i].Code {
			plain = append(plain, insn.Instruction)
		}
		code, err = asm.AppendInstructions(code, bytes.NewReader(isa.Encode(plain, order)), order, "linux")
		if err != nil {
			return nil, ownLimit(err)
		}
		code[start] = code[start].WithSymbol(funcs[i].Name)
		for n, insn := range funcs[i].Code {
			if insn.Ref == nil || insn.Ref.Func == nil {
				continue
			}
			code[start+n] = code[start+n].WithReference(insn.Ref.Func.Name)
			code[start+n].Constant = -1 // asks for the reference to be resolved
			if !slices.Contains(funcs, insn.Ref.Func) {
				funcs = append(funcs, insn.Ref.Func)
			}
		}
	}
	return code, nil
}

// rawTarget runs bytecode that takes memory in r1 and its length in r2, for
// which Linux has no type. A few instructions in front pass it the value of one
// map, and keep all 64 bits of its result in another. The verifier has to know
// the length, so the program is loaded again whenever that changes.
type rawTarget struct {
	code   asm.Instructions
	result *ebpf.Map

	length  int
	memory  *ebpf.Map
	program *ebpf.Program
}

func newRaw(code asm.Instructions) (target, error) {
	result, err := newCell(8)
	return &rawTarget{code: code, result: result}, err
}

func newCell(size int) (*ebpf.Map, error) {
	return ebpf.NewMap(&ebpf.MapSpec{Type: ebpf.Array, KeySize: 4, ValueSize: uint32(size), MaxEntries: 1})
}

func (t *rawTarget) load(length int) (err error) {
	t.unload()
	t.memory, err = newCell(max(length, 1))
	if err != nil {
		return err
	}
	caller := asm.Instructions{
		asm.LoadMapValue(asm.R1, t.memory.FD(), 0),
		asm.Mov.Imm(asm.R2, int32(length)),
		asm.Mov.Imm(asm.R3, 0),
		asm.Mov.Imm(asm.R4, 0),
		asm.Mov.Imm(asm.R5, 0),
		asm.Call.Label(t.code[0].Symbol()),
		asm.LoadMapValue(asm.R1, t.result.FD(), 0),
		asm.StoreMem(asm.R1, 0, asm.R0, asm.DWord),
		asm.Mov.Imm(asm.R0, 0),
		asm.Return(),
	}
	t.length = length
	t.program, err = ebpf.NewProgram(&ebpf.ProgramSpec{Type: ebpf.XDP, License: license, Instructions: append(caller, t.code...)})
	return err
}

func (t *rawTarget) run(data []byte) (result *wire.Result, err error) {
	if t.program == nil || t.length != len(data) {
		if err := t.load(len(data)); err != nil {
			return nil, fmt.Errorf("with %d bytes of memory: %w", len(data), loadError(err))
		}
	}
	const first = uint32(0)
	before, frame := make([]byte, t.memory.ValueSize()), make([]byte, ethernetLen)
	copy(before, data)
	if err := t.memory.Put(first, before); err != nil {
		return nil, err
	}
	if _, err := t.program.Run(&ebpf.RunOptions{Data: frame}); err != nil {
		return nil, err
	}
	var ret uint64
	var after []byte
	if err := errors.Join(t.result.Lookup(first, &ret), t.memory.Lookup(first, &after), t.memory.Put(first, before)); err != nil {
		return nil, err
	}
	return newResult(ret, data, after[:len(data)]), nil
}

func (t *rawTarget) time(_ []byte, repeat int) (time.Duration, error) {
	_, each, err := t.program.Benchmark(make([]byte, ethernetLen), repeat, nil)
	return each, err
}

func (t *rawTarget) unload() {
	t.program.Close()
	t.memory.Close()
	t.program, t.memory = nil, nil
}

func (t *rawTarget) close() {
	t.unload()
	t.result.Close()
}
