package kernel

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/cilium/ebpf"
	"golang.org/x/sys/unix"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

const (
	ethernetLen = 14
	// maxXDPFrame is the most that a test run keeps in one piece, as rt always does.
	maxXDPFrame = 3520
	// maxGrowth is more than helpers can add to a packet.
	maxGrowth = 1 << 14
)

// target is a loaded program of one kind.
type target interface {
	// run returns nil for an input that the kernel does not take.
	run(data []byte) (*wire.Result, error)
	// time returns the mean of further runs on what run was last given.
	time(data []byte, repeat int) (time.Duration, error)
	close()
}

type program struct {
	target target
	maps   map[string]*ebpf.Map
	cpu    int // stands for CPU 0
	fixed  []string
	repeat int

	compared  bool
	sources   []eventSource
	templates map[string]*ebpf.MapSpec
}

func (p *program) Fixed() []string { return slices.Compact(slices.Sorted(slices.Values(p.fixed))) }

func (p *program) Loaded() *ebpf.Program {
	if t, ok := p.target.(*packetTarget); ok {
		return t.program
	}
	return nil
}

func (p *program) Close() {
	for _, source := range p.sources {
		_ = source.close() // nothing is left to lose
	}
	p.target.close()
}

func (p *program) Run(inputs []wire.Input) ([]*wire.Result, error) {
	results := make([]*wire.Result, len(inputs))
	return results, onCPU(p.cpu, func() (err error) {
		for i := 0; i < len(inputs) && err == nil; i++ {
			results[i], err = p.run(inputs[i].Data)
		}
		return err
	})
}

func (p *program) run(data []byte) (*wire.Result, error) {
	result, err := p.target.run(data)
	if result == nil || err != nil {
		return nil, err
	}
	result.Events, err = p.takeEvents()
	if p.repeat == 0 || err != nil {
		return result, err
	}
	each, err := p.target.time(data, p.repeat)
	if err == nil {
		_, err = p.takeEvents()
	}
	result.NS = float64(each)
	return result, err
}

// firstCPU is 0 unless this process may not use that one.
func firstCPU() (int, error) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return 0, fmt.Errorf("finding a CPU: %w", err)
	}
	cpu := 0
	for !allowed.IsSet(cpu) {
		cpu++
	}
	return cpu, nil
}

// onCPU runs work on a thread of its own, which ends with it. The thread takes
// no signals, because one would start a repeated run again from the beginning.
func onCPU(cpu int, work func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		var only unix.CPUSet
		only.Set(cpu)
		var all unix.Sigset_t
		for i := range all.Val {
			all.Val[i] = ^all.Val[i]
		}
		if err := errors.Join(unix.SchedSetaffinity(0, &only), unix.PthreadSigmask(unix.SIG_BLOCK, &all, nil)); err != nil {
			done <- fmt.Errorf("keeping to CPU %d: %w", cpu, err)
			return
		}
		if err := os.WriteFile("/proc/thread-self/comm", []byte(wire.FixedComm), 0); err != nil {
			done <- fmt.Errorf("naming the task: %w", err)
			return
		}
		done <- work()
	}()
	return <-done
}

// packetTarget is a program that takes a packet.
type packetTarget struct {
	all       *ebpf.Collection
	program   *ebpf.Program
	context   []byte // nil unless the fields are compared
	hasFields bool   // the program would run otherwise without it
}

func (t *packetTarget) run(data []byte) (*wire.Result, error) {
	if len(data) < ethernetLen || t.program.Type() == ebpf.XDP && len(data) > maxXDPFrame {
		return nil, nil
	}
	opts := ebpf.RunOptions{Data: data, DataOut: make([]byte, len(data)+maxGrowth)}
	context := bytes.Clone(t.context)
	if context != nil {
		opts.Context, opts.ContextOut = t.context, context
	}
	ret, err := t.program.Run(&opts)
	if errors.Is(err, unix.EINVAL) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	result := newResult(uint64(ret), data, opts.DataOut)
	result.Context = comparedFields(context)
	return result, nil
}

func (t *packetTarget) time(data []byte, repeat int) (time.Duration, error) {
	if !t.hasFields {
		_, each, err := t.program.Benchmark(data, repeat, nil)
		return each, err
	}
	// Benchmark takes no context, so the system call is timed as a whole.
	start := time.Now()
	_, err := t.program.Run(&ebpf.RunOptions{Data: data, Context: t.context, Repeat: uint32(repeat)})
	return time.Since(start) / time.Duration(repeat), err
}

func (t *packetTarget) close() { t.all.Close() }

func newResult(ret uint64, before, after []byte) *wire.Result {
	if bytes.Equal(before, after) {
		return &wire.Result{Ret: ret}
	}
	return &wire.Result{Ret: ret, Changed: true, Data: bytes.Clone(after)}
}
