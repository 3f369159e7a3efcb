package seccomp

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/bdd"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

// A box is a set of calls that restricts each member on its own.
type box [numFields]bdd.Node

func (s space) inside(b box) bdd.Node {
	set := bdd.True
	for _, side := range slices.Backward(b[:]) {
		set = s.And(side, set)
	}
	return set
}

// describe spells a set of calls as alternatives, such as
//
//	args[0] in {1, 2}
//	args[0] == 16 && (args[1] & 0xf) == 3
//
// It takes a call that is not yet covered, widens each of its members as far as
// the set allows, and repeats. A set with too many alternatives, as that of
// args[0] < args[1], is not spelled exactly: then there are a few examples.
func (s space) describe(set bdd.Node) (alternatives []string, exact bool) {
	const maxAlternatives, examples = 128, 3
	masks, left := s.support(set), set
	for left != bdd.False {
		if len(alternatives) == maxAlternatives {
			return alternatives[:examples], false
		}
		b := s.widen(s.least(left), masks, set)
		terms, ok := s.terms(&b, left)
		if !ok {
			return append([]string{}, alternatives[:min(len(alternatives), examples)]...), false
		}
		alternatives, left = append(alternatives, strings.Join(terms, " && ")), s.AndNot(left, s.inside(b))
	}
	return alternatives, true
}

func (s space) widen(c, masks call, set bdd.Node) (b box) {
	for field := range b {
		b[field] = s.where(field, masks[field], c[field])
	}
	for field, mask := range slices.Backward(masks[:]) {
		b[field] = bdd.True
		if mask != 0 {
			b[field] = s.Not(s.project(s.AndNot(s.inside(b), set), field))
		}
	}
	return b
}

// terms spells the sides of a box. It narrows a side to what is left to cover, if that is shorter.
func (s space) terms(b *box, left bdd.Node) (terms []string, ok bool) {
	for field, side := range b {
		if side == bdd.True {
			continue
		}
		needed := s.project(s.And(s.inside(*b), left), field)
		term, narrower := s.spell(field, side), s.spell(field, needed)
		if narrower != "" && (term == "" || len(narrower) < len(term)) {
			term, b[field] = narrower, needed
		}
		if term == "" {
			return nil, false
		}
		terms = append(terms, term)
	}
	return terms, true
}

// spell returns the shortest of several ways to write the values of one member, or "".
func (s space) spell(field int, values bdd.Node) string {
	mask := s.support(values)[field]
	masks := []uint64{allBits(field), mask}
	if mask <= math.MaxUint32 {
		masks[0] = math.MaxUint32
	}
	others := s.Not(values)
	ways := []string{s.asPatterns(field, mask, values, "==", " || "), s.asPatterns(field, mask, others, "!=", " && ")}
	for _, mask := range masks {
		ways = append(ways,
			asIntervals(masked(field, mask), mask, s.intervals(field, mask, values), false),
			asIntervals(masked(field, mask), mask, s.intervals(field, mask, others), true))
	}
	ways = slices.DeleteFunc(ways, func(way string) bool { return way == "" })
	if len(ways) == 0 {
		return ""
	}
	return slices.MinFunc(ways, func(a, b string) int { return cmp.Compare(len(a), len(b)) })
}

func masked(field int, mask uint64) string {
	switch name := linux.Fields(linux.SeccompContext)[field].Name; mask {
	case allBits(field):
		return name
	case math.MaxUint32:
		return "(u32)" + name
	default:
		return fmt.Sprintf("(%s & %#x)", name, mask)
	}
}

func spellOperand(n uint64) string {
	if n < 1<<14 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%#x", n)
}

type interval struct{ first, last uint64 }

// intervals returns a set of values under a mask that has all the bits that
// matter, or nil if there are more than a filter could test one by one.
func (s space) intervals(field int, mask uint64, values bdd.Node) (list []interval) {
	const maxIntervals = 4096
	var walk func(values bdd.Node, prefix, undecided uint64)
	walk = func(values bdd.Node, prefix, undecided uint64) {
		switch last := len(list) - 1; {
		case values == bdd.False || last == maxIntervals || s.IsExhausted():
		case values != bdd.True:
			bit := bits.Len64(undecided) - 1
			low, high := s.Split(values, s.variable(field, bit))
			walk(low, prefix, undecided&^(1<<bit))
			walk(high, prefix|1<<bit, undecided&^(1<<bit))
		case last >= 0 && ((list[last].last|^mask)+1)&mask == prefix:
			list[last].last = prefix | undecided
		default:
			list = append(list, interval{prefix, prefix | undecided})
		}
	}
	walk(values, 0, mask)
	if len(list) > maxIntervals {
		return nil
	}
	return list
}

func asIntervals(name string, mask uint64, list []interval, negated bool) string {
	equal, in := " == ", " in "
	if negated {
		equal, in = " != ", " not in "
	}
	switch {
	case len(list) == 0:
		return ""
	case len(list) > 1:
	case list[0].first == list[0].last:
		return name + equal + spellOperand(list[0].first)
	case list[0].first == 0 && !negated:
		return name + " <= " + spellOperand(list[0].last)
	case list[0].last == mask && !negated:
		return name + " >= " + spellOperand(list[0].first)
	}
	var words []string
	for _, i := range list {
		switch i.last {
		case i.first:
			words = append(words, spellOperand(i.first))
		case i.first + 1:
			words = append(words, spellOperand(i.first), spellOperand(i.last))
		default:
			words = append(words, spellOperand(i.first)+"-"+spellOperand(i.last))
		}
	}
	return name + in + "{" + strings.Join(words, ", ") + "}"
}

// asPatterns covers a set of values by tests of some of their bits.
func (s space) asPatterns(field int, support uint64, values bdd.Node, relation, joint string) string {
	const maxPatterns = 8
	var tests []string
	for left := values; left != bdd.False; {
		if len(tests) == maxPatterns {
			return ""
		}
		value, mask := s.least(left)[field], support
		for bit := range 64 {
			if fewer := mask &^ (1 << bit); fewer != mask && s.holdsPattern(values, fewer, value) {
				mask = fewer
			}
		}
		tests, left = append(tests, masked(field, mask)+" "+relation+" "+spellOperand(value&mask)), s.AndNot(left, s.where(field, mask, value))
	}
	if len(tests) > 1 {
		return "(" + strings.Join(tests, joint) + ")"
	}
	return strings.Join(tests, "")
}

// holdsPattern reports whether a set has every value whose masked bits are those of value.
func (s space) holdsPattern(values bdd.Node, mask, value uint64) bool {
	return s.IsAlways(values, func(variable int) bdd.Fate {
		if _, bit := s.place(variable); mask>>bit&1 != 0 {
			return bdd.Zero + bdd.Fate(value>>bit&1)
		}
		return bdd.Either
	})
}
