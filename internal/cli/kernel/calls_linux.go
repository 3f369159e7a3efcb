package kernel

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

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
		if insn.IsKfuncCall() && linux.KfuncByName(insn.Reference()) == nil { // those of rt reach only the program's own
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

// fixAnswers replaces each call that would tell of the time, chance or the machine
// by the constant that a driver answers with. The program is told that it runs on CPU 0.
func (p *program) fixAnswers(code asm.Instructions) asm.Instructions {
	answers := map[string]uint64{
		"ktime_get_ns": wire.FixedClock, "ktime_get_boot_ns": wire.FixedClock, "ktime_get_coarse_ns": wire.FixedClock,
		"ktime_get_tai_ns": wire.FixedClock, "jiffies64": wire.FixedClock / jiffy, "get_prandom_u32": wire.FixedRandom,
	}
	maps.Copy(answers, wire.FixedAnswers)
	fixed := slices.Clone(code)
	for n, insn := range code {
		if !insn.IsBuiltinCall() {
			continue
		}
		name := linux.HelperByID(int32(insn.Constant)).Name
		answer, isFixed := answers[name]
		if isFixed || name == "get_current_comm" { // which the thread's own name answers
			p.fixed = append(p.fixed, name)
		}
		if answer > math.MaxInt32 {
			fixed[n] = inPlaceOf(insn, asm.LoadImm(asm.R0, int64(answer), asm.DWord))
		} else if isFixed || name == "get_smp_processor_id" && p.cpu != 0 {
			fixed[n] = inPlaceOf(insn, asm.Mov.Imm(asm.R0, int32(answer)))
		}
	}
	keepTargets(code, fixed)
	return fixed
}

// keepTargets corrects the jumps of after, some of whose instructions have grown
// wider than they were before. Calls go by name.
func keepTargets(before, after asm.Instructions) {
	moved := map[int]int{} // from slot to slot
	was, is := 0, 0
	for n := range before {
		moved[was] = is
		was, is = was+int(before[n].Width()), is+int(after[n].Width())
	}
	was = 0
	for n, insn := range before {
		op, slot := insn.OpCode.JumpOp(), was
		was += int(insn.Width())
		distance := func(old int64) int { return moved[slot+1+int(old)] - moved[slot] - 1 }
		switch {
		case !insn.OpCode.Class().IsJump() || op == asm.Call || op == asm.Exit:
		case op == asm.Ja && insn.OpCode.Class() == asm.Jump32Class:
			after[n].Constant = int64(distance(insn.Constant))
		default:
			after[n].Offset = int16(distance(int64(insn.Offset)))
		}
	}
}
