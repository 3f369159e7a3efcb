package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

const (
	memorySize    = 1500
	callsPerRound = 50
)

// kernels are the functions of compute.c.
var kernels = []string{"checksum", "fnv", "crc", "search", "histogram", "sort", "arx", "primes"}

// kernelFunc returns the sum of the results of so many calls.
type kernelFunc func(mem []byte, calls int) uint64

var translatedKernels = map[string]func() (kernelFunc, error){}

// AddKernel is for the second stage.
func AddKernel[P any](name string, create func(...rt.Option) (P, error), run func(P, []byte) (uint64, error)) {
	translatedKernels[name] = func() (kernelFunc, error) {
		p, err := create()
		return func(mem []byte, calls int) (sum uint64) {
			for range calls {
				result, _ := run(p, mem) // a fault shows as a wrong sum
				sum += result
			}
			return sum
		}, err
	}
}

func translateKernels(s *stage) error {
	for _, name := range kernels {
		in, err := readInput(s.ctx, compile.Input{Path: workloads + "compute/" + name + ".bin"})
		if err == nil {
			err = s.add("AddKernel", name, in)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func measureKernels(ctx context.Context, r *report, _ []capture.Packet) error {
	mem, err := os.ReadFile(traffic)
	if err != nil {
		return err
	}
	mem = mem[:memorySize]
	native, err := compileKernels(ctx)
	r.skip("native C", err)
	g := r.group("Compute kernels, ns per call", nativeC)
	for _, name := range kernels {
		ours, err := translatedKernels[name]()
		if err != nil {
			return err
		}
		want := ours(mem, callsPerRound)
		calling := func(f kernelFunc) round {
			if f == nil {
				return nil
			}
			return checked(callsPerRound, want, func() uint64 { return f(mem, callsPerRound) })
		}
		ns, err := race(ctx, calling(ours), calling(native[name]))
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		g.add(name, ns[0], figures{nativeC: ns[1]})
	}
	return nil
}

// compileKernels prefers the clang that made the bytecode.
func compileKernels(ctx context.Context) (map[string]kernelFunc, error) {
	clang, err := exec.LookPath("clang-19")
	if err != nil {
		clang = "clang"
	}
	work, err := os.MkdirTemp("", "bench")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(work)
	library := filepath.Join(work, "compute.so")
	cmd := exec.CommandContext(ctx, clang, "-O2", "-shared", "-fPIC", "-o", library, workloads+"compute.c")
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	native := map[string]kernelFunc{}
	for _, name := range kernels {
		native[name], err = openKernel(library, name)
		if err != nil {
			return nil, err
		}
	}
	return native, nil
}
