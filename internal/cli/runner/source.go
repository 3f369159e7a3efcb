package runner

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

// A batch ends at either limit. So does what is read ahead, at the first.
const (
	batchPackets = 256
	batchBytes   = 1 << 20
)

// source gives the inputs. Bytes in memory are a capture too.
type source struct {
	name   string
	format capture.Format
	memory [][]byte // unless it is a capture
	next   func() (capture.Packet, error)
}

// openSource leaves a capture open until ctx ends.
func openSource(ctx context.Context, opts Options) (*source, error) {
	if opts.Capture != "" {
		s, err := compile.Interruptible(ctx, func() (*source, error) { return openCapture(ctx, opts.Capture, opts.takesAnyLayer()) })
		return s, inFile(opts.Capture, err)
	}
	if opts.MemoryFile != "" {
		data, err := readFile(ctx, opts.MemoryFile)
		return memorySource([][]byte{data}), err
	}
	return memorySource(opts.Bytes), nil
}

// memorySource gives some inputs, or for none one that is empty.
func memorySource(inputs [][]byte) *source {
	if len(inputs) == 0 {
		inputs = [][]byte{nil}
	}
	rest := inputs
	return &source{memory: inputs, next: func() (p capture.Packet, _ error) {
		if len(rest) == 0 {
			return p, io.EOF
		}
		p, rest = capture.Packet{Data: rest[0], WireLen: len(rest[0])}, rest[1:]
		return p, nil
	}}
}

// longest returns the length of the longest input in memory.
func (s *source) longest() (n int) {
	for _, data := range s.memory {
		n = max(n, len(data))
	}
	return n
}

func openCapture(ctx context.Context, path string, mixed bool) (*source, error) {
	file := os.Stdin
	if path != compile.Stdio {
		var err error
		file, err = os.Open(path)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { file.Close() })
	}
	r, err := capture.NewReader(file)
	if err != nil {
		return nil, err
	}
	r.Mixed = mixed
	return &source{name: path, format: r.Format, next: r.Next}, nil
}

func readFile(ctx context.Context, path string) ([]byte, error) {
	data, err := compile.Interruptible(ctx, compile.Input{Path: path}.Content)
	return data, inFile(path, err)
}

// inFile puts a file's name in front of an error, once.
func inFile(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", compile.Input{Path: path}, err)
}

// damagedError ends a capture whose packets up to there are good.
type damagedError struct{ error }

// batches yields the packets in groups, each valid until the next, and at last
// any error. A group has what has arrived, so a live capture is not held up.
func (s *source) batches(ctx context.Context) iter.Seq2[[]capture.Packet, error] {
	return func(yield func([]capture.Packet, error) bool) {
		packets := make(chan capture.Packet, batchPackets)
		var readErr error
		go func() {
			defer close(packets)
			readErr = s.read(ctx, packets)
		}()
		var batch []capture.Packet
		for {
			select {
			case <-ctx.Done():
				yield(nil, ctx.Err())
				return
			case first, ok := <-packets:
				if !ok {
					if readErr != nil {
						yield(nil, readErr)
					}
					return
				}
				batch = gather(append(batch[:0], first), packets)
				if !yield(batch, nil) {
					return
				}
			}
		}
	}
}

func (s *source) read(ctx context.Context, packets chan<- capture.Packet) error {
	for {
		p, err := s.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return damagedError{inFile(s.name, err)}
		}
		select {
		case packets <- p:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func gather(batch []capture.Packet, waiting <-chan capture.Packet) []capture.Packet {
	for size := 0; len(waiting) > 0 && len(batch) < batchPackets && size < batchBytes; {
		p := <-waiting
		batch, size = append(batch, p), size+len(p.Data)
	}
	return batch
}

func inputsOf(packets []capture.Packet) []wire.Input {
	inputs := make([]wire.Input, len(packets))
	for i, p := range packets {
		inputs[i] = wire.Input{Data: p.Data, WireLen: p.WireLen}
	}
	return inputs
}
