package lift

import (
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/internal/decision"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// ruleSet lifts some capture filters as one program, whose result has a bit for each.
type ruleSet struct {
	*build.Builder
	rules           []*object.Program
	packet, wireLen *ir.Value
	matches         *ir.Value
}

func liftRules(b *build.Builder, p *object.Program) {
	t := newTracer(b.Module)
	goals := make([]decision.Goal, len(p.Rules))
	for i, rule := range p.Rules {
		goals[i] = decision.Goal{Node: t.trace(i, rule.Classic), Bits: 1 << i}
		b.Program.Rules = append(b.Program.Rules, rule.Name)
	}
	b.Program.LinkType, b.Disassemble = p.LinkType, func(int) string { return "" }
	s := &ruleSet{Builder: b, rules: p.Rules, matches: b.Const(0)}
	s.wireLen, s.packet = b.NewParam(b.Block, ir.TypeInt), b.Emit(ir.OpPacket, ir.TypeMemory)
	s.steps(t.graph.Plan(goals))
	b.Block.Return(s.matches)
}

func (s *ruleSet) steps(steps []decision.Step) {
	for _, step := range steps {
		switch {
		case step.Node == decision.Accept:
			s.matches = s.OpConst(ir.OpOr, s.matches, step.Bits)
		case step.Node != nil:
			s.goal(step.Goal)
		case step.Switch != nil:
			s.choice(step)
		default:
			var yes, no build.Label
			s.If(s.condition(step.Test, step.Length), &yes, &no, nil)
			s.arms([]*build.Label{&yes, &no}, step.Then, step.Else)
		}
	}
}

func (s *ruleSet) choice(step decision.Step) {
	x := s.value(step.Switch, map[*ir.Value]*ir.Value{})
	var labels []*build.Label
	var arms [][]decision.Step
	for _, c := range step.Cases {
		labels, arms = append(labels, &build.Label{}), append(arms, c.Then)
		for _, value := range c.Values {
			s.GotoIf(s.OpConst(ir.OpEq, x, value), labels[len(labels)-1], nil)
		}
	}
	otherwise := &build.Label{}
	s.Goto(otherwise, nil)
	s.arms(append(labels, otherwise), append(arms, step.Else)...)
}

// arms puts some steps at each label, and goes on where they all end.
func (s *ruleSet) arms(labels []*build.Label, steps ...[]decision.Step) {
	var done build.Label
	before := s.matches
	for i, label := range labels {
		if label.Reached() {
			s.Enter(label, false)
			s.matches = before
			s.steps(steps[i])
			s.Goto(&done, build.Vars{s.matches})
		}
	}
	s.matches = s.Enter(&done, false)[0]
}

// goal lifts one graph as it is.
func (s *ruleSet) goal(goal decision.Goal) {
	labels := map[*decision.Node]*build.Label{decision.Accept: {}, decision.Reject: {}}
	for work := []*decision.Node{goal.Node}; len(work) > 0; work = work[1:] {
		if n := work[0]; n != nil && labels[n] == nil {
			labels[n], work = &build.Label{}, append(work, n.Yes, n.No)
		}
	}
	accept, reject := labels[decision.Accept], labels[decision.Reject]
	s.Goto(labels[goal.Node], nil)
	for _, n := range slices.SortedFunc(maps.Keys(labels), func(a, b *decision.Node) int { return b.ID - a.ID }) {
		switch _, isLength := n.Length(); {
		case n.Rule != nil:
			s.Enter(labels[n], false)
			s.ask(s.rules[*n.Rule], accept, reject)
		case isLength:
			s.Enter(labels[n], false)
			s.If(s.condition(nil, n.Needs), labels[n.Yes], reject, nil)
		case n.Test != nil:
			s.Enter(labels[n], false)
			s.If(s.condition(n.Test, 0), labels[n.Yes], labels[n.No], nil)
		}
	}
	s.arms([]*build.Label{accept, reject}, []decision.Step{{Goal: decision.Goal{Node: decision.Accept, Bits: goal.Bits}}}, nil)
}

// ask lifts the code of a filter that is no graph, because it loops or has too many paths.
func (s *ruleSet) ask(rule *object.Program, accept, reject *build.Label) {
	c := &classic{Builder: s.Builder, code: rule.Classic, rules: ir.ProgramPcap, packet: s.packet, wireLen: s.wireLen}
	c.needed = c.neededLengths()
	c.finish = func(result *ir.Value) { s.If(s.OpConst(ir.OpNe, s.Truncate(result, 4), 0), accept, reject, nil) }
	walk(s.Builder, flowOf(len(c.code), c.successors), c.startVars(), c.instruction)
	s.Pos = ir.Pos{}
}

// condition returns a test of the graph, or without one, whether the packet has some length.
func (s *ruleSet) condition(test *ir.Value, length int64) *ir.Value {
	if test == nil {
		return s.Op(ir.OpLe, s.Int(length), s.Emit(ir.OpLen, ir.TypeInt, s.packet))
	}
	return s.value(test, map[*ir.Value]*ir.Value{})
}

// value computes a value of the tracer's function here.
func (s *ruleSet) value(v *ir.Value, copies map[*ir.Value]*ir.Value) *ir.Value {
	switch {
	case v.Op.IsLeaf():
		return s.Leaf(v.Op, v.Type, v.Aux)
	case v.Op == ir.OpParam:
		return s.wireLen
	case v.Op == ir.OpPacket:
		return s.packet
	case copies[v] == nil:
		w := s.CopyValue(v)
		for i, arg := range v.Args {
			w.Args[i] = s.value(arg, copies)
		}
		w.Pos = s.Pos
		copies[v] = s.Add(w)
	}
	return copies[v]
}
