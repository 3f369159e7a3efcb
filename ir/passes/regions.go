package passes

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/region"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/stack"
)

// maxAttempts bounds the attempts of inferRegions. In the last, no slot is promoted.
const maxAttempts = 6

// inferRegions breaks a circle. Pointers are spilled, so their regions show
// only once slots are promoted; but a slot may be promoted only if no pointer
// reaches it, which takes their regions.
//
// So it guesses: it promotes the likely slots, infers regions, and looks at
// what still reaches the frame. If nothing reaches a promoted slot, then by
// induction over any run nothing ever does. Otherwise it leaves those slots in
// memory and starts again from a copy. It also guesses that keepsProtection holds.
func inferRegions(m *ir.Module) {
	funcs, guesses := m.Funcs, map[*ir.Func]stack.Bytes{}
	originals := make([]*ir.Func, len(funcs))
	for i, f := range funcs {
		originals[i], guesses[f] = f.Clone(), stack.Spills(f)
	}
	resolve, optimistic := region.Resolve, true
	for attempt := 1; ; attempt++ {
		right := tryRegions(m, guesses, resolve)
		if optimistic && !keepsProtection(m) {
			resolve, optimistic, right = region.ResolveUnprotected, false, false
		}
		if right {
			return
		}
		for i, f := range funcs {
			*f = *originals[i].Clone()
		}
		m.Funcs = funcs
		if attempt+1 >= maxAttempts {
			clear(guesses)
		}
	}
}

// tryRegions reports whether the guesses hold, and takes the wrong ones out.
func tryRegions(m *ir.Module, guesses map[*ir.Func]stack.Bytes, resolve func(*ir.Module)) (right bool) {
	hasGuess := func(f *ir.Func) bool { return guesses[f] != stack.Bytes{} }
	guessed := slices.ContainsFunc(m.Funcs, hasGuess)
	eachFunc(func(m *ir.Module, f *ir.Func) {
		if hasGuess(f) {
			pinned := stack.Everything().Without(guesses[f])
			stack.Promote(m, f, pinned, pinned)
			fold(m, f)
		}
	})(m)
	resolve(m)
	simplify(m)
	if !guessed {
		return true
	}
	right = true
	for f, uses := range stack.Uses(m, prove.Module(m).Spans) {
		guess := guesses[f]
		for _, u := range uses {
			if u.Bytes().Meets(guess) {
				guesses[f], right = guesses[f].Without(u.Slots()), false
			}
		}
	}
	return right
}
