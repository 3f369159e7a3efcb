package ebpfcompat

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Program has the methods with which an *ebpf.Program is tested. Unlike Linux it
// runs every type: a program that takes no packet gets RunOptions.Context as the
// bytes of its context. A run that faults fails with an *rt.Fault.
type Program struct{ raw *rt.Program }

// String returns the program's name.
func (p *Program) String() string { return p.raw.Name() }

// Close does nothing: a program is garbage collected.
func (p *Program) Close() error { return nil }

// Test runs the program once, and returns its result and the data as it leaves them.
func (p *Program) Test(in []byte) (uint32, []byte, error) {
	out, err := p.raw.TestRun(rt.TestInput{Data: in})
	if err != nil {
		return 0, nil, failure("test program", err)
	}
	return uint32(out.Result), out.Data, nil
}

// Benchmark runs the program so many times, and returns the last result and the
// time of one run. Nothing interrupts it, so it never calls reset.
func (p *Program) Benchmark(in []byte, repeat int, _ func()) (uint32, time.Duration, error) {
	out, err := p.raw.TestRun(rt.TestInput{Data: in, Repeat: repeat})
	return uint32(out.Result), out.Duration, failure("benchmark program", err)
}

// Run runs the program on CPU 0. Flags, CPU and BatchSize must be zero.
func (p *Program) Run(opts *ebpf.RunOptions) (uint32, error) {
	if opts == nil {
		opts = new(ebpf.RunOptions)
	}
	result, err := p.run(opts)
	return result, failure("run program", err)
}

func (p *Program) run(opts *ebpf.RunOptions) (_ uint32, err error) {
	if opts.Flags != 0 || opts.CPU != 0 || opts.BatchSize != 0 {
		return 0, fmt.Errorf("the options Flags, CPU and BatchSize: %w", rt.ErrNotSupported)
	}
	order := p.raw.Object().ByteOrder()
	in := rt.TestInput{Data: opts.Data, Repeat: int(opts.Repeat)}
	if opts.Context != nil {
		in.Context, err = binary.Append([]byte{}, order, opts.Context)
		if err != nil {
			return 0, fmt.Errorf("context: %w", err)
		}
	} else if opts.ContextOut != nil {
		in.Context = make([]byte, max(binary.Size(opts.ContextOut), 0))
	}
	out, err := p.raw.TestRun(in)
	if err != nil {
		return 0, err
	}
	if len(opts.DataOut) > 0 {
		if copy(opts.DataOut, out.Data) < len(out.Data) {
			return 0, fmt.Errorf("DataOut needs %d bytes (%w)", len(out.Data), rt.ErrNoSpace)
		}
		opts.DataOut = opts.DataOut[:len(out.Data)]
	}
	if opts.ContextOut != nil {
		err = decodeContext(opts.ContextOut, out.Context, order)
	}
	return uint32(out.Result), err
}

// decodeContext fills out, which may be longer than the context but not shorter.
func decodeContext(out any, context []byte, order binary.ByteOrder) error {
	padded := make([]byte, max(binary.Size(out), 0))
	if copy(padded, context) < len(context) {
		return fmt.Errorf("ContextOut needs %d bytes (%w)", len(context), rt.ErrNoSpace)
	}
	_, err := binary.Decode(padded, order, out)
	return err
}
