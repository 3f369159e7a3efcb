package main

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/cilium/ebpf/asm"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// flows stands in for a capture of many flows: both sides write a new source
// address into one packet before each call.
type flows struct {
	title     string
	mask      uint32 // of the addresses
	table     string // the program's map of flows
	tableSize uint32
	warmUp    int // calls that fill the table
}

var (
	// As under a SYN flood, each call evicts a flow.
	newFlows = flows{"New flows into a full LRU hash", math.MaxUint32, "connections", 1 << 20, 2 << 20}
	// After the warm-up, all but a few in a thousand are known.
	millionFlows = flows{"A million known flows", 1<<20 - 1, "connections", 1<<20 + 1<<16, 6 << 20}
)

const (
	sourceAt      = ethernetLen + 12
	scatterFactor = 0x6e3779b1
	flowCalls     = 50_000 // in a round
)

// source returns the address of the n-th call. Without the mask it is a
// bijection that spreads its results as chance would.
func source(n, mask uint32) uint32 {
	n *= scatterFactor
	n = (n ^ n>>15) * scatterFactor
	return (n ^ n>>16) & mask
}

// sourceInBPF is source for the number in R1 and the mask in R3.
func sourceInBPF() asm.Instructions {
	fold := func(shift int32) asm.Instructions {
		return asm.Instructions{
			asm.Mul.Imm32(asm.R1, scatterFactor), asm.Mov.Reg32(asm.R2, asm.R1), asm.RSh.Imm32(asm.R2, shift), asm.Xor.Reg32(asm.R1, asm.R2),
		}
	}
	return append(slices.Concat(fold(15), fold(16)), asm.And.Reg32(asm.R1, asm.R3))
}

func (c contest) measureFlows(ctx context.Context, r *report, name string, traffic flows) error {
	w := c.ours.newWorker()
	forwarded := slices.IndexFunc(c.packets, func(p capture.Packet) bool {
		verdict, _ := w.repeat(p.Data, 1)
		return verdict == uint32(rt.XDPTx)
	})
	if forwarded < 0 {
		return errors.New("it forwards no packet")
	}
	pkt := c.packets[forwarded].Data
	varying := func(w worker) round {
		return timed(flowCalls, func() error { return w.vary(pkt, traffic.mask, flowCalls) })
	}
	if err := w.vary(pkt, traffic.mask, traffic.warmUp); err != nil {
		return err
	}
	var inKernel, idleKernel round
	if c.theirs != nil {
		f, err := c.newFeeder(c.packets[forwarded:forwarded+1], traffic.mask)
		if err != nil {
			return err
		}
		defer f.close()
		if _, err := f.varying(targetSlot, traffic.warmUp)(); err != nil {
			return err
		}
		inKernel, idleKernel = f.varying(targetSlot, flowCalls), f.varying(idleSlot, flowCalls)
	}
	ns, err := race(ctx, varying(w), varying(c.ours.newIdleWorker()), inKernel, idleKernel)
	if err != nil {
		return err
	}
	r.addNet(r.group(traffic.title+", net ns per packet", linuxJIT), name, ns[0]-ns[1], figures{linuxJIT: ns[2] - ns[3]})
	if traffic != newFlows {
		return nil
	}
	allocations := testing.AllocsPerRun(1, func() { err = w.vary(pkt, traffic.mask, flowCalls) })
	r.group(allocationsTitle, noPeer).add(name+", new flows", allocations/flowCalls, nil)
	if err != nil || runtime.GOMAXPROCS(0) == 1 {
		return err
	}
	return c.measureScaling(ctx, r, name+", new flows", flowCalls, func(w worker) error { return w.vary(pkt, traffic.mask, flowCalls) })
}
