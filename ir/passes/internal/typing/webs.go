package typing

import (
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/stack"
)

// A compiler gives one place in the frame to locals that are never live
// together. They come apart again as webs: a read is in one web with each write
// that it may see. In
//
//	store64 frame, 0, pid      ; a
//	lookup m, frame[0:8]       ; a
//	probe_read frame[0:8], p   ; b, since it leaves no byte as it was
//	load64 frame, 0            ; b
//
// the store is to a key, since it is in a web with one; and a and b can be two variables.

// maxRounds bounds the walks over a function with loops. After them its frame stays as it is.
const maxRounds = 8

// ownBuffers gives each user of a buffer in the frame a copy just before it, so
// that the buffer stands for that use.
func ownBuffers(f *ir.Func) {
	changed := false
	for _, b := range f.Blocks {
		values := make([]*ir.Value, 0, len(b.Values))
		for _, v := range b.Values {
			for i, arg := range v.Args {
				if arg.Op != ir.OpBuffer || arg.Args[0].Op != ir.OpFrame || isAccess(v) {
					continue
				}
				own := f.CopyValue(arg)
				own.Block, own.Pos.Line, own.Pos.Inlined = b, v.Pos.Line, v.Pos.Inlined
				v.Args[i], values, changed = own, append(values, own), true
			}
			values = append(values, v)
		}
		b.Values = values
	}
	if changed {
		build.Prune(f)
	}
}

// webs is a partition of the accesses to a frame.
type webs struct {
	*function
	parent map[*ir.Value]*ir.Value
	filled map[*ir.Value]bool // buffers of which every byte is written, and none read
	tied   []bool             // by array: it is reached in ways that cannot be followed
}

// demand is the bytes that a web may read before they are written again.
type demand struct {
	web   *ir.Value
	bytes stack.Bytes
}

func (w *webs) find(v *ir.Value) *ir.Value {
	root := v
	for w.parent[root] != nil {
		root = w.parent[root]
	}
	for v != root {
		next := w.parent[v]
		w.parent[v], v = root, next
	}
	return root
}

// isTied is false for an array that has been added since.
func (w *webs) isTied(array *ir.Value) bool { return int(array.Aux) < len(w.tied) && w.tied[array.Aux] }

func (w *webs) join(x, y *ir.Value) {
	x, y = w.find(x), w.find(y)
	if x != y {
		w.parent[x] = y
	}
}

func findWebs(f *function) *webs {
	w := &webs{function: f, parent: map[*ir.Value]*ir.Value{}, filled: map[*ir.Value]bool{}, tied: make([]bool, len(f.Arrays))}
	w.survey()
	entries := make([][]demand, len(f.Blocks))
	for round, grew := 0, true; grew; round++ {
		if round == maxRounds {
			w.tied = slices.Repeat([]bool{true}, len(f.Arrays))
			break
		}
		grew = false
		for _, b := range slices.Backward(f.Blocks) {
			var now []demand
			for _, e := range b.Succs {
				for _, d := range entries[e.To.ID] {
					now = w.read(now, d)
				}
			}
			for _, v := range slices.Backward(b.Values) {
				now = w.step(now, v)
			}
			grew = grew || f.flow.Reentered(b.ID) && wanted(now) != wanted(entries[b.ID])
			entries[b.ID] = now
		}
	}
	return w
}

func wanted(demands []demand) (all stack.Bytes) {
	for _, d := range demands {
		all = all.Or(d.bytes)
	}
	return all
}

func (w *webs) survey() {
	for _, b := range w.Blocks {
		for _, v := range b.Values {
			for i, arg := range v.Args {
				switch {
				case arg.Op == ir.OpFrame && (!isAccess(v) || v.Op == ir.OpTail):
					w.tied[arg.Aux] = true
				case arg.Op != ir.OpBuffer || arg.Args[0].Op != ir.OpFrame:
				case v.Op == ir.OpCall || !v.Op.IsEffect() || v.Op == ir.OpStore:
					w.tied[arg.Args[0].Aux] = true
				default:
					w.filled[arg] = fills(v, i) && isFixed(arg)
				}
			}
		}
		for use := range b.ExitUses() {
			if v := *use; v.Op == ir.OpFrame {
				w.tied[v.Aux] = true
			} else if v.Op == ir.OpBuffer && v.Args[0].Op == ir.OpFrame {
				w.tied[v.Args[0].Aux] = true
			}
		}
	}
}

// fills reports whether v writes all of its i-th argument, whatever happens.
func fills(v *ir.Value, i int) bool {
	if v.Op != ir.OpHelper {
		return i == 0 && (v.Op == ir.OpClear || v.Op == ir.OpCopy)
	}
	name := v.Helper().Name
	isProbe := strings.HasPrefix(name, "probe_read") && !strings.HasSuffix(name, "_str")
	return isProbe || name == "get_current_comm" || name == "skb_load_bytes"
}

// read adds a demand, joined with those that it overlaps. It may change its argument.
func (w *webs) read(now []demand, d demand) []demand {
	now = slices.DeleteFunc(now, func(old demand) bool {
		if !old.bytes.Meets(d.bytes) {
			return false
		}
		w.join(old.web, d.web)
		d.bytes = d.bytes.Or(old.bytes)
		return true
	})
	return append(now, d)
}

// step goes back over a value.
func (w *webs) step(now []demand, v *ir.Value) []demand {
	if v.Op == ir.OpBuffer || v.Op == ir.OpTail || !isAccess(v) {
		// A user reads its buffers before it fills one.
		for _, filled := range []bool{true, false} {
			for _, arg := range v.Args {
				if arg.Op == ir.OpAddressOf {
					arg = arg.Args[0] // it is read where the address is used
				}
				if (arg.Op == ir.OpBuffer || arg.Op == ir.OpTail) && isAccess(arg) && w.filled[arg] == filled {
					now = w.reach(now, arg, filled)
				}
			}
		}
		return now
	}
	return w.reach(now, v, v.Op == ir.OpStore && isFixed(v))
}

// reach goes back over an access. One that may leave a byte as it was counts as a read.
func (w *webs) reach(now []demand, v *ir.Value, overwrites bool) []demand {
	if v.Args[0].Op != ir.OpFrame {
		return now
	}
	array := w.Arrays[v.Args[0].Aux]
	from, to := w.bytesOf(v)
	if o := w.objects[v]; v.Op == ir.OpTail && o != nil {
		to = min(int(o.end()), array.Size)
	}
	bytes := stack.Use{From: array.Start + from, To: array.Start + to}.Bytes()
	if !overwrites {
		return w.read(now, demand{v, bytes})
	}
	for i, d := range now {
		if d.bytes.Meets(bytes) {
			w.join(d.web, v)
			now[i].bytes = d.bytes.Without(bytes)
		}
	}
	return slices.DeleteFunc(now, func(d demand) bool { return d.bytes == stack.Bytes{} })
}
