// Package seccomp finds the action that a seccomp filter takes for each system call.
package seccomp

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/elastic/go-seccomp-bpf/arch"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Architecture is the policy for one value of seccomp_data's arch.
type Architecture struct {
	Name  string  `json:"name"`       // such as x86_64, or Other or Any
	ID    *uint32 `json:"audit_arch"` // nil for those two
	Rules []Rule  `json:"rules"`      // every number once, ascending
}

// The names for the architectures that a filter does not single out.
const (
	Other = "other"
	Any   = "any" // the filter never looks
)

// Rule is a run of system-call numbers with one outcome.
type Rule struct {
	First    uint32   `json:"first"`
	Last     uint32   `json:"last"`
	Syscalls []string `json:"syscalls"` // the names that are known among them
	Outcome
}

// Outcome is what a filter can answer, and what that depends on.
type Outcome struct {
	Actions   []string `json:"actions"`
	DependsOn []string `json:"depends_on"` // members of seccomp_data
}

// maxSteps bounds the values that are evaluated for one filter. The largest
// that Linux takes need a fraction of it, unless they compute with the number.
const maxSteps = 1 << 26

// Policy covers each architecture that the filter f tests for, and then the rest.
func Policy(f *ir.Func) []Architecture {
	ids, onlyCompared := testedArchitectures(f)
	e := newEvaluator(f)
	share := maxSteps / (len(ids) + 1)
	var policy []Architecture
	for _, id := range ids {
		policy = append(policy, Architecture{Name: architectureName(id), ID: &id, Rules: e.rules(ir.Exactly(int64(id)), share)})
	}
	name, rest := Other, ir.Between(0, math.MaxUint32)
	if onlyCompared {
		// Any number that it does not name stands for all.
		unnamed := uint32(0)
		for slices.Contains(ids, unnamed) {
			unnamed++
		}
		if rest = ir.Exactly(int64(unnamed)); len(ids) == 0 {
			name = Any
		}
	}
	policy = append(policy, Architecture{Name: name, Rules: e.rules(rest, share)})
	for _, a := range policy {
		a.nameSyscalls()
	}
	return policy
}

// testedArchitectures also reports whether f does nothing with arch but test it for equality with those.
func testedArchitectures(f *ir.Func) (ids []uint32, onlyCompared bool) {
	uses, others := f.UseCounts(), 0
	for v := range f.Values() {
		if isArch(v) {
			others += uses[v.ID]
		} else if (v.Op == ir.OpEq || v.Op == ir.OpNe) && isArch(v.Args[0]) && v.Args[1].Op == ir.OpConst {
			ids = append(ids, uint32(v.Args[1].Aux))
			others--
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), others == 0
}

func isArch(v *ir.Value) bool { return v.Op == ir.OpLoadField && v.Aux == archOffset }

func architectureName(id uint32) string {
	// The library has no names for these.
	newer := map[uint32]string{0xc00000f3: "riscv64", 0xc0000102: "loongarch64"}
	if name := arch.AuditArch(id).String(); !strings.HasPrefix(name, "unknown") {
		return name
	} else if name, ok := newer[id]; ok {
		return name
	}
	return fmt.Sprintf("%#x", id)
}

// Syscalls returns the names of the system calls of a, by number.
func (a Architecture) Syscalls() map[uint32]string {
	names := map[uint32]string{}
	for _, info := range []*arch.Info{arch.X86_64, arch.X32, arch.I386, arch.AARCH64, arch.ARM} {
		if a.ID == nil || *a.ID != uint32(info.ID) {
			continue
		}
		for nr, name := range info.SyscallNumbers {
			if info == arch.X32 {
				name = "x32:" + name
			}
			names[uint32(nr|info.SeccompMask)] = name
		}
	}
	return names
}

func (a Architecture) nameSyscalls() {
	names := a.Syscalls()
	numbers := slices.Sorted(maps.Keys(names))
	for i := range a.Rules {
		rule := &a.Rules[i]
		for rule.Syscalls = []string{}; len(numbers) > 0 && numbers[0] <= rule.Last; numbers = numbers[1:] {
			rule.Syscalls = append(rule.Syscalls, names[numbers[0]])
		}
	}
}
