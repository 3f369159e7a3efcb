package graph

import "slices"

// Loops is the nest of natural loops, each named by its header.
type Loops struct {
	Innermost   []int // the smallest loop around each node, or None; a header is in its own loop
	Outer       []int // for a header, the next loop around its loop, or None
	Irreducible bool  // some cycle has two entries, and so is in no loop of its own
}

// Loops finds the natural loops, inner ones first.
func (f *Flow) Loops() *Loops {
	n := len(f.rank)
	l := &Loops{Innermost: nones(n), Outer: nones(n)}
	absorbed := nones(n)
	var outermost func(v int) int
	outermost = func(v int) int {
		if absorbed[v] == None {
			return v
		}
		absorbed[v] = outermost(absorbed[v])
		return absorbed[v]
	}
	for _, header := range slices.Backward(f.Order) {
		var work []int
		for _, p := range f.Preds[header] {
			if f.Dominates(header, p) {
				l.Innermost[header] = header
				work = append(work, p)
			} else if f.Retreats(p, header) {
				l.Irreducible = true
			}
		}
		for len(work) > 0 {
			v := outermost(work[len(work)-1])
			work = work[:len(work)-1]
			if v == header {
				continue
			}
			absorbed[v] = header
			if l.IsHeader(v) {
				l.Outer[v] = header
			} else {
				l.Innermost[v] = header
			}
			work = append(work, f.Preds[v]...)
		}
	}
	return l
}

// IsHeader reports whether v is the header of a loop.
func (l *Loops) IsHeader(v int) bool { return l.Innermost[v] == v }

// Contains reports whether v is in the loop of header. Every node is in None.
func (l *Loops) Contains(header, v int) bool {
	in := l.Innermost[v]
	for in != header && in != None {
		in = l.Outer[in]
	}
	return in == header
}
