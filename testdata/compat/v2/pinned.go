// Package frozen is the second set of frozen files; see ../README.md.
package frozen

import (
	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/rt/cover"
)

// This file is not generated. It holds each name that generated code can use, and
// that the files beside it do not spell out, to its type or its value.

// Generated code has values of these types without naming them.
var (
	_ rt.Builder
	_ rt.Row
	_ cover.Unit
)

// The first release wrote these.
var (
	_ func() []byte                       = new(rt.Array).Values
	_ func(cpu int) []byte                = new(rt.PerCPUArray).Values
	_ func([]byte, uint64, uint64) []byte = rt.ValueAt
)

// Only the code that run --trace and diff build has these.
var (
	_ func(cover.Observer)                  = new(cover.Unit).Observe
	_ func(int, *rt.Run, rt.RawMap, []byte) = new(cover.Unit).Access
	_ func(int, uint64, uint64)             = new(cover.Unit).Compare
	_ func(int, uint64)                     = new(cover.Unit).Result
)

// Rare shapes of a program lead to these.
var (
	_ func(*rt.Hash) rt.RawMap = rt.AsRawMap[*rt.Hash]
	_ func(rt.RawMap) *rt.Hash = rt.MapAs[*rt.Hash]
	_ func() uint32            = new(rt.Hash).KeySize
	_ func() uint32            = new(rt.Hash).ValueSize
	_ func() int               = new(rt.Run).CPU
	_ func(uint16)             = new(rt.U16).Add
	_ func(uint32)             = new(rt.U32).Add

	_ = [1]int{}[rt.ClockRealtime-0]
	_ = [1]int{}[rt.ClockBoottime-7]
	_ = [1]int{}[rt.TimerAbsolute-1]
	_ = [1]int{}[rt.TimerPinned-2]
	_ = [1]int{}[rt.ReadOnly-3]
	_ = [1]int{}[rt.Misaligned-4]
	_ = [1]int{}[rt.Unresolved-8]
	_ = [1]int{}[rt.WriteOnly-10]
)
