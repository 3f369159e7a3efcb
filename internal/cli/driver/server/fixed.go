package server

import (
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// fixedWorld returns the options that give a program the answers which verify gives the kernel's.
func fixedWorld() []rt.Option {
	opts := append(steadyWorld(), rt.WithTask(func(rt.Context) rt.Task { return rt.Task{Comm: wire.FixedComm} }))
	for name, answer := range wire.FixedAnswers {
		opts = append(opts, rt.Optional(rt.WithHelper(name, func(rt.HostCall) (uint64, error) { return answer, nil })))
	}
	return opts
}

// steadyWorld has the part of that which would differ from one run to the next.
func steadyWorld() []rt.Option {
	return []rt.Option{
		rt.WithClock(func() time.Duration { return wire.FixedClock }),
		rt.WithRandom(func() uint32 { return wire.FixedRandom }),
	}
}

// comparedFields returns the values of wire.ComparedFields, or nil for another context.
func comparedFields(ctx rt.Context) []uint64 {
	s, ok := ctx.(*rt.SKB)
	if !ok {
		return nil
	}
	values := []uint64{uint64(s.Mark), uint64(s.Priority)}
	for _, word := range s.CB {
		values = append(values, uint64(word))
	}
	return append(values, s.Tstamp)
}
