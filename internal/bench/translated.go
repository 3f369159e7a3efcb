package main

import (
	"encoding/binary"
	"slices"
	"sync/atomic"
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/server"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// translated is a packet program with its maps filled. Its functions each make
// a context, for one goroutine.
type translated struct {
	newWorker     func() worker
	newIdleWorker func() worker // runs an empty program instead

	readsClock    func() bool // whether the program has so far
	withRealClock func() (translated, error)
}

type worker interface {
	// repeat makes so many calls on one copy of pkt, and returns the last verdict.
	repeat(pkt []byte, calls int) (uint32, error)
	// replay makes one call on a copy of each packet.
	replay(packets []capture.Packet, laps int) error
	// replayBatches is replay that fixes the time for each batch.
	replayBatches(packets []capture.Packet, laps int) error
	// vary makes so many calls on copies of an IPv4 packet, each with the worker's next source address.
	vary(pkt []byte, mask uint32, calls int) error
}

const (
	headroom  = 256 // before the packet in a worker's buffer, as AF_XDP has it
	batchSize = 64
)

var translatedPrograms = map[string]func(wire.Maps) (translated, error){}

type objectHolder interface{ Object() *rt.Object }

type packetContext interface {
	CPU() int
	SetTime(time.Duration)
}

// AddXDP is for the second stage.
func AddXDP[P objectHolder](name string, create func(...rt.Option) (P, error), run func(P, *rt.XDP) (rt.XDPAction, error)) {
	translatedPrograms[name] = subject[P, *rt.XDP, rt.XDPAction]{create, run, rt.NewXDP, (*rt.XDP).ResetIn}.withFixedClock
}

// AddTC is for the second stage.
func AddTC[P objectHolder](name string, create func(...rt.Option) (P, error), run func(P, *rt.SKB) (rt.TCAction, error)) {
	translatedPrograms[name] = subject[P, *rt.SKB, rt.TCAction]{create, run, rt.NewSKB, (*rt.SKB).ResetIn}.withFixedClock
}

// subject is a generated type P with a program that takes the context C.
type subject[P objectHolder, C packetContext, V ~uint32] struct {
	create     func(...rt.Option) (P, error)
	run        func(P, C) (V, error)
	newContext func() C
	resetIn    func(C, []byte, int, int)
}

// withFixedClock gives the program the constants that package kernel gives the other side.
func (s subject[P, C, V]) withFixedClock(contents wire.Maps) (translated, error) {
	var read atomic.Bool
	t, err := s.load(contents, rt.WithRandom(func() uint32 { return wire.FixedRandom }), rt.WithClock(func() time.Duration {
		if !read.Load() {
			read.Store(true)
		}
		return wire.FixedClock
	}))
	t.readsClock, t.withRealClock = read.Load, func() (translated, error) { return s.load(contents) }
	return t, err
}

func (s subject[P, C, V]) load(contents wire.Maps, opts ...rt.Option) (translated, error) {
	p, err := s.create(opts...)
	if err != nil {
		return translated{}, err
	}
	workers := func(s subject[P, C, V]) func() worker {
		return func() worker {
			context := s.newContext()
			return &contextWorker[P, C, V]{s, p, context, make([]byte, headroom+maxFrame), uint32(context.CPU()) << 26}
		}
	}
	idle := s
	idle.run = func(P, C) (V, error) { return 0, nil }
	return translated{newWorker: workers(s), newIdleWorker: workers(idle)}, server.Fill(p.Object(), contents)
}

type contextWorker[P objectHolder, C packetContext, V ~uint32] struct {
	subject[P, C, V]
	program P
	context C
	buffer  []byte
	flow    uint32 // far from that of any other worker
}

func (w *contextWorker[P, C, V]) repeat(pkt []byte, calls int) (_ uint32, err error) {
	w.resetIn(w.context, w.buffer, headroom, copy(w.buffer[headroom:], pkt))
	var verdict V
	for ; calls > 0 && err == nil; calls-- {
		verdict, err = w.run(w.program, w.context)
	}
	return uint32(verdict), err
}

func (w *contextWorker[P, C, V]) replay(packets []capture.Packet, laps int) error {
	for range laps {
		for i := range packets {
			w.resetIn(w.context, w.buffer, headroom, copy(w.buffer[headroom:], packets[i].Data))
			if _, err := w.run(w.program, w.context); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *contextWorker[P, C, V]) replayBatches(packets []capture.Packet, laps int) error {
	for range laps {
		for batch := range slices.Chunk(packets, batchSize) {
			w.context.SetTime(w.program.Object().Now())
			if err := w.replay(batch, 1); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *contextWorker[P, C, V]) vary(pkt []byte, mask uint32, calls int) error {
	first := w.flow
	w.flow += uint32(calls)
	for i := range uint32(calls) {
		n := copy(w.buffer[headroom:], pkt)
		binary.NativeEndian.PutUint32(w.buffer[headroom+sourceAt:], source(first+i, mask))
		w.resetIn(w.context, w.buffer, headroom, n)
		if _, err := w.run(w.program, w.context); err != nil {
			return err
		}
	}
	return nil
}
