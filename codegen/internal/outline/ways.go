package outline

import (
	"regexp"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A way out of a region is the number of an exit, or this.
const returning = -1

// test is how a caller sees that a part has left by some way.
type test struct {
	way  int
	when *syntax.Expr
	flag Flag // empty if a result that is there anyway shows it
}

// chooseTests finds a test for all ways but one. Best is a result that only one
// way needs and that is never zero there, as in C's `if (entry)` and `if (err)`.
func (c *cutter) chooseTests() {
	ways := slices.Clone(c.exits)
	if c.returns {
		ways = append(ways, returning)
	}
	var witnessed []test
	for _, exit := range slices.Backward(c.exits) {
		if v := c.witness(exit); v != nil && len(ways) > 1 {
			witnessed = append(witnessed, test{way: exit, when: syntax.Binary(syntax.Use(v), "!=", syntax.Zero(v.Type))})
			ways = slices.DeleteFunc(ways, func(way int) bool { return way == exit })
		}
	}
	for _, way := range slices.Backward(ways[1:]) {
		c.addFlag(way)
	}
	c.tests, c.otherwise = append(c.tests, witnessed...), ways[0]
}

func (c *cutter) witness(exit int) *syntax.Var {
	for _, v := range c.needed[exit] {
		elsewhere := slices.ContainsFunc(c.exits, func(other int) bool { return other != exit && slices.Contains(c.needed[other], v) })
		if !elsewhere && syntax.Zero(v.Type).IsLiteral() && c.isNonzero(v, c.members, exit) {
			return v
		}
	}
	return nil
}

func (c *cutter) addFlag(way int) {
	flag := OK
	switch {
	case way == returning && len(c.slots) > 0:
		flag = Done
	case slices.ContainsFunc(c.part.Flags, Flag.isGood):
		flag = Skip
	case isPredicate(c.call):
		flag = Proceed
	}
	v := &syntax.Var{Hint: string(flag), Type: syntax.Name("bool"), Flag: true}
	t := test{way, syntax.Use(v), flag}
	if flag.isGood() {
		t.when = t.when.Not()
	}
	c.flags, c.part.Flags, c.tests = append(c.flags, v), append(c.part.Flags, flag), append(c.tests, t)
}

// isGood reports whether a flag is true on all ways but its own.
func (f Flag) isGood() bool { return f == OK || f == Proceed }

// signal returns the flags for a way.
func (c *cutter) signal(way int) (values []*syntax.Expr) {
	for _, t := range c.tests[:len(c.flags)] {
		if (t.way == way) != t.flag.isGood() {
			values = append(values, yes)
		} else {
			values = append(values, no)
		}
	}
	return values
}

var predicateName = regexp.MustCompile(`(^|_)(is|has|can|should|needs?|must)(_|$)`)

// isPredicate reports whether a reader would take a flag for the answer of the
// C function, of which it may well be the opposite.
func isPredicate(call *ir.InlinedCall) bool {
	if call == nil {
		return false
	}
	if proto := call.Func.Proto; proto != nil {
		result, isInt := btf.As[*btf.Int](proto.Return)
		if isInt && result.Encoding == btf.Bool {
			return true
		}
	}
	return predicateName.MatchString(call.Func.Name)
}
