package difftest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/player"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/internal/test/reference"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Compiled code does not count loops as the interpreter does: short ones are
// free, and others may be paid for in advance. So a run that ends within
// endless rounds gets an ample budget, and any other a scant one. If free
// loops take that to its end all the same, the interpreter goes on for longer.
const (
	endless      = 6_000
	patience     = 1 << 20
	ampleBudget  = 1 << 30
	scantBudget  = 100
	objectBudget = 1 << 16

	seccompDataSize = 64
)

// oracle knows what the runs of one program should do.
type oracle struct {
	report   *Report
	object   *object.Object
	runs     []player.Run
	want     []reference.Outcome // nil if the variants are compared with each other
	variants []*variant
}

// newOracles returns a report for each program, and an oracle for each that can be read.
func newOracles(programs []synth.Program) (reports []Report, oracles []*oracle) {
	reports = make([]Report, len(programs))
	for i, p := range programs {
		reports[i].Program = p
		if obj, err := p.Object(); err != nil {
			reports[i].Failure = &Failure{Stage: "read", Detail: err.Error()}
		} else {
			oracles = append(oracles, newOracle(&reports[i], obj))
		}
	}
	return reports, oracles
}

func newOracle(r *Report, obj *object.Object) *oracle {
	o, program, m := &oracle{report: r, object: obj}, obj.Programs[0], machine(obj, endless)
	for i, input := range synth.Inputs() {
		run := player.Run{Input: input, WireLen: len(input), Budget: objectBudget}
		switch {
		case program.Type.IsClassic():
			rules := isa.RulesSocket
			switch program.Type {
			case ir.ProgramPcap:
				rules, run.WireLen = isa.RulesPcap, len(input)+i%3*700
			case ir.ProgramSeccomp:
				rules, run.WireLen = isa.RulesSeccomp, seccompDataSize
				run.Input = slices.Concat(input, make([]byte, seccompDataSize))[:seccompDataSize]
			}
			result, err := reference.Classic(program.Classic, rules, run.Input, uint32(run.WireLen))
			o.want = append(o.want, reference.Outcome{Result: uint64(result), Err: err, Memory: run.Input})
		case program.Type == ir.ProgramRaw:
			want := m.Run(input)
			run.Budget = ampleBudget
			if errors.Is(want.Err, reference.ErrUnspecified) || errors.Is(want.Err, rt.BudgetSpent) {
				run.Budget = scantBudget
			}
			o.want = append(o.want, want)
		}
		o.runs = append(o.runs, run)
	}
	return o
}

// Bytecode returns the code of an object that was read from bytecode or assembly.
func Bytecode(obj *object.Object) []byte {
	var code []isa.Instruction
	for _, f := range obj.Funcs {
		for _, insn := range f.Code {
			code = append(code, insn.Instruction)
		}
	}
	if obj.BigEndian {
		return isa.Encode(code, binary.BigEndian)
	}
	return isa.Encode(code, binary.LittleEndian)
}

func machine(obj *object.Object, budget int) *reference.Machine {
	m := &reference.Machine{Code: Bytecode(obj), BigEndian: obj.BigEndian, Budget: budget, Helpers: map[uint64]reference.Helper{}}
	for id, size := range player.Helpers {
		m.Helpers[uint64(id)] = reference.Helper{Size: size, Call: player.Stir}
	}
	return m
}

func (o *oracle) judge() {
	r := o.report
	if r.Failure != nil {
		return
	}
	for _, v := range o.variants {
		for i, got := range v.outcomes {
			if got.Crash != "" {
				v.fail("crash", fmt.Sprintf("%s\ninput %x", got.Crash, o.runs[i].Input))
				return
			}
		}
	}
	plain, optimised := o.variants[0], o.variants[len(o.variants)-1]
	for i, run := range o.runs {
		want := plain.outcomes[i]
		switch {
		case o.want == nil && (want.Fault == rt.BudgetSpent || optimised.outcomes[i].Fault == rt.BudgetSpent):
			return // the maps may differ from here on
		case o.want != nil && errors.Is(o.want[i].Err, reference.ErrUnspecified):
			continue
		}
		for _, v := range o.variants {
			got := v.outcomes[i]
			if o.want != nil {
				did := o.want[i]
				if errors.Is(did.Err, rt.BudgetSpent) && got.Fault != rt.BudgetSpent {
					did = machine(o.object, patience).Run(run.Input)
				}
				if errors.Is(did.Err, reference.ErrUnspecified) {
					continue
				}
				want = expected(did, got)
			}
			if !same(got, want) {
				v.fail("run", fmt.Sprintf("\n got %s\nwant %s\ninput %x", describe(got), describe(want), run.Input))
				return
			}
		}
		r.Compared++
		if want.Fault != 0 {
			r.Faults++
		}
	}
}

// expected returns what the interpreter did, taking from got what is unspecified.
func expected(did reference.Outcome, got player.Outcome) player.Outcome {
	want := player.Outcome{Result: did.Result, Memory: slices.Clone(did.Memory)}
	if did.VagueResult {
		want.Result = got.Result
	}
	for i, vague := range did.VagueMemory {
		if vague {
			want.Memory[i] = got.Memory[i]
		}
	}
	if fault, ok := errors.AsType[*rt.Fault](did.Err); ok {
		want.Fault, want.Insn = fault.Kind, fault.Insn
		if fault.Kind == rt.BudgetSpent {
			want.Insn, want.Memory = got.Insn, got.Memory
		}
	}
	return want
}

func same(x, y player.Outcome) bool {
	// Which of the two a pointer gets depends on what the compiler knows of it.
	stray := func(kind rt.FaultKind) bool { return kind == rt.BadPointer || kind == rt.OutOfBounds }
	return (x.Fault == y.Fault || stray(x.Fault) && stray(y.Fault)) && x.Insn == y.Insn && x.Result == y.Result &&
		slices.Equal(x.Memory, y.Memory) && x.State == y.State
}

func describe(o player.Outcome) string {
	end := fmt.Sprintf("%#x", o.Result)
	if o.Fault != 0 {
		end = fmt.Sprintf("%v at instruction %d", o.Fault, o.Insn)
	}
	return fmt.Sprintf("%s, memory %x %s", end, o.Memory, o.State)
}
