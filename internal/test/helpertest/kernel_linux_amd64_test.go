package helpertest

import (
	"encoding/binary"
	"errors"
	"flag"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	"golang.org/x/sys/unix"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

var record = flag.Bool("record", false, "rewrite "+recording+" from the running kernel")

// needsKernel is testenv.NeedsKernel that keeps a later kernel from being recorded.
func needsKernel(t *testing.T) (later bool) {
	t.Helper()
	later = testenv.NeedsKernel(t)
	if *record && later {
		t.Fatal("only Linux 6.18 may be recorded")
	}
	return later
}

// laterFlags are flags that the recorded kernel refuses and Linux 7.3 knows, with the index of their argument.
var laterFlags = map[string]struct {
	argument int
	mask     int64
}{
	"skb_adjust_room": {2, 0x200},
	"redirect_peer":   {1, 0x2},
}

func (s *script) usesLaterFlag() bool {
	return slices.ContainsFunc(s.steps, func(call step) bool {
		flag, ok := laterFlags[call.helper]
		return ok && call.args[flag.argument]&flag.mask != 0
	})
}

func TestKernelMatchesRecording(t *testing.T) {
	later := needsKernel(t)
	k := newKernel(t)

	// The thread is never unlocked, so it ends with the test, and its name too.
	runtime.LockOSThread()
	name := []byte(taskName + "\x00")
	_, _, errno := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_NAME, uintptr(unsafe.Pointer(&name[0])), 0)
	if errno != 0 {
		t.Fatal(errno)
	}

	if !*record {
		for s, recorded := range recordedScripts(t) {
			if !later || !s.usesLaterFlag() {
				s.expect(t, k.play(t, s), recorded)
			}
		}
		return
	}
	var text strings.Builder
	for _, s := range scripts() {
		text.WriteString(line(s, k.play(t, s)) + "\n")
	}
	must(t, os.WriteFile(recording, []byte(text.String()), 0o644))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type kernel struct {
	memory *ebpf.Map
	maps   []*ebpf.Map // from devMap on
}

func newMap(t *testing.T, spec ebpf.MapSpec) *ebpf.Map {
	t.Helper()
	spec.KeySize = 4
	m, err := ebpf.NewMap(&spec)
	if errors.Is(err, unix.EPERM) {
		testenv.Lacks(t, "loading BPF needs root")
	}
	must(t, err)
	t.Cleanup(func() { m.Close() })
	return m
}

func newKernel(t *testing.T) *kernel {
	t.Helper()
	k := &kernel{memory: newMap(t, ebpf.MapSpec{Type: ebpf.Array, ValueSize: uint32(memoryEnd - output), MaxEntries: 1})}
	for _, kind := range []ebpf.MapType{ebpf.DevMap, ebpf.DevMapHash, ebpf.CPUMap, ebpf.XSKMap} {
		k.maps = append(k.maps, newMap(t, ebpf.MapSpec{Type: kind, ValueSize: 4, MaxEntries: 2}))
	}
	for _, m := range k.maps[:cpuMap-devMap] {
		must(t, m.Put(uint32(1), uint32(1)))
	}
	return k
}

func (k *kernel) play(t *testing.T, s *script) string {
	t.Helper()
	types := map[programType]ebpf.ProgramType{xdp: ebpf.XDP, tc: ebpf.SchedCLS, socket: ebpf.SocketFilter, cgroup: ebpf.CGroupSKB}
	program, err := ebpf.NewProgram(&ebpf.ProgramSpec{Type: types[s.program], License: "GPL", Instructions: k.assemble(t, s)})
	if err != nil {
		t.Errorf("%s: %v: %v", s.name, s, err)
		return ""
	}
	defer program.Close()

	mem := s.memory()
	must(t, k.memory.Put(uint32(0), mem))
	run := ebpf.RunOptions{Data: s.packet, DataOut: make([]byte, 1<<15)}
	if _, err := program.Run(&run); err != nil {
		t.Errorf("%s: %v: %v", s.name, s, err)
		return ""
	}
	must(t, k.memory.Lookup(uint32(0), &mem))
	values := make([]int64, len(s.steps))
	_, err = binary.Decode(mem[results-output:], binary.LittleEndian, values)
	must(t, err)
	return s.outcome(values, mem, run.DataOut)
}

func (k *kernel) assemble(t *testing.T, s *script) asm.Instructions {
	t.Helper()
	const ctx, memory = asm.R6, asm.R7
	load := func(dst asm.Register, arg int64) asm.Instruction {
		switch {
		case arg >= output && arg < memoryEnd:
			return asm.LoadMapValue(dst, k.memory.FD(), uint32(arg-output))
		case arg == format:
			m := newMap(t, ebpf.MapSpec{Type: ebpf.Array, ValueSize: uint32(len(s.format) + 1), MaxEntries: 1, Flags: unix.BPF_F_RDONLY_PROG})
			must(t, m.Put(uint32(0), []byte(s.format+"\x00")))
			must(t, m.Freeze())
			return asm.LoadMapValue(dst, m.FD(), 0)
		case arg >= devMap && arg <= xskMap:
			return asm.LoadMapPtr(dst, k.maps[arg-devMap].FD())
		}
		return asm.LoadImm(dst, arg, asm.DWord)
	}
	sizes := map[int64]asm.Size{1: asm.Byte, 2: asm.Half, 4: asm.Word, 8: asm.DWord}

	code := asm.Instructions{asm.Mov.Reg(ctx, asm.R1), load(memory, output)}
	for i, word := range s.words {
		code = append(code, load(asm.R0, word), asm.StoreMem(memory, int16(words-output)+int16(8*i), asm.R0, asm.DWord))
	}
	for i, step := range s.steps {
		switch args := step.args; step.helper {
		case loadField:
			code = append(code, asm.LoadMem(asm.R0, ctx, int16(args[0]), sizes[args[1]]))
		case storeField:
			code = append(code, load(asm.R0, args[2]), asm.StoreMem(ctx, int16(args[0]), asm.R0, sizes[args[1]]))
			continue
		case loadLegacy:
			code = append(code, load(asm.R2, args[0]), asm.LoadInd(asm.R0, asm.R2, 0, sizes[args[1]]))
		default:
			helper, registers := step.registers()
			if step.helper == "clone_redirect" && args[0] != 0 {
				t.Fatalf("%s would send a packet", s.name)
			}
			for j, arg := range registers {
				if dst := asm.R1 + asm.Register(j); arg == nil {
					code = append(code, asm.Mov.Reg(dst, ctx))
				} else {
					code = append(code, load(dst, *arg))
				}
			}
			code = append(code, asm.BuiltinFunc(helper.ID).Call())
			if helper.Result == linux.ResultNone {
				continue
			}
		}
		code = append(code, asm.StoreMem(memory, int16(results-output)+int16(8*i), asm.R0, asm.DWord))
	}
	return append(code, asm.Mov.Imm(asm.R0, 1), asm.Return())
}
