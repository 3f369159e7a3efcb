package runner

import (
	"fmt"
	"math"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

const (
	ethernetLen = 14
	wholePacket = math.MaxInt32
)

// verdict names the result of a program of type t.
func verdict(t ir.ProgramType, ret uint64) string {
	switch t {
	case ir.ProgramXDP:
		return rt.XDPAction(ret).String()
	case ir.ProgramTC:
		return rt.TCAction(ret).String()
	case ir.ProgramSeccomp:
		return linux.SeccompAction(uint32(ret))
	case ir.ProgramPcap, ir.ProgramClassicSocket, ir.ProgramSocket, ir.ProgramCgroupSKB:
		if kept(t, ret) == 0 {
			return "reject"
		}
		return "accept"
	}
	return spellResult(ret)
}

func spellResult(ret uint64) string {
	if ret < 10 {
		return fmt.Sprint(ret)
	}
	return fmt.Sprintf("%d (%#[1]x)", ret)
}

// kept returns how many bytes of a frame go on after a result: 0 if it is dropped.
func kept(t ir.ProgramType, ret uint64) int {
	passes, limit := ret != 0, uint64(wholePacket)
	switch t {
	case ir.ProgramXDP:
		action := rt.XDPAction(ret)
		passes = action == rt.XDPPass || action == rt.XDPTx || action == rt.XDPRedirect
	case ir.ProgramTC:
		action := rt.TCAction(ret)
		passes = action != rt.TCShot && action != rt.TCStolen && action != rt.TCQueued && action != rt.TCTrap
	case ir.ProgramCgroupSKB:
		passes = ret&1 != 0
	case ir.ProgramPcap, ir.ProgramClassicSocket:
		limit = ret
	case ir.ProgramSocket:
		limit = ethernetLen + ret
	}
	if !passes {
		return 0
	}
	return int(min(limit, wholePacket))
}
