package main

import (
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
}

type worker interface {
	// repeat makes so many calls on one copy of pkt, and returns the last verdict.
	repeat(pkt []byte, calls int) (uint32, error)
	// replay makes one call on a copy of each packet.
	replay(packets []capture.Packet, laps int) error
}

var translatedPrograms = map[string]func(wire.Maps) (translated, error){}

type objectHolder interface{ Object() *rt.Object }

// AddXDP is for the second stage.
func AddXDP[P objectHolder](name string, create func(...rt.Option) (P, error), run func(P, *rt.XDP) (rt.XDPAction, error)) {
	addProgram(name, create, run, rt.NewXDP, (*rt.XDP).Reset)
}

// AddTC is for the second stage.
func AddTC[P objectHolder](name string, create func(...rt.Option) (P, error), run func(P, *rt.SKB) (rt.TCAction, error)) {
	addProgram(name, create, run, rt.NewSKB, (*rt.SKB).Reset)
}

func addProgram[P objectHolder, C any, V ~uint32](name string, create func(...rt.Option) (P, error),
	run func(P, C) (V, error), newContext func() C, reset func(C, []byte),
) {
	translatedPrograms[name] = func(contents wire.Maps) (translated, error) {
		// The kernel's side gets the same constants from package kernel.
		p, err := create(rt.WithClock(func() time.Duration { return wire.FixedClock }), rt.WithRandom(func() uint32 { return wire.FixedRandom }))
		if err != nil {
			return translated{}, err
		}
		workers := func(run func(P, C) (V, error)) func() worker {
			return func() worker {
				return &contextWorker[P, C, V]{p, run, newContext(), reset, make([]byte, maxFrame)}
			}
		}
		return translated{workers(run), workers(func(P, C) (V, error) { return 0, nil })}, server.Fill(p.Object(), contents)
	}
}

type contextWorker[P, C any, V ~uint32] struct {
	program P
	run     func(P, C) (V, error)
	context C
	reset   func(C, []byte)
	buffer  []byte
}

func (w *contextWorker[P, C, V]) repeat(pkt []byte, calls int) (_ uint32, err error) {
	w.reset(w.context, w.buffer[:copy(w.buffer, pkt)])
	var verdict V
	for ; calls > 0 && err == nil; calls-- {
		verdict, err = w.run(w.program, w.context)
	}
	return uint32(verdict), err
}

func (w *contextWorker[P, C, V]) replay(packets []capture.Packet, laps int) error {
	for range laps {
		for i := range packets {
			w.reset(w.context, w.buffer[:copy(w.buffer, packets[i].Data)])
			if _, err := w.run(w.program, w.context); err != nil {
				return err
			}
		}
	}
	return nil
}
