package difftest

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/reference"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// randomRule draws on few offsets and constants, so that rules have tests in common and packets match them.
func randomRule(r *rand.Rand, constants int) []isa.ClassicInstruction {
	oneOf := func(ops ...isa.ClassicOpcode) isa.ClassicOpcode { return ops[r.IntN(len(ops))] }
	tests := 1 + r.IntN(5)
	var code []isa.ClassicInstruction
	for i := range tests {
		load := isa.ClassicInstruction{Op: oneOf(0x30, 0x30, 0x30, 0x28, 0x50), K: uint32(i + r.IntN(2))}
		// ldxb, and, add x, div x, st, ld M, tax, len; or nothing, as ja +0.
		other := isa.ClassicInstruction{Op: oneOf(0x05, 0x05, 0x05, 0x05, 0x05, 0x05, 0xb1, 0x54, 0x0c, 0x3c, 0x02, 0x60, 0x07, 0x80)}
		if other.Op == 0x54 {
			other.K = 1
		}
		if r.IntN(4) == 0 {
			load = isa.ClassicInstruction{Op: 0x05} // so that one value is tested again
		}
		skip := func() uint8 { return uint8(min(3*r.IntN(3), 3*(tests-1-i)+r.IntN(3))) }
		code = append(code, load, other, isa.ClassicInstruction{Op: oneOf(0x15, 0x15, 0x15, 0x25, 0x45, 0x1d), True: skip(), False: skip(), K: uint32(r.IntN(constants))})
	}
	if r.IntN(10) == 0 { // sub #1; jset #3, loop
		code = append(code, isa.ClassicInstruction{Op: 0x14, K: 1}, isa.ClassicInstruction{Op: 0x45, K: 3, False: 1}, isa.ClassicInstruction{Op: 0x05, K: 1<<32 - 3})
	}
	return append(code, isa.ClassicInstruction{Op: isa.ClassicReturnK, K: 96}, isa.ClassicInstruction{Op: isa.ClassicReturnK}, isa.ClassicInstruction{Op: isa.ClassicReturnA})
}

func TestRuleSetGivesEachRulesResult(t *testing.T) {
	matched := 0
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		set, constants := &object.Program{Name: "match", Type: ir.ProgramPcap}, 3+int(seed%2)*20
		for i := range 1 + r.IntN(64) {
			set.Rules = append(set.Rules, &object.Program{Name: fmt.Sprint(i), Type: ir.ProgramPcap, Classic: randomRule(r, constants)})
		}
		m, err := lift.Module(&object.Object{Programs: []*object.Program{set}})
		if err == nil {
			err = passes.Run(m, passes.Options{Check: true})
		}
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for range 150 {
			packet := make([]byte, r.IntN(12))
			for i := range packet {
				packet[i] = byte(r.IntN(constants) * r.IntN(2))
			}
			matched += checkRules(t, m, set.Rules, packet, len(packet)+r.IntN(2))
		}
	}
	if matched < 10_000 {
		t.Errorf("only %d rules matched", matched)
	}
}

// checkRules returns how many rules match.
func checkRules(t *testing.T, m *ir.Module, rules []*object.Program, packet []byte, wireLen int) (matched int) {
	ctx := rt.BorrowBytes(packet)
	defer ctx.Release()
	results, err := (&evaluator{run: ctx.Start(rt.NewBuilder(rt.ObjectSpec{}, nil).Object()), input: packet}).call(m.Programs[0].Func, []datum{{n: uint64(wireLen)}})
	if err != nil {
		t.Fatal(err)
	}
	for i, rule := range rules {
		want, err := reference.Classic(rule.Classic, isa.RulesPcap, packet, uint32(wireLen))
		if got := results[0].n>>i&1 != 0; err != nil || got != (want != 0) {
			t.Fatalf("rule %d on %x of %d bytes gives %t, want %d (%v)\n%s", i, packet, wireLen, got, want, err, isa.ClassicListing(rule.Classic))
		}
		if want != 0 {
			matched++
		}
	}
	return matched
}
