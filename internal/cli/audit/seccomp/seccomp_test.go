package seccomp

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/net/bpf"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

const allow, errno = 0x7fff0000, 0x50000

func objectOf(t *testing.T, filter []bpf.Instruction) *object.Object {
	t.Helper()
	raw, err := bpf.Assemble(filter)
	if err != nil {
		t.Fatal(err)
	}
	listing := fmt.Sprintln(len(raw))
	for _, insn := range raw {
		listing += fmt.Sprintln(insn.Op, insn.Jt, insn.Jf, insn.K)
	}
	obj, err := object.Read("filter", []byte(listing), object.Options{Type: "seccomp"})
	if err != nil {
		t.Fatal(err)
	}
	return obj
}

func policyOf(t *testing.T, filter []bpf.Instruction) []Architecture {
	t.Helper()
	obj := objectOf(t, filter)
	return Policy(obj, funcOf(t, obj))
}

func funcOf(t *testing.T, obj *object.Object) *ir.Func {
	t.Helper()
	m, err := lift.Module(obj)
	if err == nil {
		err = passes.Run(m, passes.Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return m.Programs[0].Func
}

var constants = []uint32{0, 1, 2, 7, 59, 60, 255, 1 << 30, 0xc000003e, 0x40000003, 1<<32 - 1}

func randomFilter(r *rand.Rand) []bpf.Instruction {
	const length = 24
	filter := []bpf.Instruction{bpf.LoadAbsolute{Size: 4}}
	for i := 1; i < length; i++ {
		k, skip := constants[r.IntN(len(constants))], func() uint8 { return uint8(r.IntN(min(length-i, 6))) }
		filter = append(filter, []bpf.Instruction{
			bpf.LoadAbsolute{Off: []uint32{0, 0, 4, 16}[r.IntN(4)], Size: 4},
			bpf.JumpIf{Cond: bpf.JumpEqual, Val: k, SkipTrue: skip(), SkipFalse: skip()},
			bpf.JumpIf{Cond: bpf.JumpTest(r.IntN(6)), Val: k, SkipTrue: skip(), SkipFalse: skip()},
			bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: 1 << (28 + r.IntN(4)), SkipTrue: skip()},
			bpf.ALUOpConstant{Op: bpf.ALUOpSub, Val: k},
			bpf.RetConstant{Val: errno | uint32(i)},
		}[r.IntN(6)])
	}
	return append(filter, bpf.RetConstant{Val: allow})
}

// Whatever an interpreter answers must be among the actions of the rule for that call.
func TestAgainstInterpreter(t *testing.T) {
	r, decided, asked := rand.New(rand.NewPCG(1, 2)), 0, 0
	for n := range 80 {
		filter := randomFilter(r)
		vm, err := bpf.NewVM(filter)
		if err != nil {
			t.Fatal(err)
		}
		policy := policyOf(t, filter)
		if n%2 == 0 {
			policy = estimate(funcOf(t, objectOf(t, filter)))
		}
		for range 100 {
			pick := func() uint32 { return constants[r.IntN(len(constants))] + uint32(r.IntN(3)) - 1 }
			nr, id, data := pick(), pick(), make([]byte, 64)
			for offset, word := range map[int]uint32{0: nr, 4: id, 16: pick()} {
				binary.BigEndian.PutUint32(data[offset:], word) // as that interpreter loads
			}
			result, err := vm.Run(data)
			if err != nil {
				t.Fatal(err)
			}
			rules := policy[slices.IndexFunc(policy, func(a Architecture) bool { return a.ID == nil || *a.ID == id })].Rules
			rule := rules[slices.IndexFunc(rules, func(rule Rule) bool { return rule.First <= nr && nr <= rule.Last })]
			if want := linux.SeccompAction(uint32(result)); !slices.Contains(rule.Actions, want) {
				t.Fatalf("call %#x of %#x gets %s, and the rule is %+v\n%v", nr, id, want, rule, filter)
			}
			if asked++; len(rule.Actions) == 1 {
				decided++
			}
		}
	}
	if decided < asked/2 {
		t.Errorf("only %d of %d calls have a single action", decided, asked)
	}
}

func TestLongestFilterIsDecided(t *testing.T) {
	filter := []bpf.Instruction{bpf.LoadAbsolute{Size: 4}}
	for nr := range uint32(2000) {
		filter = append(filter, bpf.JumpIf{Val: 2 * nr, SkipFalse: 1}, bpf.RetConstant{Val: allow})
	}
	rules := policyOf(t, append(filter, bpf.RetConstant{}))[0].Rules
	if len(rules) != 4000 || slices.ContainsFunc(rules, func(r Rule) bool { return len(r.Actions) != 1 }) {
		t.Errorf("got %d rules, the last %+v; want 4000 with one action each", len(rules), rules[len(rules)-1])
	}
}

func TestComputingWithTheNumberEnds(t *testing.T) {
	rules := policyOf(t, []bpf.Instruction{
		bpf.LoadAbsolute{Size: 4}, bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: 1, SkipFalse: 1}, bpf.RetConstant{Val: allow}, bpf.RetConstant{},
	})[0].Rules
	first, last := rules[1], rules[len(rules)-1]
	if !slices.Equal(first.Actions, []string{"ALLOW"}) || !slices.Equal(last.DependsOn, []string{"nr"}) || len(rules) > maxRules {
		t.Errorf("got %d rules, with %+v and %+v", len(rules), first, last)
	}
}
