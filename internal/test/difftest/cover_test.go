package difftest

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/probe"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
)

// The counters are passed in the same order before and after the passes, they
// add up, and neither they nor the observations change a result.
func TestCountersSurviveThePasses(t *testing.T) {
	const programs = 150
	compared := 0
	for seed := range uint64(programs) {
		_, oracles := newOracles([]synth.Program{synth.Generate(seed)})
		o := oracles[0]
		lifted, err := lift.Covered(o.object)
		if err != nil {
			t.Fatal(err)
		}
		optimised, _ := lift.Covered(o.object)
		probe.Calls(optimised)
		if err := passes.Run(optimised, passes.Options{Check: true}); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		probe.Comparisons(optimised)
		if err := optimised.Check(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for i := 0; lifted.Programs[0].Type == ir.ProgramRaw && i < len(o.runs); i++ {
			if o.want[i].Err != nil {
				continue
			}
			want, before := evaluateCounting(lifted, o.runs[i])
			got, after := evaluateCounting(optimised, o.runs[i])
			if !reflect.DeepEqual(got, want) || !slices.Equal(before, after) {
				t.Fatalf("seed %d, input %d: %+v through %v, but before the passes %+v through %v", seed, i, got, after, want, before)
			}
			if !addsUp(lifted.Coverage, after, strings.Contains(o.report.Source, "skb[")) {
				t.Fatalf("seed %d, input %d: the counts of %v do not add up", seed, i, after)
			}
			compared++
		}
	}
	if compared < programs {
		t.Errorf("only %d runs were compared", compared)
	}
}

// addsUp reports whether each block was left as often as it ran, and but for an entry also entered.
// A legacy load may end a function between two blocks.
func addsUp(c *ir.Coverage, passed []int64, hasLegacyLoads bool) bool {
	counts := make([]int, c.Counters)
	for _, counter := range passed {
		counts[counter]++
	}
	for _, f := range c.Funcs {
		entered := make([]int, len(f.Blocks))
		for _, b := range f.Blocks {
			for arm, succ := range b.Succs {
				if b.Branch == nil {
					entered[succ] += counts[b.Counter]
				} else {
					entered[succ] += counts[b.Branch.Arms[arm]]
				}
			}
		}
		for id, b := range f.Blocks {
			left := b.Branch == nil || counts[b.Branch.Arms[0]]+counts[b.Branch.Arms[1]] == counts[b.Counter]
			lost := entered[id] - counts[b.Counter]
			if !left || id > 0 && (lost < 0 || lost > 0 && !hasLegacyLoads) {
				return false
			}
		}
	}
	return len(passed) > 0
}
