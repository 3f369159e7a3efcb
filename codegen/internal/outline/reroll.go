package outline

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
)

// Old verifiers refuse loops, so BPF programs unroll them. reroll makes a loop
// again of rounds that follow each other, come from the same lines, and are equal
// but for their variables and for constants that advance evenly:
//
//	a := off + int(pkt[off+1])          a := off
//	b := a + int(pkt[a+2])              for i := 0; i < 3; i++ {
//	c := b + int(pkt[b+3])              	a += int(pkt[a+(i+1)])
//	                                    }
//
// The first round becomes the body. Each variable of a later round must play the
// part of its twin in the first: see fits.

const (
	leastRounds = 3

	// maxLoopStarts bounds the steps of one form that are tried as the beginning of a loop.
	maxLoopStarts = 2
)

// round is the steps that one step dominates, up to the next one like it.
type round struct {
	members   []int
	targets   []int // of the edges that leave it, in order
	next      int   // the target that the next round begins at, or what follows the last
	exits     []int // the other targets
	lines     int
	key       string
	vars      []*syntax.Var  // by their numbers in the key
	constants []*syntax.Expr // that the key leaves out
	written   map[*syntax.Var]bool
}

// reroll reports whether it has made any loop.
func (g *steps) reroll() bool {
	if g.lines <= shortFunc || g.loops.Irreducible {
		return false
	}
	sums, _ := g.sums()
	following, latest, tried := make([]int, len(sums)), map[uint64]int{}, map[uint64]int{}
	for i := len(sums) - 1; i >= 0; i-- {
		following[i], latest[sums[i]] = latest[sums[i]], i
	}
	var loops []*unrolled
	for first := range g.all {
		if g.all[first].line() == nil || tried[sums[first]] == maxLoopStarts {
			continue
		}
		if loop := g.loopAt(first, following); loop != nil {
			tried[sums[first]]++
			loops = append(loops, loop)
		}
	}
	slices.SortStableFunc(loops, func(x, y *unrolled) int { return cmp.Compare(y.saved(), x.saved()) })
	taken := make([]bool, len(g.all))
	for _, loop := range loops {
		span := taken[loop.rounds[0].members[0] : slices.Max(loop.last().members)+1]
		if !slices.Contains(span, true) {
			copy(span, slices.Repeat([]bool{true}, len(span)))
			loop.build()
		}
	}
	return len(loops) > 0
}

// loopAt returns the loop that begins at a step, or nil. following leads from each
// step to the next of its form, or to 0. A compiler may have sent the odd rounds
// to one merged tail and the even ones to another; then two make one round.
func (g *steps) loopAt(first int, following []int) *unrolled {
	second, third := first, first
	for range 2 {
		second, third = following[second], following[third]
		if third == 0 || following[third] == 0 {
			return nil
		}
		third = following[third]
		if third-second != second-first {
			continue
		}
		if loop := g.unrolledFrom(first, second); loop != nil && loop.saved() >= leastSaved {
			return loop
		}
	}
	return nil
}

// unrolled is some rounds of a loop.
type unrolled struct {
	*steps
	rounds  []*round
	strides []stride    // of each constant
	carried map[int]int // for a variable that comes from the round before, the one that it was there
}

func (u *unrolled) last() *round { return u.rounds[len(u.rounds)-1] }

func (u *unrolled) saved() int { return (len(u.rounds)-1)*u.rounds[0].lines - len(u.carried) }

func (g *steps) unrolledFrom(first, second int) *unrolled {
	u := &unrolled{steps: g}
	period := second - first
	for r := g.roundAt(first, second); r != nil && u.add(r, second); r = g.roundAt(r.next, r.next+period) {
	}
	for len(u.rounds) >= leastRounds && !u.canEnd() {
		u.rounds = u.rounds[:len(u.rounds)-1]
	}
	if len(u.rounds) < leastRounds {
		return nil
	}
	return u
}

// roundAt returns the round from first up to end, or nil if other code leads into it.
func (g *steps) roundAt(first, end int) *round {
	if end > len(g.all) || end-first > maxRepeated || g.flow.Reentered(first) {
		return nil
	}
	r := &round{written: map[*syntax.Var]bool{}, members: g.members(region{first: first, last: end - 1})}
	k := syntax.Key{Constant: func(e *syntax.Expr) { r.constants = append(r.constants, e) }, Variable: numbering(&r.vars)}
	for _, i := range r.members {
		s := &g.all[i]
		if i > first && slices.Max(g.flow.Preds[i]) >= end {
			return nil
		}
		s.AddTo(&k)
		for _, succ := range s.Succs {
			r.addEdge(g, &k, s, succ)
		}
		for _, v := range s.writes {
			r.written[g.vars[v]] = true
		}
		r.lines += s.lines
	}
	for _, v := range r.vars {
		k.Exprs(v.Type)
	}
	r.key = string(k.Bytes)
	return r
}

// addEdge spells where an edge leads: to a tail, within the round, or beyond.
func (r *round) addEdge(g *steps, k *syntax.Key, from *step, to *shape.Node) {
	if isTail(to) {
		to.AddTo(k)
		return
	}
	target := from.succs[slices.IndexFunc(from.succs, func(i int) bool { return g.all[i].Node == to })]
	within := slices.Index(r.members, target)
	k.Int(-1, within)
	if within < 0 {
		r.targets = append(r.targets, target)
	}
}

// leadsLike reports whether r leaves as the first round does, whose next is at second. It sets next and exits.
func (r *round) leadsLike(first *round, second int) bool {
	k := slices.Index(first.targets, second)
	if k < 0 {
		return false
	}
	r.next = r.targets[k]
	for i, target := range first.targets {
		if target != second {
			r.exits = append(r.exits, target)
		} else {
			target = r.next
		}
		if r.targets[i] != target {
			return false
		}
	}
	return true
}

// add reports whether r goes on with the loop, whose second round begins at second.
func (u *unrolled) add(r *round, second int) bool {
	if len(u.rounds) == 0 {
		u.rounds = append(u.rounds, r)
		return r.leadsLike(r, second)
	}
	before := u.last()
	outside := func(pred int) bool { return !slices.Contains(before.members, pred) }
	if r.key != before.key || !r.leadsLike(u.rounds[0], second) || slices.ContainsFunc(u.flow.Preds[r.members[0]], outside) {
		return false
	}
	if len(u.rounds) == 1 && (!u.findStrides(r) || !u.findCarried(r)) {
		return false
	}
	if !u.advances(r) || !u.fits(r) {
		return false
	}
	u.rounds = append(u.rounds, r)
	return true
}

func (u *unrolled) isLiveAt(at int, v *syntax.Var) bool { return u.all[at].isLive(u.ids[v]) }

// findCarried looks at what the second round needs from the first.
func (u *unrolled) findCarried(second *round) bool {
	first := u.rounds[0]
	u.carried = map[int]int{}
	for n, v := range second.vars {
		if v == first.vars[n] || !u.isLiveAt(second.members[0], v) {
			continue
		}
		u.carried[n] = slices.Index(first.vars, v)
		if !first.written[v] {
			return false
		}
	}
	return true
}

// fits reports whether the first round's variables can stand for those of r. Each
// is the very same in all rounds, or is carried from the round before, or is of
// no interest beyond its round and the next.
func (u *unrolled) fits(r *round) bool {
	first, second, before := u.rounds[0], r, u.last()
	if len(u.rounds) > 1 {
		second = u.rounds[1]
	}
	for n, v := range r.vars {
		from, isCarried := u.carried[n]
		leaks := func(exit int) bool { return u.isLiveAt(exit, v) || u.isLiveAt(exit, first.vars[n]) }
		switch same := v == first.vars[n]; {
		case same != (second.vars[n] == first.vars[n]) || v.Storage != first.vars[n].Storage:
			return false
		case same:
		case v.Storage:
			if !u.owns(r, v) || !u.owns(first, first.vars[n]) {
				return false
			}
		case slices.ContainsFunc(r.exits, leaks):
			return false
		case isCarried && v != before.vars[from] || !isCarried && u.isLiveAt(r.members[0], v):
			return false
		}
	}
	return true
}

// owns reports whether some memory is used in one round only, and so is zero when that begins.
func (u *unrolled) owns(r *round, v *syntax.Var) bool {
	beyond := region{first: r.members[0], exits: append(slices.Clip(r.exits), r.next)}
	beyond.inLoop = u.isInLoop(beyond.first)
	lent := slices.ContainsFunc(r.vars, func(w *syntax.Var) bool { return w.Borrows && u.isLiveAt(r.next, w) })
	return !v.Declared && !lent && u.sharedMemory(&beyond)&u.memory[u.ids[v]] == 0
}

// canEnd reports whether all that is needed after the last round is left by it, or by none.
func (u *unrolled) canEnd() bool {
	first, last := u.rounds[0], u.last()
	for _, r := range u.rounds[:len(u.rounds)-1] {
		for n, v := range r.vars {
			_, isCarried := u.carried[n]
			changed := r.written[v] || r == first && isCarried
			if changed && v != last.vars[n] && u.isLiveAt(last.next, v) && !last.written[v] {
				return false
			}
		}
	}
	for n, v := range last.vars { // the step at the end of the body overwrites what is carried
		if _, isCarried := u.carried[n]; isCarried && u.isLiveAt(last.next, v) {
			return false
		}
	}
	return true
}

// build puts the loop where the first round begins.
func (u *unrolled) build() {
	first, last := u.rounds[0], u.last()
	counter := &syntax.Var{Hint: "i", Type: syntax.Name("int")}
	i, start := syntax.Use(counter), u.firstCount()
	head := &shape.Node{Cond: syntax.Binary(i, "<", integer(start+int64(len(u.rounds))))}
	latch := &shape.Node{Succs: []*shape.Node{head}, Hint: "next"}
	body, after := &shape.Node{}, &shape.Node{Succs: []*shape.Node{u.all[last.next].Node}, Hint: u.all[last.next].Hint}
	var before []*syntax.Stmt
	var carriedTo, carriedFrom, leftTo, leftFrom []*syntax.Expr
	for _, n := range slices.Sorted(maps.Keys(u.carried)) {
		carriedTo, carriedFrom = append(carriedTo, syntax.Use(first.vars[n])), append(carriedFrom, syntax.Use(first.vars[u.carried[n]]))
	}
	for n, v := range last.vars {
		switch own := first.vars[n]; {
		case v == own:
		case v.Storage:
			body.Stmts = append(body.Stmts, syntax.Set(syntax.Use(own), syntax.Zero(own.Type)))
		case last.written[v] && u.isLiveAt(last.next, v):
			leftTo, leftFrom = append(leftTo, syntax.Use(v)), append(leftFrom, syntax.Use(u.holder(n)))
			if !u.isLiveAt(first.members[0], u.holder(n)) { // or it would seem to be needed from the function's start on
				before = append(before, syntax.Set(syntax.Use(u.holder(n)), syntax.Zero(v.Type)))
			}
		}
	}
	latch.Stmts = append(assign(carriedTo, carriedFrom), syntax.Set(i, syntax.Binary(i, "+", integer(1))))
	after.Stmts = assign(leftTo, leftFrom)
	body.Succs, head.Succs = []*shape.Node{u.body(latch, i, start)}, []*shape.Node{body, after}
	entry := u.all[first.members[0]].Node
	*entry = shape.Node{Stmts: append(before, syntax.Set(i, integer(start))), Succs: []*shape.Node{head}, Hint: entry.Hint}
}

// holder returns the variable that has, after the loop, what the last round left in its n-th.
func (u *unrolled) holder(n int) *syntax.Var {
	for _, to := range slices.Sorted(maps.Keys(u.carried)) {
		if u.carried[to] == n {
			return u.rounds[0].vars[to]
		}
	}
	return u.rounds[0].vars[n]
}

// body copies the first round, with its constants counted from i.
func (u *unrolled) body(latch *shape.Node, i *syntax.Expr, start int64) *shape.Node {
	first, strides := u.rounds[0], u.strides
	count := func(e *syntax.Expr) *syntax.Expr {
		if e.Type() != nil {
			e, strides = strides[0].at(e, i, start), strides[1:]
		}
		return e
	}
	twins := map[*shape.Node]*shape.Node{u.all[first.next].Node: latch}
	for _, at := range first.members {
		twins[u.all[at].Node] = new(*u.all[at].Node)
	}
	for _, at := range first.members {
		n := twins[u.all[at].Node]
		n.Rewrite(count)
		n.Succs = slices.Clone(n.Succs)
		for k, next := range n.Succs {
			n.Succs[k] = cmp.Or(twins[next], next)
			if isTail(next) {
				left, twin := len(strides), new(*next)
				twin.Rewrite(count)
				if slices.ContainsFunc(u.strides[len(u.strides)-left:len(u.strides)-len(strides)], stride.moves) {
					n.Succs[k] = twin
				}
			}
		}
	}
	return twins[u.all[first.members[0]].Node]
}

func assign(targets, values []*syntax.Expr) []*syntax.Stmt {
	if len(targets) == 0 {
		return nil
	}
	return []*syntax.Stmt{{Kind: syntax.Assign, Targets: targets, Values: values}}
}
