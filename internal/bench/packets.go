package main

import (
	"context"
	"fmt"
	"os"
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
	repeated, mixed, parallel   bool
	further                     bool  // given by flag, and kept out of the mean of the others
	flows                       flows // zero if it gets the capture
}

const (
	allocationsTitle = "Allocations per packet"
	scalingTitle     = "Two goroutines, throughput as a multiple of one's"
)

func ownWorkload(name, program string, w workload) workload {
	w.name, w.object, w.program, w.maps = name, workloads+name+".bpf.o", program, workloads+name+".maps.json"
	return w
}

func packetWorkloads() []workload {
	return append([]workload{
		{name: "portfilter", object: workloads + "portfilter.bpf.o", program: "portfilter", repeated: true},
		ownWorkload("firewall", "firewall", workload{repeated: true, mixed: true}),
		ownWorkload("balancer", "round_trip", workload{repeated: true}),
		ownWorkload("balancer", "balancer", workload{mixed: true, parallel: true}),
		ownWorkload("nat", "nat", workload{repeated: true, mixed: true}),
	}, furtherObjects...)
}

func flowWorkloads() []workload {
	return []workload{
		ownWorkload("balancer", "balancer", workload{flows: newFlows}),
		ownWorkload("balancer", "balancer", workload{flows: millionFlows}),
	}
}

func (w workload) key() string { return w.object + " " + w.program + " " + w.flows.title }

func (w workload) read(ctx context.Context) (input, error) {
	in, err := readInput(ctx, compile.Input{Path: w.object, Programs: strings.Fields(w.program)})
	if err == nil && w.flows.table != "" {
		table, _ := mapsfile.Find(&in.module.Decls, w.flows.table)
		table.MaxEntries = w.flows.tableSize
	}
	return in, err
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

// programs is the part for some workloads, which depend on flags.
func programs(list func() []workload) part {
	return part{
		translate: func(s *stage) error { return translatePrograms(s, list()) },
		measure: func(ctx context.Context, r *report, packets []capture.Packet) error {
			return measurePrograms(ctx, r, packets, list())
		},
	}
}

func translatePrograms(s *stage, list []workload) error {
	for _, w := range list {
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

func measurePrograms(ctx context.Context, r *report, packets []capture.Packet, list []workload) error {
	for _, w := range list {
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
	c := contest{section: in.program.Section}
	c.packets = slices.DeleteFunc(slices.Clone(packets), func(p capture.Packet) bool { return !canFeed(in.program.Type, p.Data) })
	c.ours, err = translatedPrograms[w.key()](contents)
	if err != nil {
		return err
	}
	c.theirs, err = kernel.Load(in.object, in.module, in.program, kernel.Options{})
	if !r.skip("the kernel", err) {
		defer c.theirs.Close()
		if err := c.theirs.Setup(wire.Setup{Maps: contents}); err != nil {
			return err
		}
	}
	if w.flows.table != "" {
		return c.measureFlows(ctx, r, w.name, w.flows)
	}
	return w.measureCapture(ctx, r, c)
}

func (w workload) measureCapture(ctx context.Context, r *report, c contest) error {
	repeated := r.group("One packet repeated, ns per packet", linuxJIT)
	mixed := r.group("Mixed traffic, net ns per packet", linuxJIT)
	further := r.group("Real programs, mixed traffic, net ns per packet", linuxJIT)
	clocks := r.group("The same with the real clock, net ns per packet", noPeer)
	allocations := r.group(allocationsTitle, noPeer)
	if w.further {
		mixed = further
	}
	if w.repeated {
		ours, theirs, err := c.repeated(ctx)
		if err != nil {
			return err
		}
		repeated.add(w.name, ours, figures{linuxJIT: theirs})
	}
	if !w.mixed {
		return nil
	}
	ours, theirs, err := c.mixed(ctx)
	if err != nil {
		return err
	}
	r.addNet(mixed, w.name, ours, figures{linuxJIT: theirs})
	allocations.add(w.name, c.allocations(), nil)
	if c.ours.readsClock() {
		each, batched, err := c.withRealClock(ctx)
		if err != nil {
			return err
		}
		r.addNet(clocks, w.name, each, nil)
		r.addNet(clocks, fmt.Sprintf("%s, read once for %d packets", w.name, batchSize), batched, nil)
	}
	if !w.parallel || runtime.GOMAXPROCS(0) == 1 {
		return nil
	}
	return c.measureScaling(ctx, r, w.name, parallelLaps*len(c.packets), func(w worker) error { return w.replay(c.packets, parallelLaps) })
}
