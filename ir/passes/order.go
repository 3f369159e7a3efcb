package passes

import (
	"fmt"
	"slices"
)

// constraint says that one pass runs before another.
type constraint struct{ first, then, why string }

// order gives the reasons for the order of the table. Every pass has at least one.
var order = []constraint{
	{"simplify", "infer regions", "a call starts out with five arguments, and the unused ones would carry pointers away"},
	{"infer regions", "keys in registers", "it takes a known map, and a key in known memory"},
	{"keys in registers", "promote stack", "a key that is passed as a buffer pins its slots"},
	{"promote stack", "simplify promoted", "promotion leaves the shifts and masks that join and split slots"},
	{"simplify promoted", "merge counters", "a counter that was spilled is a parameter only now"},
	{"merge counters", "prove", "the test of one counter then bounds the others"},
	{"simplify promoted", "restore choices", "a sign that was spilled is seen to be one only now"},
	{"restore choices", "thread jumps", "the test of the chosen error then goes away"},
	{"prove", "unmerge tails", "only a check that is left shows a merged tail"},
	{"unmerge tails", "join stores", "a check between two stores keeps them apart"},
	{"thread jumps", "prove", "a flag hides what each path has tested"},
	{"prove", "thread decided jumps", "narrower ranges decide more tests"},
	{"prove", "drop dead stores", "an access at an unbounded offset may read the whole frame"},
	{"simplify promoted", "find texts", "a part of a string may come from a spilled constant"},
	{"find texts", "drop dead stores", "it leaves the stores that spelled a string dead"},
	{"drop dead stores", "cut frames", "a dead store would keep its slot in memory"},
	{"prove", "join loads", "a check between narrow loads keeps them apart"},
	{"join loads", "network order", "only a whole field has a byte order"},
	{"flatten switches", "network order", "a test for less-than forbids swapping, and one for equality does not"},
	{"thread decided jumps", "sign errors", "threading removes most of the parameters that carry an error"},
	{"network order", "join stores", "halves join only when they have one byte order"},
	{"prove", "trim budget", "it needs the bounds of counters"},
	{"trim budget", "unrotate loops", "it counts the rounds of a loop whose test is still at the end"},
	{"sign errors", "narrow", "narrowing would hide the masks by which a C int is recognised"},
	{"unrotate loops", "prove again", "a test at the head bounds the whole body"},
	{"thread decided jumps", "conditions as bits", "a flag that is tested is threaded away, and only one that is computed with is left"},
	{"conditions as bits", "copy tails", "a copy of the tail would part the two ways to its number"},
	{"copy tails", "prove again", "each copy has the facts of its own path"},
	{"copy tails", "derive parameters", "a join that only returns is better copied"},
	{"thread decided jumps", "derive parameters", "threading would take the new tests away again"},
	{"prove again", "join byte tests", "a check between two tests keeps them apart"},
	{"prove again", "sum words", "a loop with a check left in it does more than add"},
	{"prove again", "sink", "folding would share again what has been moved apart"},
	{"sink", "type memory", "no pass before it knows that a view and what it views are one memory"},
	{"type memory", "split large functions", "a part knows neither the tests before it nor the locals of the frame"},
	{"sink", "split large functions", "values that have sunk need not be passed to the part"},
	{"split large functions", "mark shared", "it comes last, to cover the accesses that any pass has added"},
}

// checkOrder reports a broken constraint, or a pass whose place has no reason.
func checkOrder(passes []pass, constraints []constraint) error {
	index := func(name string) int { return slices.IndexFunc(passes, func(p pass) bool { return p.name == name }) }
	for _, c := range constraints {
		if first := index(c.first); first < 0 || index(c.then) <= first {
			return fmt.Errorf("pass %q must run before %q: %s", c.first, c.then, c.why)
		}
	}
	for _, p := range passes {
		if !slices.ContainsFunc(constraints, func(c constraint) bool { return c.first == p.name || c.then == p.name }) {
			return fmt.Errorf("order.go gives no reason for the place of pass %q", p.name)
		}
	}
	return nil
}
