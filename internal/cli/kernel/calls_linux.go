package kernel

import (
	"errors"
	"fmt"

	"github.com/cilium/ebpf/asm"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

// jiffy is a tick of rt's clock, in nanoseconds.
const jiffy = 4_000_000

// checkContained refuses code whose test run could be felt outside. It reads
// the instructions that the kernel gets, since the translation is what is in doubt.
// The other redirects only note a target, which a test run ignores.
func checkContained(code asm.Instructions) error {
	const outward = linux.WritesUserMemory | linux.SendsSignal | linux.OverridesReturn
	for _, insn := range code {
		if insn.IsKfuncCall() {
			return errors.New("it calls a kernel function, which could change this machine during a test run")
		}
		if !insn.IsBuiltinCall() {
			continue
		}
		switch h := linux.HelperByID(int32(insn.Constant)); {
		case h == nil:
			return fmt.Errorf("it calls helper %d, of which it is not known what it would do during a test run", insn.Constant)
		case asm.BuiltinFunc(h.ID) == asm.FnCloneRedirect:
			return errors.New("it calls clone_redirect, which would really send packets during a test run")
		case h.Effects&outward != 0:
			return fmt.Errorf("it calls %s, which would really affect a process during a test run", h.Name)
		}
	}
	return nil
}

// fixAnswers replaces each call of a clock, the random numbers or the routing
// table by the constant that a driver answers with, and returns the helpers'
// names. The program runs on cpu, and is told that this is CPU 0.
func fixAnswers(code asm.Instructions, cpu int) (names []string) {
	answers := map[asm.BuiltinFunc]int32{
		asm.FnKtimeGetNs:       wire.FixedClock,
		asm.FnKtimeGetBootNs:   wire.FixedClock,
		asm.FnKtimeGetCoarseNs: wire.FixedClock,
		asm.FnKtimeGetTaiNs:    wire.FixedClock,
		asm.FnJiffies64:        wire.FixedClock / jiffy,
		asm.FnGetPrandomU32:    wire.FixedRandom,
		asm.FnFibLookup:        wire.FixedRoute,
	}
	for i, insn := range code {
		if !insn.IsBuiltinCall() {
			continue
		}
		helper := asm.BuiltinFunc(insn.Constant)
		answer, fixed := answers[helper]
		if fixed {
			names = append(names, linux.HelperByID(int32(helper)).Name)
		}
		if fixed || helper == asm.FnGetSmpProcessorId && cpu != 0 {
			code[i] = asm.Mov.Imm(asm.R0, answer).WithMetadata(insn.Metadata)
		}
	}
	return names
}
