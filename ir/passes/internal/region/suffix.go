package region

import (
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// chooseSuffixes decides how each joined region is passed. A callee that gets
// &key, and only ever reaches forwards from it, takes key[:] rather than the
// whole frame and an offset. That reads better, and leaves the rest of the
// frame free to be promoted.
func (a *analysis) chooseSuffixes() {
	var joined []*region
	flows := func(to *region, from fact) {
		if len(to.incoming) == 0 {
			joined = append(joined, to)
		}
		to.incoming = append(to.incoming, from)
	}
	for _, target := range a.module.Funcs {
		a.funcs[target].survey(flows)
	}
	for changed := true; changed; {
		changed = false
		for _, r := range joined {
			for _, from := range r.incoming {
				if !r.general && !canStartSuffix(from, r) {
					r.general, changed = true, true
				}
				if from.kind == pointer && !from.region.backward && (r.backward || !from.forward) {
					from.region.backward, changed = true, true
				}
			}
		}
	}
	for changed := true; changed; {
		changed = false
		for _, r := range joined {
			changed = r.measure() || changed
		}
	}
}

// canStartSuffix reports whether memory can be cut to begin where a pointer points.
// That is done for a general region too, where it can be.
func canStartSuffix(from fact, suffix *region) bool {
	switch {
	case from.kind != pointer:
		return !from.nonZero
	case !from.exact || from.region.general:
		return false
	}
	return from.offset == 0 ||
		from.offset > 0 && from.offset <= from.region.minSize && !from.nullable && !suffix.backward && from.region.kind != inJoined
}

// measure takes the sizes of r from its sources, and reports whether they changed.
func (r *region) measure() bool {
	lo, hi := r.minSize, r.maxSize
	for _, from := range r.incoming {
		if from.kind == pointer {
			skipped := int64(0)
			if canStartSuffix(from, r) {
				skipped = from.offset
			}
			lo, hi = min(lo, from.region.minSize-skipped), max(hi, from.region.maxSize-skipped)
		}
	}
	changed := lo != r.minSize || hi != r.maxSize
	r.minSize, r.maxSize = lo, hi
	return changed
}

// survey reports what flows into joined regions, and marks those that are reached backwards.
func (f *function) survey(flows func(to *region, from fact)) {
	pass := func(args, params []*ir.Value, owner *function) {
		for i, p := range params {
			if r := owner.joinedAt(p); r != nil {
				flows(r, f.of(args[i]))
			}
		}
	}
	for _, r := range f.regions {
		if r.kind == inJoined {
			r.minSize, r.maxSize = ir.MaxLen, 0
		}
	}
	f.returned.minSize = ir.MaxLen
	for _, b := range f.Blocks {
		for _, v := range b.Values {
			switch v.Op {
			case ir.OpCall:
				pass(v.Args, v.Callee.Params(), f.funcs[v.Callee])
			case ir.OpResult:
				if r := f.joinedAt(v); r != nil {
					flows(r, f.funcs[v.Args[0].Callee].result)
				}
			case ir.OpLoadAt, ir.OpStoreAt, ir.OpBufferAt, ir.OpLend:
				// An atomic's alignment counts from the start of the real region.
				atomic := v.Op == ir.OpBufferAt && ir.Access(v.Aux)&ir.AccessAtomic != 0
				if at := f.of(v.Args[0]); at.kind == pointer && (atomic || !at.forward) {
					at.region.backward = true
				}
			}
		}
		for _, e := range b.Succs {
			pass(e.Args, e.To.Params, f)
		}
		if b.Exit == ir.ExitReturn && f.result.region == &f.returned {
			flows(&f.returned, f.of(b.Results[0]))
		}
	}
}

// joinedAt returns the joined region that begins at a parameter or result, or nil.
func (f *function) joinedAt(v *ir.Value) *region {
	if r := f.facts[v.ID].region; r != nil && r.kind == inJoined && r.value == v {
		return r
	}
	return nil
}
