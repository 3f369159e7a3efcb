package graph_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/internal/test/seeded"
)

func TestMain(m *testing.M) { seeded.Main(m) }

func drawGraph(t *rapid.T) [][]int {
	n := rapid.IntRange(1, 12).Draw(t, "nodes")
	return rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(0, n-1), 0, 3), n, n).Draw(t, "successors")
}

// reach returns the nodes that paths from one node lead to without passing another.
func reach(succs [][]int, from, avoided int) []bool {
	seen := make([]bool, len(succs))
	var visit func(v int)
	visit = func(v int) {
		if v != avoided && !seen[v] {
			seen[v] = true
			for _, w := range succs[v] {
				visit(w)
			}
		}
	}
	visit(from)
	return seen
}

func TestDominators(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		succs := drawGraph(t)
		flow := graph.Analyze(succs)
		for v, want := range reach(succs, 0, graph.None) {
			if flow.Reachable(v) != want || slices.Contains(flow.Order, v) != want {
				t.Fatalf("node %d: reachable is not %v", v, want)
			}
		}
		dominates := func(a, b int) bool { return !reach(succs, 0, a)[b] }
		for _, a := range flow.Order {
			for _, b := range flow.Order {
				if flow.Dominates(a, b) != dominates(a, b) {
					t.Fatalf("Dominates(%d, %d) is wrong", a, b)
				}
				if a != b && dominates(a, b) && (!dominates(a, flow.Idom[b]) || flow.Idom[b] == b) {
					t.Fatalf("%d dominates %d, but not its immediate dominator %d", a, b, flow.Idom[b])
				}
				for _, c := range flow.Order {
					if dominates(c, flow.Common(a, b)) != (dominates(c, a) && dominates(c, b)) {
						t.Fatalf("Common(%d, %d) is %d", a, b, flow.Common(a, b))
					}
				}
			}
		}
	})
}

func TestOrders(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		succs := drawGraph(t)
		flow := graph.Analyze(succs)
		reentered := make([]bool, len(succs))
		for _, v := range flow.Order {
			for _, w := range succs[v] {
				if flow.Retreats(v, w) {
					if reentered[w] = true; !reach(succs, w, graph.None)[v] {
						t.Fatalf("%d to %d retreats, but is on no cycle", v, w)
					}
				} else if slices.Index(flow.Tree, v) > slices.Index(flow.Tree, w) {
					t.Fatalf("Tree goes against the edge from %d to %d", v, w)
				}
			}
		}
		for _, v := range flow.Order {
			if flow.Reentered(v) != reentered[v] {
				t.Fatalf("Reentered(%d) is wrong", v)
			}
		}
	})
}

func TestLoops(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		succs := drawGraph(t)
		flow := graph.Analyze(succs)
		loops, forward := flow.Loops(), make([][]int, len(succs))
		for _, header := range flow.Order {
			latches := slices.DeleteFunc(slices.Clone(flow.Preds[header]), func(p int) bool { return !flow.Dominates(header, p) })
			for _, v := range flow.Order {
				want := slices.ContainsFunc(latches, func(latch int) bool { return v == header || reach(succs, v, header)[latch] })
				if loops.Contains(header, v) != want {
					t.Fatalf("Contains(%d, %d) is not %v", header, v, want)
				}
			}
			forward[header] = slices.DeleteFunc(slices.Clone(succs[header]), func(w int) bool { return flow.Dominates(w, header) })
		}
		// A graph is reducible if its back edges make all its cycles.
		cyclic := slices.ContainsFunc(flow.Order, func(v int) bool {
			return slices.ContainsFunc(forward[v], func(w int) bool { return reach(forward, w, graph.None)[v] })
		})
		if loops.Irreducible != cyclic {
			t.Fatalf("Irreducible is not %v", cyclic)
		}
	})
}
