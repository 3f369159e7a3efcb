package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/kernel"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// workload is a packet program, and what is measured of it.
type workload struct {
	name, object, program, maps string
	measures
}

type measures struct{ repeated, mixed, parallel bool }

func packetWorkloads() []workload {
	own := func(name, program string, measured measures) workload {
		return workload{name, workloads + name + ".bpf.o", program, workloads + name + ".maps.json", measured}
	}
	all := []workload{
		{"portfilter", workloads + "portfilter.bpf.o", "portfilter", "", measures{repeated: true, mixed: true}},
		own("firewall", "firewall", measures{repeated: true, mixed: true}),
		own("balancer", "round_trip", measures{repeated: true}),
		own("balancer", "balancer", measures{mixed: true, parallel: true}),
		own("nat", "nat", measures{repeated: true, mixed: true}),
	}
	if *objectFile == "" {
		return all
	}
	// Not repeated: a program that rewrites a packet would meet its own output.
	name, _, _ := strings.Cut(filepath.Base(*objectFile), ".")
	return append(all, workload{name, *objectFile, *program, *mapsFile, measures{mixed: true}})
}

func (w workload) key() string { return w.object + " " + w.program }

func (w workload) read(ctx context.Context) (input, error) {
	return readInput(ctx, compile.Input{Path: w.object, Programs: strings.Fields(w.program)})
}

func (w workload) readMaps(in input) (wire.Maps, error) {
	if w.maps == "" {
		return nil, nil
	}
	data, err := os.ReadFile(w.maps)
	if err != nil {
		return nil, err
	}
	return mapsfile.Parse(data, &in.module.Decls)
}

func translatePrograms(s *stage) error {
	for _, w := range packetWorkloads() {
		in, err := w.read(s.ctx)
		if err != nil {
			return err
		}
		adder, ok := map[ir.ProgramType]string{ir.ProgramXDP: "AddXDP", ir.ProgramTC: "AddTC"}[in.program.Type]
		if !ok {
			return fmt.Errorf("%s is neither an XDP nor a TC program", in.program.Name)
		}
		if err := s.add(adder, w.key(), in); err != nil {
			return err
		}
	}
	return nil
}

func measurePrograms(ctx context.Context, r *report, packets []capture.Packet) error {
	for _, w := range packetWorkloads() {
		if err := w.measure(ctx, r, packets); err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
	}
	return nil
}

func (w workload) measure(ctx context.Context, r *report, packets []capture.Packet) error {
	in, err := w.read(ctx)
	if err != nil {
		return err
	}
	contents, err := w.readMaps(in)
	if err != nil {
		return err
	}
	c := contest{packets: slices.DeleteFunc(slices.Clone(packets), func(p capture.Packet) bool { return !canFeed(in.program.Type, p.Data) })}
	if c.ours, err = translatedPrograms[w.key()](contents); err != nil {
		return err
	}
	if c.theirs, err = kernel.Load(in.object, in.module, in.program, kernel.Options{}); !r.skip("the kernel", err) {
		defer c.theirs.Close()
		if err := c.theirs.Setup(wire.Setup{Maps: contents}); err != nil {
			return err
		}
	}

	repeated := r.group("One packet repeated, ns per packet", linuxJIT)
	mixed := r.group("Mixed traffic, net ns per packet", linuxJIT)
	further := r.group("A further object, mixed traffic, net ns per packet", linuxJIT)
	mixed.isNet, further.isNet = true, true
	allocations := r.group("Known flows, allocations per packet", noPeer)
	if w.repeated {
		ours, theirs, err := c.repeated(ctx)
		if err != nil {
			return err
		}
		repeated.add(w.name, ours, figures{linuxJIT: theirs})
	}
	if w.mixed {
		ours, theirs, err := c.mixed(ctx)
		if err != nil {
			return err
		}
		if w.object == *objectFile { // kept out of the mean of the others
			mixed = further
		}
		mixed.add(w.name, ours, figures{linuxJIT: theirs})
		allocations.add(w.name, c.allocations(), nil)
	}
	if w.parallel && runtime.GOMAXPROCS(0) > 1 {
		ns, err := race(ctx, c.inParallel(1), c.inParallel(2))
		if err != nil {
			return err
		}
		r.group("Two goroutines, throughput as a multiple of one's", noPeer).add(w.name, ns[0]/ns[1], nil)
	}
	return nil
}
