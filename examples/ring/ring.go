package main

import (
	"errors"
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// A ring's memory is laid out as AF_XDP's: slots of one size, with head room before each frame.
const (
	slotSize  = 2048
	headroom  = 256
	batchSize = 64
	ringSize  = 4 * batchSize
)

// frame is a descriptor: where in its slot a frame lies, and what is to become of it.
type frame struct {
	slot    []byte
	off, n  int
	verdict rt.XDPAction
}

func (f *frame) bytes() []byte { return f.slot[f.off : f.off+f.n] }

// ring is one receive queue. Its batches go round from the device to a worker and back.
type ring struct {
	received, judged chan []frame
}

// newRing returns a ring whose batches are all with the device, and empty.
func newRing() ring {
	r := ring{received: make(chan []frame, ringSize/batchSize), judged: make(chan []frame, ringSize/batchSize)}
	memory, frames := make([]byte, ringSize*slotSize), make([]frame, ringSize)
	for i := range frames {
		frames[i].slot = memory[i*slotSize:][:slotSize]
	}
	for first := 0; first < ringSize; first += batchSize {
		r.judged <- frames[first : first : first+batchSize]
	}
	return r
}

// serve runs the balancer on the batches of one queue, until the device closes it.
func (r ring) serve(lb *Balancer, queue int) error {
	defer close(r.judged)
	ctx := rt.NewXDP()
	defer ctx.ReleaseCPU()
	if err := ctx.SetCPU(queue); err != nil { // so that the per-CPU counters are by queue
		return err
	}
	for batch := range r.received {
		if err := judge(lb, ctx, batch); err != nil {
			return fmt.Errorf("queue %d: %w", queue, err)
		}
		r.judged <- batch
	}
	return nil
}

// judge runs the balancer on each frame where it lies. The tunnel header goes into the head room.
func judge(lb *Balancer, ctx *rt.XDP, batch []frame) error {
	ctx.SetTime(lb.Object().Now()) // for a program that reads the clock, once is enough
	for i := range batch {
		f := &batch[i]
		ctx.ResetIn(f.slot, f.off, f.n)
		verdict, err := lb.Balancer(ctx)
		if err != nil {
			return err
		}
		off, inPlace := ctx.Offset()
		if !inPlace {
			return errors.New("a frame has outgrown its slot")
		}
		f.off, f.n, f.verdict = off, len(ctx.Data()), verdict
	}
	return nil
}

// drive stands in for the device. It hands each judged frame to done, and
// receives the next packet into its slot, as a network card would by DMA.
func (r ring) drive(packets [][]byte, done func(*frame)) {
	receiving := true
	for batch := range r.judged {
		for i := range batch {
			done(&batch[i])
		}
		batch = batch[:min(batchSize, len(packets))]
		for i := range batch {
			f := &batch[i]
			f.off, f.n = headroom, copy(f.slot[headroom:], packets[i])
		}
		packets = packets[len(batch):]
		switch {
		case len(batch) > 0:
			r.received <- batch
		case receiving:
			close(r.received)
			receiving = false
		}
	}
}
