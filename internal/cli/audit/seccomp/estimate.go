package seccomp

import (
	"math"
	"math/bits"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	nrOffset   = 0
	archOffset = 4

	// maxRules is more than a filter of Linux's 4,096 instructions can tell apart by
	// comparing. Each of 32 levels of halving may add one after the limit is met.
	maxRules = 1 << 13

	// startCost is the steps that a run takes before its first value.
	startCost = 256

	// computed stands for an action that is not a constant.
	computed = "COMPUTED"
)

// maxSteps bounds the values that are evaluated for one filter. The largest
// that Linux takes need a fraction of it, unless they compute with the number.
const maxSteps = 1 << 26

// estimate stands in for the exact policy of a filter that computes too much. Each
// rule has a set of actions that holds the real one.
func estimate(f *ir.Func) []Architecture {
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
		rest = ir.Exactly(int64(unnamed))
		if len(ids) == 0 {
			name = Any
		}
	}
	return append(policy, Architecture{Name: name, Rules: e.rules(rest, share)})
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

// inputs is a set of members of seccomp_data, by their index in linux.Fields.
type inputs uint16

const numberInput inputs = 1

// fact is what is known of a value, and the inputs that keep it from being a constant.
type fact struct {
	ir.Range
	from inputs
}

// evaluator runs a filter on a range of numbers at once. A filter has no
// loops, so one walk over its blocks takes all paths.
type evaluator struct {
	f       *ir.Func
	facts   []fact // by ID
	reached []bool
	steps   int
}

func newEvaluator(f *ir.Func) *evaluator {
	return &evaluator{f: f, facts: make([]fact, f.NumValues()), reached: make([]bool, len(f.Blocks))}
}

// rules halves the numbers until the outcome for each part no longer depends on
// the number. When steps or rules run out, the parts that are left say that it does.
func (e *evaluator) rules(architecture ir.Range, steps int) (rules []Rule) {
	e.steps = steps
	var cover func(first, last uint32)
	cover = func(first, last uint32) {
		actions, from := e.run(ir.Between(int64(first), int64(last)), architecture)
		if from&numberInput != 0 && first < last && e.steps > 0 && len(rules) < maxRules-32 {
			middle := first + (last-first)/2
			cover(first, middle)
			cover(middle+1, last)
			return
		}
		outcome := Outcome{Actions: actions, DependsOn: from.names(), Cases: []Case{}}
		if n := len(rules) - 1; n >= 0 && slices.Equal(rules[n].Actions, actions) && slices.Equal(rules[n].DependsOn, outcome.DependsOn) {
			rules[n].Last = last
		} else {
			rules = append(rules, Rule{First: first, Last: last, Outcome: outcome})
		}
	}
	cover(0, math.MaxUint32)
	return rules
}

func (in inputs) names() []string {
	names := []string{}
	for i, field := range linux.Fields(linux.SeccompContext) {
		if in&(1<<i) != 0 {
			names = append(names, field.Name)
		}
	}
	return names
}

func (e *evaluator) run(numbers, architecture ir.Range) (actions []string, from inputs) {
	clear(e.reached)
	e.reached[0], e.steps = true, e.steps-startCost-len(e.reached)/16
	for _, b := range e.f.Blocks {
		if !e.reached[b.ID] {
			continue
		}
		e.steps -= 1 + len(b.Values)
		for _, v := range b.Values {
			e.facts[v.ID] = e.value(v, numbers, architecture)
		}
		succs := b.Succs
		switch b.Exit {
		case ir.ExitBranch:
			condition := e.of(b.Control)
			if c, known := condition.Const(); known {
				succs = succs[1-c:][:1]
			}
			from |= condition.from
		case ir.ExitReturn:
			result := e.of(b.Results[0])
			actions, from = append(actions, action(result.Range)), from|result.from
		}
		for _, edge := range succs {
			e.follow(edge)
		}
	}
	slices.Sort(actions)
	actions = slices.Compact(actions)
	if len(actions) == 1 && actions[0] != computed {
		from = 0
	}
	return actions, from
}

func (e *evaluator) follow(edge ir.Edge) {
	for i, p := range edge.To.Params {
		arg := e.of(edge.Args[i])
		if old := e.facts[p.ID]; e.reached[edge.To.ID] {
			arg = fact{arg.Union(old.Range), arg.from | old.from}
		}
		e.facts[p.ID] = arg
	}
	e.reached[edge.To.ID] = true
}

func (e *evaluator) of(v *ir.Value) fact {
	if v.Op.IsLeaf() {
		return fact{Range: v.Range}
	}
	return e.facts[v.ID]
}

func (e *evaluator) value(v *ir.Value, numbers, architecture ir.Range) fact {
	f := fact{Range: ir.Infer(v, func(arg *ir.Value) ir.Range { return e.of(arg).Range })}
	for _, arg := range v.Args {
		f.from |= e.of(arg).from
	}
	if v.Op == ir.OpLoadField {
		f.from = 1 << slices.IndexFunc(linux.Fields(linux.SeccompContext), func(field linux.Field) bool { return int64(field.Offset) == v.Aux })
		switch v.Aux {
		case nrOffset:
			f.Range = numbers
		case archOffset:
			f.Range = architecture
		}
	}
	// A mask keeps the order if it takes none of the bits that vary, as the test
	// for the x32 ABI does, or all of them, as truncation does.
	if x, mask, ok := v.WithConst(ir.OpAnd); ok {
		r := e.of(x)
		if varying := uint64(1)<<bits.Len64(uint64(r.Min^r.Max)) - 1; mask&varying == 0 || mask&varying == varying {
			f.Range = ir.Between(r.Min&int64(mask), r.Max&int64(mask))
		}
	}
	if _, known := f.Const(); known {
		f.from = 0
	}
	return f
}

func action(r ir.Range) string {
	if c, known := r.Const(); known {
		return linux.SeccompAction(uint32(c))
	}
	return computed
}
