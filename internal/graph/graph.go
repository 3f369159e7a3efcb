// Package graph finds the order, dominators and loops of a directed graph
// whose nodes are small integers and whose entry is node 0.
package graph

import "slices"

// None stands for no node.
const None = -1

// Flow is what Analyze finds. Unreachable nodes appear in no list.
type Flow struct {
	Order    []int   // reverse postorder
	Preds    [][]int // one entry for each edge
	Idom     []int   // immediate dominator
	Children [][]int // of the dominator tree, in Order
	Tree     []int   // preorder of the dominator tree; like Order, it follows all forward edges

	rank        []int
	enter, exit []int
}

// Analyze takes each node's successors. Of two successors, the first comes
// first in Order where the edges allow it.
func Analyze(succs [][]int) *Flow {
	n := len(succs)
	f := &Flow{Tree: make([]int, 0, n), rank: nones(n), enter: make([]int, n), exit: make([]int, n)}
	number, parent, preorder := nones(n), nones(n), make([]int, 0, n)
	f.Order = search(succs, func(v, from int) {
		number[v], parent[v] = len(preorder), from
		preorder = append(preorder, v)
	})
	counts := make([]int, n)
	for _, v := range f.Order {
		for _, w := range succs[v] {
			counts[w]++
		}
	}
	f.Preds = Lists[int](counts)
	for i, v := range f.Order {
		f.rank[v] = i
		for _, w := range succs[v] {
			f.Preds[w] = append(f.Preds[w], v)
		}
	}
	f.Idom = dominators(preorder, number, parent, f.Preds)
	clear(counts)
	for _, v := range f.Order[1:] {
		counts[f.Idom[v]]++
	}
	f.Children = Lists[int](counts)
	for _, v := range f.Order[1:] {
		f.Children[f.Idom[v]] = append(f.Children[f.Idom[v]], v)
	}
	f.walkTree(0)
	return f
}

// Lists returns empty lists with some capacities, all in one allocation. Those without any are nil.
func Lists[T any](capacities []int) [][]T {
	total := 0
	for _, n := range capacities {
		total += n
	}
	lists, room := make([][]T, len(capacities)), make([]T, total)
	for i, n := range capacities {
		if n > 0 {
			lists[i], room = room[:0:n], room[n:]
		}
	}
	return lists
}

// Order returns the Order that Analyze would, at less cost.
func Order(succs [][]int) []int { return search(succs, func(int, int) {}) }

// search goes depth first, and returns the reverse postorder.
func search(succs [][]int, enter func(v, from int)) []int {
	order, seen := make([]int, 0, len(succs)), make([]bool, len(succs))
	var visit func(v, from int)
	visit = func(v, from int) {
		seen[v] = true
		enter(v, from)
		for _, w := range slices.Backward(succs[v]) {
			if !seen[w] {
				visit(w, v)
			}
		}
		order = append(order, v)
	}
	visit(0, None)
	slices.Reverse(order)
	return order
}

func (f *Flow) walkTree(v int) {
	f.enter[v] = len(f.Tree)
	f.Tree = append(f.Tree, v)
	for _, child := range f.Children[v] {
		f.walkTree(child)
	}
	f.exit[v] = len(f.Tree)
}

// dominators is Lengauer and Tarjan's algorithm. The iterative one is shorter,
// but quadratic on a ladder whose rungs share an exit.
func dominators(preorder, number, parent []int, preds [][]int) []int {
	n := len(number)
	idom, ancestor := nones(n), nones(n)
	semi, best := slices.Clone(number), make([]int, n)
	bucket, next := nones(n), make([]int, n) // linked lists
	for v := range best {
		best[v] = v
	}
	var lowest func(v int) int
	lowest = func(v int) int {
		if a := ancestor[v]; a != None && ancestor[a] != None {
			if b := lowest(a); semi[b] < semi[best[v]] {
				best[v] = b
			}
			ancestor[v] = ancestor[a]
		}
		return best[v]
	}
	for _, w := range slices.Backward(preorder[1:]) {
		for _, v := range preds[w] {
			semi[w] = min(semi[w], semi[lowest(v)])
		}
		next[w], bucket[preorder[semi[w]]] = bucket[preorder[semi[w]]], w
		p := parent[w]
		ancestor[w] = p
		for v := bucket[p]; v != None; v = next[v] {
			idom[v] = p
			if u := lowest(v); semi[u] < semi[v] {
				idom[v] = u
			}
		}
		bucket[p] = None
	}
	for _, w := range preorder[1:] {
		if idom[w] != preorder[semi[w]] {
			idom[w] = idom[idom[w]]
		}
	}
	return idom
}

// Reachable reports whether a path leads from the entry to v.
func (f *Flow) Reachable(v int) bool { return f.rank[v] != None }

// Subtree returns the positions in Tree of the nodes that v dominates.
func (f *Flow) Subtree(v int) (from, to int) { return f.enter[v], f.exit[v] }

// Dominates reports whether every path to b passes a. A node dominates itself.
func (f *Flow) Dominates(a, b int) bool {
	return f.enter[a] <= f.enter[b] && f.enter[b] < f.exit[a]
}

// Common returns the nearest node that dominates both a and b.
func (f *Flow) Common(a, b int) int {
	for !f.Dominates(a, b) {
		a = f.Idom[a]
	}
	return a
}

// Retreats reports whether an edge goes against Order. Every cycle has such an edge.
func (f *Flow) Retreats(from, to int) bool { return f.rank[to] <= f.rank[from] }

// Reentered reports whether a retreating edge ends at v.
func (f *Flow) Reentered(v int) bool {
	preds := f.Preds[v]
	return len(preds) > 0 && f.Retreats(preds[len(preds)-1], v)
}

func nones(n int) []int { return slices.Repeat([]int{None}, n) }
